"""Runs of missed or doubled beats, whose intervals look right beside their neighbours."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.batch import CONFIRMED, Flags
from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, extremes, median
from hrv_sklearn.core.rhythm.indicators import median_of_three

_JUMP = 1.4  # the least ratio of two successive intervals at the border of a run
_TWOFOLD = 1.75  # the least ratio of a run's level and the level beside it, over both its ends
_NEARLY_TWOFOLD = 1.6  # the same at either end, and over the whole run
_DRIFT = 1.15  # the factor by which the heart's own rate may change during a run
# The pattern rules find shorter runs, and a longer one is more likely real, as in 2:1 block.
_SHORTEST, _SHORTEST_HALVED, _LONGEST = 3, 6, 60  # intervals
_LONGEST_OPEN = 30  # intervals in a run that a gap or an end of the series borders
_CONTEXT = 300  # intervals on either side, whose prevailing level is the normal one
_BREATH = 24  # intervals in a slow breath
_SWING = 1.12  # Intervals between this ratio and _TWOFOLD lie on the slope of a deep breath.


class _Run(NamedTuple):
    first: int
    stop: int
    level: float
    """The normal interval before it."""
    is_long: bool


@kernel
def mark_level_shifts(values: Floats, flags: Flags, is_shifted: Booleans) -> None:
    """Mark the stretches at twice or half the level around them, entered and left in one step.

    The interval after a run of short ones goes with it, since it may begin on a beat of that run.
    A long one that is confirmed to hold no beat stays.
    """
    first, (lowest, highest) = 0, extremes(values[: _LONGEST_OPEN + 1])
    # The latest three normal intervals give the level. The series may begin within a run.
    a = b = c = median(values[:_CONTEXT]) if highest > _JUMP * lowest else lowest
    while first <= len(values) - _SHORTEST:
        value, level = values[first], median_of_three(a, b, c)
        lowest = min(value, values[first + 1], values[first + 2])
        highest = max(value, values[first + 1], values[first + 2])
        if (lowest > _JUMP * level) | (highest * _JUMP < level):
            run = _run_from(values, first, level)
            if _is_twofold(values, run) and not (_is_breath(values, run) or _is_usual(values, run)):
                for i in range(first, min(run.stop + (not run.is_long), len(values))):
                    is_shifted[i] = not (run.is_long and flags[i] & CONFIRMED)
                first = run.stop
                continue
        if value == value:
            a, b, c = (b, c, value) if level == level else (value, value, value)
        first += 1


@kernel
def _ratio(value: float, other: float, is_long: bool) -> float:
    """How far ``value`` lies from ``other`` in the direction of a run: 2 for twice or for half."""
    return value / other if is_long else other / value


@kernel
def _run_from(values: Floats, first: int, level: float) -> _Run:
    is_long, stop, current = values[first] > level, first + 1, level
    end = min(first + _LONGEST, len(values))
    while stop < end and _ratio(values[stop], current, is_long) > _JUMP:
        # An extra beat can split an interval unevenly, so a level is always taken from a pair.
        implied = (values[stop - 1] + values[stop]) / (4 if is_long else 1)
        current, stop = min(max(implied, level / _DRIFT), level * _DRIFT), stop + 1
    return _Run(first, stop, level, is_long)


@kernel
def _is_twofold(values: Floats, run: _Run) -> bool:
    """Whether it begins and ends with a jump by a factor of about 2. One end may be hidden."""
    first, stop, level, is_long = run
    before = values[first - 1] if first else np.nan
    after = values[stop] if stop < len(values) else np.nan
    longest = _LONGEST_OPEN if np.isnan(before + after) else _LONGEST
    if not (_SHORTEST if is_long else _SHORTEST_HALVED) <= stop - first <= longest:
        return False
    step_in, step_out = (
        _ratio(values[first], before, is_long),
        _ratio(values[stop - 1], after, is_long),
    )
    if step_in < _JUMP or step_out < _JUMP:
        return False
    start = _ratio((values[first] + values[first + 1]) / 2, level, is_long)
    end = _ratio((values[stop - 2] + values[stop - 1]) / 2, after, is_long)
    start, end = start if before == before else end, end if after == after else start
    beside = np.sqrt(level * after) if after == after else level
    overall = _ratio(count_and_mean(values[first:stop])[1], beside, is_long)
    return start * end > _TWOFOLD**2 and min(start, end, overall) > _NEARLY_TWOFOLD


@kernel
def _is_breath(values: Floats, run: _Run) -> bool:
    """Whether a brief run comes again nearby, amid intervals of every length in between."""
    n_alike, n_between = 0, 0
    for i in range(max(run.first - _BREATH, 0), min(run.stop + _BREATH, len(values))):
        ratio = 1.0 if run.first <= i < run.stop else _ratio(values[i], run.level, run.is_long)
        n_alike += ratio > _NEARLY_TWOFOLD
        n_between += (_SWING < ratio < _TWOFOLD) | (ratio * _SWING < 1)
    return run.stop - run.first <= _BREATH // 2 and n_alike >= 2 and n_between >= 3


@kernel
def _is_usual(values: Floats, run: _Run) -> bool:
    """Whether the run's level prevails around it, or lasts too long nearby to be a fault.

    Normal beats between two runs look like a run themselves. One at an end of the series is only
    half seen, so it votes for itself.
    """
    votes, streak, longest = 0, 0, 0
    is_inner = run.first > 0 and run.stop < len(values)
    for i in range(max(run.first - _CONTEXT, 0), min(run.stop + _CONTEXT, len(values))):
        ratio = _ratio(values[i], run.level, run.is_long)
        ratio = np.nan if is_inner and run.first <= i < run.stop else ratio
        votes += int(ratio > _NEARLY_TWOFOLD) - int(ratio < _JUMP)
        streak = streak + 1 if ratio > _NEARLY_TWOFOLD else 0
        longest = max(longest, streak)
    return votes >= 0 or longest > _LONGEST
