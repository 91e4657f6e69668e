"""Find the intervals that ectopic, missed and extra beats have spoiled."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.batch import CONFIRMED, IntervalBatch, row_count, row_values
from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.running import running_mean, running_median
from hrv_sklearn.core.rhythm.breathing import is_breathing, mark_random
from hrv_sklearn.core.rhythm.level_shifts import mark_level_shifts
from hrv_sklearn.core.rhythm.repeating_ectopy import mark_repeating_ectopy

_MEDIAN_WINDOW = 11  # This window and the next are those of Lipponen & Tarvainen 2019.
_STEP_WINDOW = 91
_LARGEST_STEP = 0.045  # of the local median: dense ectopic beats must not raise their own limits
_SHARE_WINDOW = 301
_MOST_RELIEF = 0.4  # Limits fall by up to this share where many intervals are spoiled.
_HALF_RELIEF_SHARE = 0.03  # With this share of spoiled intervals, they fall half as far.
_LONGEST_RUN = 8  # early beats in a row
_BELOW_MEDIAN = 0.3  # of the drop's limit: the return from a long interval is no early beat
_RECOVERED = 0.35  # A run ends when an interval is back within this share of its first drop.
_MISSED_RISE = 0.6  # local medians: a larger rise than the deepest breath gives
_MISSED_LEVEL = 1.75  # local medians
_PAUSE = 1.2  # local medians


class _Limit(NamedTuple):
    """The larger of so many typical successive differences, and a share of the local median."""

    steps: float
    share: float


class _Limits(NamedTuple):
    drop: _Limit
    """An early beat falls this far below the last normal interval ..."""
    rebound: _Limit
    """... and its run ends with a rise of this much."""
    spike: _Limit
    """A lone long interval stands this far above both its neighbours."""
    plunge: _Limit
    """A drop this large needs no rebound."""


# Chosen on the beat labels of ltafdb, against the RMSSD of its normal beats.
_GROSS = _Limits(_Limit(3.0, 0.12), _Limit(3.0, 0.22), _Limit(9.0, 0.22), _Limit(0.0, np.inf))
_SUBTLE = _Limits(_Limit(2.5, 0.06), _Limit(7.5, 0.10), _Limit(7.5, 0.15), _Limit(6.5, 0.20))


def find_artefacts(batch: IntervalBatch) -> Booleans:
    """Which intervals begin or end on a beat that is not a normal one, or skip a beat."""
    is_spoiled, is_suspect, others = _find_patterns(batch)
    is_spoiled |= is_suspect & ~is_breathing(others, batch.offsets, is_suspect, ~is_spoiled)
    _spare_pauses(batch, is_spoiled)
    return is_spoiled


@kernel
def _find_patterns(batch: IntervalBatch) -> tuple[Booleans, Booleans, Floats]:
    """The intervals that are surely spoiled, all suspects, and the values less shifts of level."""
    others = batch.values.copy()
    is_sure, is_suspect = np.zeros(len(others), np.bool_), np.zeros(len(others), np.bool_)
    for row in range(row_count(batch)):
        span = slice(batch.offsets[row], batch.offsets[row + 1])
        values, sure, suspects = others[span], is_sure[span], is_suspect[span]
        mark_level_shifts(values, batch.flags[span], sure)
        for i in range(len(values)):
            values[i] = np.nan if sure[i] else values[i]
        mark_repeating_ectopy(values, sure)
        relative_steps = mark_suspects(values, batch.rounding[row], suspects)
        mark_random(values, relative_steps, suspects, sure)
    return is_sure, is_suspect, others


@kernel
def _spare_pauses(batch: IntervalBatch, is_spoiled: Booleans) -> None:
    """A long interval that is confirmed to hold no beat stays, unless it follows an early beat."""
    for row in range(row_count(batch)):
        values, first = row_values(batch, row), batch.offsets[row]
        is_any_confirmed = False
        for i in range(first, first + len(values)):
            is_any_confirmed |= batch.flags[i] & CONFIRMED > 0
        if not is_any_confirmed:
            continue
        medians, follows_early = running_median(values, _MEDIAN_WINDOW), False
        for i in range(len(values)):
            was_spoiled = is_spoiled[first + i]
            is_long = values[i] > _PAUSE * medians[i] + batch.rounding[row]
            if is_long and batch.flags[first + i] & CONFIRMED and not follows_early:
                is_spoiled[first + i] = False
            follows_early = was_spoiled


@kernel
def mark_suspects(values: Floats, rounding: float, is_spoiled: Booleans) -> Floats:
    """Mark the intervals that have the pattern of an early, a missed or an extra beat.

    As in Lipponen & Tarvainen 2019, the limits follow the local size of successive differences,
    and beats are told by their patterns. There are two departures. An early beat is measured
    against the last normal interval, so that bigeminy and short runs are found too. And a second
    pass looks for slight ones, with the variability that is left after the first, and with lower
    limits where the first found many.

    Returns the local median of the successive differences, as a share of that of the intervals.
    """
    sizes, marks, relative_steps = (
        np.empty(len(values)),
        np.empty(len(values)),
        np.zeros(len(values)),
    )
    if len(values) < 3:
        return relative_steps
    sizes[0] = np.nan
    for i in range(1, len(values)):
        sizes[i] = abs(values[i] - values[i - 1])
    medians, steps = running_median(values, _MEDIAN_WINDOW), running_median(sizes, _STEP_WINDOW)
    for i in range(len(values)):
        relative_steps[i], largest = steps[i] / medians[i], _LARGEST_STEP * medians[i]
        steps[i] = steps[i] if steps[i] < largest else largest
    _mark(values, medians, steps, _GROSS, rounding, is_spoiled)
    for i in range(len(values)):
        sizes[i] = np.nan if is_spoiled[i] | is_spoiled[i - 1] else sizes[i]
        marks[i] = is_spoiled[i]
    steps, shares = running_mean(sizes, _STEP_WINDOW), running_mean(marks, _SHARE_WINDOW)
    for i in range(len(values)):
        steps[i] *= 1 - _MOST_RELIEF * shares[i] / (shares[i] + _HALF_RELIEF_SHARE)
    _mark(values, medians, steps, _SUBTLE, rounding, is_spoiled)
    return relative_steps


@kernel
def _mark(
    values: Floats,
    medians: Floats,
    steps: Floats,
    limits: _Limits,
    rounding: float,
    is_spoiled: Booleans,
) -> None:
    normal = np.nan
    for i in range(len(values)):
        if is_spoiled[i]:
            continue
        value, local, step = values[i], medians[i], steps[i]
        normal = local if np.isnan(normal) else normal
        drop, early = normal - value, _size(limits.drop, step, local) + rounding
        if drop > early and local - value > _BELOW_MEDIAN * early:
            recovered = normal - _RECOVERED * drop - rounding
            rebound = _size(limits.rebound, step, local) + rounding
            for j in range(i, _end_of_run(values, i, recovered, rebound)):
                is_spoiled[j] = True
        if not is_spoiled[i]:
            following = values[i + 1] if i + 1 < len(values) else np.nan
            following = local if np.isnan(following) else following
            is_spoiled[i] = (
                value - max(normal, following) > _size(limits.spike, step, local) + rounding
                or drop > _size(limits.plunge, step, local) + rounding
                or value > min(normal + _MISSED_RISE * local, _MISSED_LEVEL * local) + rounding
            )
            normal = np.nan if is_spoiled[i] else value


@kernel
def _size(limit: _Limit, step: float, local: float) -> float:
    return max(limit.steps * step, limit.share * local)


@kernel
def _end_of_run(values: Floats, first: int, recovered: float, rebound: float) -> int:
    """The position after the interval that ends a run of short ones; ``first`` if none does."""
    for i in range(first + 1, first + 1 + _LONGEST_RUN):
        if i == len(values) or np.isnan(values[i]):  # A gap or the end hides the rebound.
            return i if i == first + 1 else first
        if values[i] >= recovered:
            return i + 1 if values[i] - values[i - 1] > rebound else first
    return first
