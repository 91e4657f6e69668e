"""From PPGs to a table of their pulses. Each step takes a whole group of blocks at once."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.learned import ModelInputs, Networks, load_model
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.common.waveform import HEART_RATES, Waveform, widest_steps
from hrv_sklearn.core.ppg.pulse_blocks import (
    SPAN,
    Blocks,
    Bundle,
    Group,
    upright_groups,
    waveform_of,
)
from hrv_sklearn.core.ppg.pulse_confidence import (
    INTERVAL_DESCRIPTORS,
    RHYTHM,
    describe_intervals,
    grade_pulses,
    survey_intervals,
)
from hrv_sklearn.core.ppg.pulse_detection import (
    EXTREME_DESCRIPTORS,
    RISE,
    RISE_DESCRIPTORS,
    SAME_RISE,
    describe_rises,
    seem_pulses,
)
from hrv_sklearn.core.ppg.pulse_outline import OUTLINE, outline_pulses
from hrv_sklearn.core.ppg.pulse_quality import VERDICTS, judge_pulses, template_correlations
from hrv_sklearn.core.ppg.pulse_smoothing import ALIASED_RATE, RATE, copy_into, without_aliases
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
_MEMORY = 8  # intervals that give the heart rate at a pulse
_UPSTROKE_REACH = 0.12  # s to either side, within which a missing sample blurs the timing


class PulseModels(NamedTuple):
    polarity: Networks
    """The log-odds that a steep rise belongs to an upright signal."""
    pulses: Networks
    """The log-odds that a rise is a pulse."""
    intervals: Networks
    """The logits of ``NO_BEAT``, ``INEXACT`` and ``RIGHT`` for an interval."""


class Rises(NamedTuple):
    """The steepest points of a group's rises, block after block."""

    offsets: Integers
    positions: Integers
    log_odds: Floats


class Train(NamedTuple):
    """The rises of a group that seem to be pulses."""

    upstrokes: Rises
    times: Floats
    """Where each matches the template of its neighbours."""
    likeness: Floats
    descriptions: ModelInputs
    """A row of ``INTERVAL_DESCRIPTORS`` for each interval within a block."""


Stage = Callable[[Blocks, PulseTable], PulseTable]
"""Measures more columns from some pulses' columns so far. Positions are samples of a block."""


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

    The columns are those of ``judged_groups`` and what the stages add, but times are in seconds
    from the recording's first sample. If no recording is usable, the table has no columns.
    ``select`` reduces each group's table to what is needed, which saves memory.
    """
    tables, is_usable = [], np.zeros(len(waveforms), np.bool_)
    for group, table in judged_groups(waveforms, flip, heart_rates, models):
        is_usable[group.recordings] = True
        table = run_stages(stages, group.blocks, rows_of(table, table["is_owned"] == 1))
        starts = group.spans[table["block"].astype(np.int64), SPAN.start]
        table |= {name: starts + table[name] / RATE for name in table.keys() & _TIMES}
        tables.append(select(table))
    return stacked(tables), is_usable


def judged_groups(
    waveforms: Sequence[Waveform],
    flip: bool | str,
    heart_rates: tuple[float, float] = HEART_RATES,
    models: PulseModels | None = None,
) -> Iterator[tuple[Group, PulseTable]]:
    """Each group of blocks with the table of its pulses, whose positions are samples of a block."""
    models = models or shipped_models()
    for group in upright_groups(waveforms, flip, models.polarity):
        train = find_train(group, models.pulses)
        logits = models.intervals.scores(train.descriptions)
        judged, upstrokes = _judge_each(group.blocks, train, logits, heart_rates), train.upstrokes
        block = np.repeat(np.arange(len(group.spans)), np.diff(upstrokes.offsets))
        first, stop = group.spans[block, SPAN.first_owned], group.spans[block, SPAN.stop_owned]
        table = {
            "recording": group.recordings[block] * 1.0,
            "block": block * 1.0,
            "unit": group.units[block],
            # The other pulses are only the context of a long recording's block.
            "is_owned": ((first <= upstrokes.positions) & (upstrokes.positions < stop)) * 1.0,
            "steepest": upstrokes.positions * 1.0,
            "template": train.times,
            "likeness": train.likeness,
        }
        yield group, table | named((*OUTLINE, *VERDICTS, "usual_interval"), judged)


def find_train(group: Group, pulses: Networks) -> Train:
    """The group's pulses, timed, and the intervals between them, described."""
    blocks = group.blocks
    offsets, positions, descriptions = _describe_each(blocks)
    rises = Rises(offsets, positions, pulses.scores(descriptions).ravel())
    lengths = np.repeat(np.diff(blocks.offsets), np.diff(offsets))
    chosen = np.flatnonzero(seem_pulses(positions, rises.log_odds, lengths))
    upstrokes = Rises(chosen.searchsorted(offsets), positions[chosen], rises.log_odds[chosen])
    rates = group.bundle.rates[group.spans[:, SPAN.waveform].astype(np.int64)]
    blurred = blocks.slope.copy() if rates.min() < ALIASED_RATE else blocks.slope
    for block in np.flatnonzero(rates < ALIASED_RATE):
        own = slice(*blocks.offsets[block : block + 2])
        blurred[own] = without_aliases(blocks.slope[own], rates[block])
    spacings = _sample_spacings(group.bundle, group.spans, upstrokes)
    return Train(upstrokes, *_follow_each(blocks, blurred, rises, upstrokes, spacings))


def run_stages(stages: Iterable[Stage], blocks: Blocks, table: PulseTable) -> PulseTable:
    for stage in stages:
        table = table | stage(blocks, table)
    return table


