"""From PPGs to a table of their pulses.

Networks and stages take several blocks at once, since a call costs more than a short block's work.
"""

import functools
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, Networks, load_model
from hrv_sklearn.core.common.waveform import HEART_RATES, Waveform, widest_steps
from hrv_sklearn.core.ppg.pulse_blocks import Block, upright_groups
from hrv_sklearn.core.ppg.pulse_confidence import (
    INTERVAL_DESCRIPTORS,
    describe_intervals,
    grade_pulses,
    survey_intervals,
)
from hrv_sklearn.core.ppg.pulse_detection import (
    EXTREME_DESCRIPTORS,
    RISE_DESCRIPTORS,
    choose_pulses,
    describe_rises,
)
from hrv_sklearn.core.ppg.pulse_outline import OUTLINE, outline_pulses
from hrv_sklearn.core.ppg.pulse_quality import VERDICTS, judge_pulses, template_correlations
from hrv_sklearn.core.ppg.pulse_smoothing import RATE, without_aliases
from hrv_sklearn.core.ppg.pulse_timing import MATCH, match_upstrokes

PulseTable = dict[str, Floats]
"""Columns with one value for each pulse. Flags are 0 or 1."""

LANDMARKS = ("onset", "peak", "notch", "diastolic_peak", "end", "a", "b", "c", "d", "e")

MODEL_FILES = {
    "ppg-polarity-1.json": EXTREME_DESCRIPTORS,
    "ppg-pulses-1.json": RISE_DESCRIPTORS,
    "ppg-intervals-1.json": INTERVAL_DESCRIPTORS,
}
"""The file and the inputs of each of the ``PulseModels``."""

_TIMES = {*LANDMARKS, "upstroke", "template"}
_N_DESCRIPTORS = len(INTERVAL_DESCRIPTORS)
_UPSTROKE_REACH = 0.12  # s to either side, within which a missing sample blurs the timing


class PulseModels(NamedTuple):
    polarity: Networks
    """The log-odds that a steep rise belongs to an upright signal."""
    pulses: Networks
    """The log-odds that a rise is a pulse."""
    intervals: Networks
    """The logits of ``NO_BEAT``, ``INEXACT`` and ``RIGHT`` for an interval."""


class PulseTrain(NamedTuple):
    """The rises of a block that seem to be pulses. Positions are samples of the block."""

    block: Block
    rows: slice
    """Their rows in the table of their group."""
    upstrokes: Integers
    log_odds: Floats
    times: Floats
    """Where each matches the template of its neighbours."""
    likeness: Floats
    descriptions: ModelInputs
    """A row of ``INTERVAL_DESCRIPTORS`` for each interval."""


Stage = Callable[[Sequence[PulseTrain], PulseTable], PulseTable]
"""Measures more columns from a group's trains and its columns so far, in samples."""


@functools.cache
def shipped_models() -> PulseModels:
    return PulseModels(*(cast(Networks, load_model(__package__, *f)) for f in MODEL_FILES.items()))


def find_pulses(
    waveforms: Sequence[Waveform],
    flip: bool | str,
    stages: Sequence[Stage] = (),
    select: Callable[[PulseTable], PulseTable] = dict,
    heart_rates: tuple[float, float] = HEART_RATES,
    models: PulseModels | None = None,
) -> tuple[PulseTable, Booleans]:
    """A row for each likely upstroke, and which recordings have a usable stretch.

    The columns are ``recording``, ``template``, ``likeness``, those of ``OUTLINE`` and
    ``VERDICTS``, and what the stages add. Times are in seconds from the recording's first sample.
    If no recording is usable, the table has no columns.
    ``select`` reduces each group's table to what is needed, which saves memory.
    """
    models = models or shipped_models()
    tables, is_usable = [], np.zeros(len(waveforms), np.bool_)
    for blocks in upright_groups(waveforms, flip, models.polarity):
        is_usable[[block.recording for block in blocks]] = True
        trains = find_trains(blocks, models.pulses)
        table = _judge(trains, models.intervals, heart_rates)
        for stage in stages:
            table |= stage(trains, table)
        tables.append(select(_place_in_recordings(trains, table)))
    if len(tables) <= 1:
        return tables[0] if tables else {}, is_usable
    joined = {name: np.concatenate([t.pop(name) for t in tables]) for name in list(tables[0])}
    return joined, is_usable


