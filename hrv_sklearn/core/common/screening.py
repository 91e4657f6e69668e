"""Tell intervals from beat times and waveforms that were passed by mistake."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import extremes

USUAL_MS = (150.0, 5000.0)
"""A median interval in this range is in ms, and one in a thousandth of it in seconds."""

_MIN_BEAT_TIMES = 10
_BEAT_TIMES_GROWTH = 5  # the last value over the first: no heart slows so steadily and so far
_MIN_WAVEFORM = 200
_WAVEFORM_EXCERPT = 8000
_HUMAN_LEVELS = (0.26, 1.8)  # s: the mean interval, from 230 down to 33 beats a minute

# No stretch of intervals in four PhysioNet databases passes for a waveform by these limits.
_WIDE_SWING = 1.5  # highest over lowest
_SWING_TURNS, _SWING_TURN_SHARE = 8, 0.1  # A pulse changes direction in few of its samples.
_SWING_STEPS = (0.004, 0.06)  # the mean step, as a share of the range
_CREEP_SAMPLES, _CREEP_TURNS, _CREEP_STEP = 1000, 4, 0.05


@kernel
def screen(values: Floats, offsets: Integers, factors: Floats) -> tuple[Floats, Integers]:
    """Each row's lowest and highest value, and the rows that need a closer look.

    A NaN in ``factors`` becomes what turns that row into ms, where its range leaves no doubt.
    """
    ranges, unclear = np.empty((len(factors), 2)), np.empty(len(factors), np.int64)
    count = 0
    for row in range(len(factors)):
        series = values[offsets[row] : offsets[row + 1]]
        lowest, highest = extremes(series)
        ranges[row, 0], ranges[row, 1] = lowest, highest
        if np.isnan(factors[row]) and not (
            looks_like_beat_times(series) or looks_like_waveform(series, lowest, highest)
        ):
            for factor in (1.0, 1000.0):
                if USUAL_MS[0] / factor <= lowest and highest <= USUAL_MS[1] / factor:
                    factors[row] = factor
        unclear[count] = row
        count += np.isnan(factors[row]) or lowest <= 0 or highest == np.inf
    return ranges, unclear[:count]


@kernel
def looks_like_beat_times(values: Floats) -> bool:
    """Ten or more values that only rise, and end above five times the first."""
    count, first, last = 0, np.nan, -np.inf
    for value in values:
        if value == value:
            if value <= last:
                return False
            first = first if count else value
            last = value
            count += 1
    return count >= _MIN_BEAT_TIMES and last > _BEAT_TIMES_GROWTH * first


@kernel
def looks_like_waveform(values: Floats, lowest: float, highest: float) -> bool:
    """Whether a series is too smooth to be intervals.

    Real intervals change direction every few beats. A waveform shows wide swings that seldom turn,
    or a slow creep at a level that no human heart keeps.
    """
    is_narrow_and_human = (
        highest < _WIDE_SWING * lowest and _is_human(lowest) and _is_human(highest)
    )
    if len(values) < _MIN_WAVEFORM or is_narrow_and_human:
        return False
    # With every value at a human level, only the first test applies, and turns soon fail it.
    is_all_human = _is_human(lowest) and _is_human(highest) and highest < 10 * lowest
    most_turns = _SWING_TURN_SHARE * len(values) if is_all_human else np.inf
    count, total, travel, turns, direction = 0, 0.0, 0.0, 0, 0.0
    for i in range(1, min(len(values), _WAVEFORM_EXCERPT)):
        step = values[i] - values[i - 1]
        if step == step:
            count += 1
            total += values[i]
            travel += abs(step)
            turns += step * direction < 0
            direction = step if step else direction
            if turns > most_turns:
                return False
    step_share = travel / count / (highest - lowest)
    if _is_human(total / count):
        return (
            _SWING_TURNS <= turns < _SWING_TURN_SHARE * count
            and _SWING_STEPS[0] < step_share < _SWING_STEPS[1]
            and highest > _WIDE_SWING * lowest
        )
    return count >= _CREEP_SAMPLES and turns >= _CREEP_TURNS and step_share < _CREEP_STEP


@kernel
def _is_human(level: float) -> bool:
    low, high = _HUMAN_LEVELS
    return low <= level <= high or 1000 * low <= level <= 1000 * high