def named(names: Sequence[str], rows: Floats) -> PulseTable:
    return dict(zip(names, rows, strict=True))


def rows_of(table: PulseTable, is_kept: Booleans) -> PulseTable:
    return table if is_kept.all() else {name: column[is_kept] for name, column in table.items()}


def stacked(tables: Sequence[PulseTable]) -> PulseTable:
    """The rows of all the tables, which are emptied on the way to save memory."""
    if len(tables) <= 1:
        return tables[0] if tables else {}
    return {name: np.concatenate([t.pop(name) for t in tables]) for name in list(tables[0])}


@kernel
def _describe_each(blocks: Blocks) -> tuple[Integers, Integers, ModelInputs]:
    """The offsets of the blocks' rises, and the ``describe_rises`` of all blocks."""
    offsets = np.zeros(len(blocks.offsets), np.int64)
    positions = np.empty(len(blocks.raw) // SAME_RISE + len(offsets), np.int64)
    rows = np.empty((len(positions), RISE[-1] + 1), np.float32)
    for block in range(len(offsets) - 1):
        own = slice(blocks.offsets[block], blocks.offsets[block + 1])
        rises, described = describe_rises(blocks.level[own], blocks.smooth[own], blocks.slope[own])
        copy_into(rises, positions[offsets[block] :])
        copy_into(described, rows[offsets[block] :])
        offsets[block + 1] = offsets[block] + len(rises)
    return offsets, positions[: offsets[-1]], rows[: offsets[-1]]


@kernel
def _sample_spacings(bundle: Bundle, spans: Floats, upstrokes: Rises) -> Floats:
    """The most seconds between two of the recording's own samples near each upstroke."""
    spacings = np.empty(len(upstrokes.positions))
    for block, span in enumerate(spans):
        first, stop = upstrokes.offsets[block], upstrokes.offsets[block + 1]
        for k in range(first, stop):
            spacings[k] = span[SPAN.start] + upstrokes.positions[k] / RATE
        waveform, own = waveform_of(bundle, int(span[SPAN.waveform])), spacings[first:stop]
        copy_into(widest_steps(waveform, own, _UPSTROKE_REACH), own)
    return spacings


@kernel
def _follow_each(
    blocks: Blocks, blurred_slope: Floats, rises: Rises, pulses: Rises, spacings: Floats
) -> tuple[Floats, Floats, ModelInputs]:
    """The fields of a ``Train``, from ``times`` on."""
    times, likenesses = np.empty(len(spacings)), np.empty(len(spacings))
    rows, count = np.empty((len(spacings), RHYTHM[-1] + 1), np.float32), 0
    for block in range(len(blocks.offsets) - 1):
        own = slice(blocks.offsets[block], blocks.offsets[block + 1])
        raw, level = blocks.raw[own], blocks.level[own]
        smooth, slope = blocks.smooth[own], blocks.slope[own]
        at = slice(pulses.offsets[block], pulses.offsets[block + 1])
        upstrokes, odds = pulses.positions[at], pulses.log_odds[at]
        likeness = template_correlations(raw, level, smooth, upstrokes)
        match = match_upstrokes(blurred_slope[own], upstrokes)
        copy_into(match[MATCH.time], times[at])
        copy_into(likeness, likenesses[at])
        if len(upstrokes) > 1:
            grades = grade_pulses(
                level, smooth, slope, upstrokes, odds, likeness, spacings[at], match
            )
            others = slice(rises.offsets[block], rises.offsets[block + 1])
            candidates, their_odds = rises.positions[others], rises.log_odds[others]
            contents = survey_intervals(raw, slope, candidates, their_odds, upstrokes)
            copy_into(describe_intervals(times[at], len(raw), grades, contents), rows[count:])
            count += len(upstrokes) - 1
    return times, likenesses, rows[:count]


@kernel
def _judge_each(
    blocks: Blocks, train: Train, logits: Floats, heart_rates: tuple[float, float]
) -> Floats:
    """One row for each name in ``OUTLINE`` and ``VERDICTS``, and one of the usual intervals."""
    table, pulses = np.empty((len(OUTLINE) + len(VERDICTS) + 1, len(train.times))), train.upstrokes
    for block in range(len(blocks.offsets) - 1):
        own = slice(blocks.offsets[block], blocks.offsets[block + 1])
        at = slice(pulses.offsets[block], pulses.offsets[block + 1])
        raw, upstrokes, odds = blocks.raw[own], pulses.positions[at], pulses.log_odds[at]
        outline = outline_pulses(raw, blocks.smooth[own], upstrokes)
        times, likeness, count = train.times[at], train.likeness[at], max(len(upstrokes) - 1, 0)
        scores, logits = logits[:count], logits[count:]
        verdicts = judge_pulses(raw, upstrokes, times, odds, likeness, scores, outline, heart_rates)
        for row in range(len(table) - 1):
            found = outline[row] if row < len(OUTLINE) else verdicts[row - len(OUTLINE)]
            copy_into(found, table[row][at])
        for k in range(len(upstrokes)):
            table[-1, at.start + k] = _usual_interval(upstrokes, k)
    return table


@kernel
def _usual_interval(upstrokes: Integers, pulse: int) -> float:
    """The median of the intervals up to ``pulse``, or of the first ones; NaN if there is none."""
    first = max(pulse - _MEMORY, 0)
    intervals = np.empty(min(_MEMORY, len(upstrokes) - first - 1))
    for i in range(len(intervals)):
        intervals[i] = upstrokes[first + i + 1] - upstrokes[first + i]
    return median(intervals)