def find_trains(blocks: Sequence[Block], pulses: Networks) -> list[PulseTrain]:
    """Each block's pulses, timed, and the intervals between them, described."""
    described = [describe_rises(block.level, block.smooth, block.slope) for block in blocks]
    scores = _score_each(pulses, [descriptions for _, descriptions in described])
    trains, first = [], 0
    for block, (rises, _), log_odds in zip(blocks, described, scores, strict=True):
        waveform, _, start, _, _, raw, level, smooth, slope = block
        curves = raw, level, smooth, slope, without_aliases(slope, waveform.rate)
        found = _follow_pulses(waveform, start, curves, rises, log_odds.ravel())
        trains.append(PulseTrain(block, slice(first, first + len(found[0])), *found))
        first += len(found[0])
    return trains


def side_by_side(names: Sequence[str], parts: Sequence[Floats]) -> PulseTable:
    """A group's columns, from a part for each train that has one row for each name."""
    return dict(zip(names, np.concatenate(parts, axis=1), strict=True))


def for_each_pulse(trains: Sequence[PulseTrain], values: Sequence[Any]) -> Floats:
    """A group's column, from one value for each train."""
    return np.repeat(np.array(values, np.float64), [len(train.upstrokes) for train in trains])


def _score_each(networks: Networks, tables: list[ModelInputs]) -> list[Floats]:
    scores = networks.scores(np.concatenate(tables))
    return [scores[a:b] for a, b in pairwise(accumulate(map(len, tables), initial=0))]


@kernel
def _follow_pulses(
    waveform: Waveform, start: float, curves: tuple[Floats, ...], rises: Integers, log_odds: Floats
) -> tuple[Integers, Floats, Floats, Floats, ModelInputs]:
    """The fields of a ``PulseTrain``, from ``upstrokes`` on."""
    raw, level, smooth, slope, blurred_slope = curves
    upstrokes, own_odds = choose_pulses(rises, log_odds, len(raw))
    likeness = template_correlations(raw, level, smooth, upstrokes)
    match = match_upstrokes(blurred_slope, upstrokes)
    descriptions = np.empty((0, _N_DESCRIPTORS), np.float32)
    if len(upstrokes) > 1:
        spacings = widest_steps(waveform, start + upstrokes / RATE, _UPSTROKE_REACH)
        grades = grade_pulses(level, smooth, slope, upstrokes, own_odds, likeness, spacings, match)
        contents = survey_intervals(raw, slope, rises, log_odds, upstrokes)
        descriptions = describe_intervals(match[MATCH.time], len(raw), grades, contents)
    return upstrokes, own_odds, match[MATCH.time], likeness, descriptions


def _judge(
    trains: list[PulseTrain], networks: Networks, heart_rates: tuple[float, float]
) -> PulseTable:
    outlines = [outline_pulses(t.block.raw, t.block.smooth, t.upstrokes) for t in trains]
    scores = _score_each(networks, [train.descriptions for train in trains])
    verdicts = [
        judge_pulses(
            t.block.raw, t.upstrokes, t.times, t.log_odds, t.likeness, logits, outline, heart_rates
        )
        for t, logits, outline in zip(trains, scores, outlines, strict=True)
    ]
    return {
        "recording": for_each_pulse(trains, [train.block.recording for train in trains]),
        "template": np.concatenate([train.times for train in trains]),
        "likeness": np.concatenate([train.likeness for train in trains]),
        **side_by_side(OUTLINE, outlines),
        **side_by_side(VERDICTS, verdicts),
    }


def _place_in_recordings(trains: list[PulseTrain], table: PulseTable) -> PulseTable:
    """Turn samples into seconds, and leave out the pulses that are only a block's context."""
    timed = [name for name in table if name in _TIMES]
    starts = for_each_pulse(trains, [train.block.start for train in trains])
    table.update(zip(timed, starts + np.array([table[n] for n in timed]) / RATE, strict=True))
    is_owned = np.ones(len(starts), np.bool_)
    for train in trains:
        owned, upstrokes = train.block.owned, train.upstrokes
        if owned.start > 0 or owned.stop < len(train.block.raw):
            is_owned[train.rows] = (owned.start <= upstrokes) & (upstrokes < owned.stop)
    return table if is_owned.all() else {name: column[is_owned] for name, column in table.items()}
