"""The shapes that stand for a PPG: single pulses where it is clean, and otherwise averages."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Integers
from hrv_sklearn.core.common.waveform import Waveform
from hrv_sklearn.core.ppg.pulse_averages import SUBSETS, average_pulses, curvature_noise
from hrv_sklearn.core.ppg.pulse_blocks import Group
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.pulses import (
    PulseTable,
    Stage,
    judged_groups,
    rows_of,
    run_stages,
    stacked,
)

AVERAGE, UNAVERAGED, SINGLE = 0, SUBSETS, SUBSETS + 1
"""A row's ``subset``: a whole average, whose halves have the next numbers; a pulse that is not
averaged; or any good pulse, for the spread from pulse to pulse."""

# Noise is that of the second derivative, as a share of the a wave.
_CLEAN = 0.025  # Single pulses with less are measured as they are.
_WANTED_NOISE = 0.01  # of an average
_NOISE_MARGIN = 0.6  # over the number of pulses: the share by which their noise is discounted
_FEWEST_AVERAGED = 4  # whole pulses in a recording
_SHORTEST_RUN = 16  # pulses in an average, if the recording has so many
# An average needs less of a pulse than an interval does. In noise, to take only the good ones would
# leave too few, and those whose noise happens to sharpen their upstroke.
_FAIR_CONFIDENCE, _FAIR_LIKENESS = 0.03, 0.7
# A shoulder between b and e must stand out by this much, and by more where noise is left.
_PROMINENCE, _PROMINENCE_PER_NOISE = 0.1, 6.0
# A good pulse is no chance if enough others lie nearby, or if they fill enough of that time.
_NEARBY, _ENOUGH_PULSES, _ENOUGH_TIME = 15 * RATE, 6, 0.25


class Shapes(NamedTuple):
    table: PulseTable
    """A row for each shape, with its ``recording``, ``subset`` and ``weight`` in pulses."""
    durations: PulseTable
    """The same columns and the ``pulse_duration`` of each good pulse, which needs no averaging."""
    is_usable: Booleans
    """Which recordings have a usable stretch."""
    is_sparse: Booleans
    """Which have good pulses that were left out, since they may be chance."""


def find_shapes(
    waveforms: Sequence[Waveform],
    flip: bool | str,
    carried: Sequence[Stage],
    stages: Sequence[Stage],
    select: Callable[[PulseTable], PulseTable],
    with_singles: bool,
) -> Shapes:
    """The shapes, measured by the stages and reduced by ``select``. Positions are in samples.

    The ``carried`` stages always measure single pulses, and an average gets their mean.
    """
    tables, durations = [], []
    is_usable, is_sparse = np.zeros((2, len(waveforms)), np.bool_)
    for group, table in judged_groups(waveforms, flip):
        is_usable[group.recordings] = True
        is_good, is_dense = table["is_good"] == 1, _are_dense(group, table)
        is_sparse[table["recording"][is_good & ~is_dense].astype(np.int64)] = True
        table["length"] = np.diff(table["template"], append=np.nan)
        is_fair = (table["confidence"] >= _FAIR_CONFIDENCE) & ~(table["likeness"] < _FAIR_LIKENESS)
        is_fair &= is_dense & (table["clipped"] == 0) & (table["is_owned"] == 1)
        pulses = run_stages(carried, group.blocks, rows_of(table, is_fair))
        added = pulses.keys() - table.keys()
        is_averaged, runs = _plan(group, pulses)
        is_good = pulses["is_good"] == 1
        timed = {name: pulses[name] for name in ("recording", "subset", "weight")}
        timed["pulse_duration"] = (pulses["end"] - pulses["onset"]) * (1000 / RATE)
        durations.append(rows_of(timed, is_good & (timed["pulse_duration"] > 0)))
        is_measured = is_good & (with_singles | ~is_averaged)
        if is_measured.any() or not len(runs):
            singles = run_stages(stages, group.blocks, rows_of(pulses, is_measured))
            tables.append(select(rows_of(singles, ~is_averaged[is_measured])))
            if with_singles:
                tables.append(
                    select(singles | {"subset": np.full(is_measured.sum(), SINGLE * 1.0)})
                )
        if len(runs):
            whole = rows_of(pulses, is_averaged & (pulses["end"] > pulses["onset"]))
            blocks, averages = average_pulses(group.blocks, whole, runs, added)
            averages["prominence"] = _PROMINENCE + _PROMINENCE_PER_NOISE * averages["noise"]
            tables.append(select(run_stages(stages, blocks, averages)))
    return Shapes(stacked(tables), stacked(durations), is_usable, is_sparse)


def _are_dense(group: Group, table: PulseTable) -> Booleans:
    """Which pulses have so many good ones around them that those are no chance."""
    blocks, block = group.blocks, table["block"].astype(np.int64)
    # A recording's blocks are taken end to end, so that holes cannot make clips of its noise.
    first, stop = (
        blocks.offsets[group.recordings.searchsorted(table["recording"], side)]
        for side in ("left", "right")
    )
    at = blocks.offsets[block] + table["steepest"]
    start, end = np.maximum(at - _NEARBY, first), np.minimum(at + _NEARBY, stop)
    is_good = table["is_good"] == 1
    left, right = at[is_good].searchsorted(start), at[is_good].searchsorted(end)
    covered = np.append(0, np.round(table["seconds"][is_good] * RATE).cumsum())
    is_filled = covered[right] - covered[left] >= _ENOUGH_TIME * (end - start)
    return np.asarray((right - left >= _ENOUGH_PULSES) | is_filled)


def _plan(group: Group, pulses: PulseTable) -> tuple[Booleans, Integers]:
    """Which pulses' recordings are averaged, and the run of neighbours of each whole one of those.

    This adds the columns that a pulse needs to stand as a shape of its own.
    """
    own = pulses["recording"].astype(np.int64) - group.recordings[0]
    is_good, size = pulses["is_good"] == 1, group.recordings[-1] - group.recordings[0] + 1
    points = np.column_stack([pulses[name] for name in ("block", "steepest", "template")])
    good_offsets = own[is_good].searchsorted(np.arange(size + 1))
    noises = curvature_noise(group.blocks, points[is_good], good_offsets)
    counts = np.bincount(own[pulses["end"] > pulses["onset"]], minlength=size)
    is_long = counts >= _FEWEST_AVERAGED
    is_averaged = is_long & (noises > _CLEAN)
    pulses["weight"], pulses["subset"] = np.ones(len(own)), np.full(len(own), UNAVERAGED * 1.0)
    # Few pulses can overstate their noise by chance, which must not cost a clean clip its columns.
    pulses["noise"] = (noises * (1 - _NOISE_MARGIN / np.diff(good_offsets).clip(1)))[own]
    # A long and clean recording must agree with its average, and a clip with its landmarks.
    pulses["prominence"] = (is_long * (_PROMINENCE + _PROMINENCE_PER_NOISE * _WANTED_NOISE))[own]

    counts, needed = counts[is_averaged], (noises[is_averaged] / _WANTED_NOISE) ** 2
    n_runs = np.maximum(counts / np.maximum(needed, _SHORTEST_RUN), 1).astype(np.int64)
    owners = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    runs = (n_runs.cumsum() - n_runs)[owners] + ranks * n_runs[owners] // counts[owners]
    return is_averaged[own], runs
