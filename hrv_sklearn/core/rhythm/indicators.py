"""Indicators of irregularity, one of each kind for every interval.

An indicator's mean over a recording is a feature; its means over sliding windows describe a beat.
All are smooth and ignore differences of a few ms, so the ECG's sampling rate matters little.
An indicator is NaN if the intervals that it needs hold a gap or pass an end of the series.
"""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.learned import input_columns
from hrv_sklearn.core.common.running import running_median
from hrv_sklearn.core.common.statistics import count_and_mean

_FLOOR = 10.0  # ms: above the timing error of a difference at 128 Hz, whose SD is 5.5 ms
_NEAR = 20.0  # ms
_LEVEL_REACH, _NEAR_REACH, _WIDE_REACH = 4, 12, 32  # intervals on either side
_PAD = 4
REACH = _WIDE_REACH + 2
"""No indicator depends on an interval that is further away."""


@kernel
def beat_indicators(values: Floats) -> Floats:
    """One row for each of ``INDICATORS``, and one column for each interval."""
    x = np.full(len(values) + 2 * _PAD, np.nan)
    for i in range(len(values)):
        x[i + _PAD] = values[i]
    level = running_median(x, 2 * _LEVEL_REACH + 1)
    for i in range(len(x)):
        level[i] = level[i] if x[i] == x[i] else np.nan
    indicators = np.full((_N_INDICATORS, len(x)), np.nan)
    _add_steps(x, level, indicators)
    _add_signs(x, indicators)
    _add_levels(x, level, indicators)
    _add_repeats(x, level, indicators)
    return indicators[:, _PAD:-_PAD].copy()


@kernel
def mean_indicators(batch: IntervalBatch) -> Floats:
    table = nan_table(batch, _N_INDICATORS)
    for row in range(row_count(batch)):
        indicators = beat_indicators(row_values(batch, row))
        for indicator in range(_N_INDICATORS):
            table[row, indicator] = count_and_mean(indicators[indicator])[1]
    return table


@kernel
def median_of_three(a: float, b: float, c: float) -> float:
    return np.nan if np.isnan(a + b + c) else max(min(a, b), min(max(a, b), c))


@kernel
def _log_size(distance: float, level: float) -> float:
    """The logarithm of a distance relative to the level, with a floor under the distance."""
    return float(np.log(np.sqrt(distance**2 + _FLOOR**2) / level))


@kernel
def _nearness(distance: float, half: float) -> float:
    """1 at no distance, 1/2 at ``half``, and 0 far away."""
    return 1 / (1 + (distance / half) ** 2)


@kernel
def _soft_sign(difference: float) -> float:
    return float(difference / np.sqrt(difference**2 + _NEAR**2))


_STEPS = input_columns(
    "step_lag1 step_lag2 step_lag3 step_least step_median3 step_curvature "
    "near_lag1 near_lag2 near_lag3 calm_share jump_share"
)


@kernel
def _add_steps(x: Floats, level: Floats, table: Floats) -> None:
    """The differences among four successive intervals, of which the third is the one described."""
    for i in range(_PAD, len(x) - _PAD):
        a, b, c, d, scale = x[i - 2], x[i - 1], x[i], x[i + 1], level[i]
        table[_STEPS.step_lag1, i] = _log_size(c - b, scale)
        table[_STEPS.near_lag1, i] = _nearness(c - b, _NEAR)
        table[_STEPS.jump_share, i] = 1 - _nearness(c - b, 0.3 * scale)
        if np.isnan(b + c + d):
            continue
        table[_STEPS.step_lag2, i] = _log_size(d - b, scale)
        table[_STEPS.near_lag2, i] = _nearness(d - b, _NEAR)
        table[_STEPS.step_curvature, i] = _log_size((b + d) / 2 - c, scale)
        if np.isnan(a):
            continue
        table[_STEPS.step_lag3, i] = _log_size(d - a, scale)
        table[_STEPS.near_lag3, i] = _nearness(d - a, _NEAR)
        table[_STEPS.step_least, i] = _log_size(min(abs(d - c), abs(d - b), abs(d - a)), scale)
        median_step = median_of_three(b, c, d) - median_of_three(a, b, c)
        table[_STEPS.step_median3, i] = _log_size(median_step, scale)
        rmssd = np.sqrt(((b - a) ** 2 + (c - b) ** 2 + (d - c) ** 2) / 3)
        table[_STEPS.calm_share, i] = _nearness(rmssd, 0.04 * scale)


_SIGNS = input_columns("sign_balance sign_lag1 sign_lag2 sign_lag3 sign_lag4", after=_STEPS)


@kernel
def _add_signs(x: Floats, table: Floats) -> None:
    """Whether differences some beats apart point the same way, as they do in a breathing wave."""
    signs = table[_SIGNS.sign_balance]
    for i in range(_PAD, len(x) - _PAD):
        signs[i] = _soft_sign(x[i] - x[i - 1])
        for lag, indicator in (
            (1, _SIGNS.sign_lag1),
            (2, _SIGNS.sign_lag2),
            (3, _SIGNS.sign_lag3),
            (4, _SIGNS.sign_lag4),
        ):
            if np.isnan(signs[i - lag]):
                break
            table[indicator, i - (lag + 1) // 2] = signs[i] * signs[i - lag]


_LEVELS = input_columns(
    "nn_log_mean long_share short_share level_persistence level_pair_offset", after=_SIGNS
)


@kernel
def _add_levels(x: Floats, level: Floats, table: Floats) -> None:
    """Where each interval lies against ``level``, the running median."""
    for i in range(_PAD, len(x) - _PAD):
        offset, previous = x[i] - level[i], x[i - 1] - level[i - 1]
        if np.isnan(offset):
            continue
        table[_LEVELS.nn_log_mean, i] = np.log(x[i])
        table[_LEVELS.long_share, i] = 1 - _nearness(max(offset, 0.0), 0.15 * level[i])
        table[_LEVELS.short_share, i] = 1 - _nearness(min(offset, 0.0), 0.15 * level[i])
        table[_LEVELS.level_persistence, i] = _soft_sign(offset) * _soft_sign(previous)
        table[_LEVELS.level_pair_offset, i] = _log_size((x[i] + x[i + 1]) / 2 - level[i], level[i])


_REPEATS = input_columns(
    "repeat_1 repeat_2 repeat_3 repeat_3_wide repeat_5_wide match_1 match_2", after=_LEVELS
)


@kernel
def _add_repeats(x: Floats, level: Floats, table: Floats) -> None:
    """How closely the run of intervals at each place recurs nearby. Ectopy repeats; AF does not."""
    runs = (
        (1, _REPEATS.repeat_1),
        (2, _REPEATS.repeat_2),
        (3, _REPEATS.repeat_3),
        (3, _REPEATS.repeat_3_wide),
        (5, _REPEATS.repeat_5_wide),
    )
    for _, indicator in runs:
        table[indicator] = np.inf
    squares, totals = np.empty((4, len(x))), np.full((3, len(x)), 0.0)
    matches_1, matches_2, n_compared = totals[0], totals[1], totals[2]
    for lag in range(1, min(_WIDE_REACH + 1, len(x) - 2 * _PAD)):
        one, two, three, five = squares[0], squares[1], squares[2], squares[3]
        later, count = x[lag:], len(x) - lag - 4
        for i in range(count + 4):
            one[i] = (later[i] - x[i]) ** 2
        for i in range(count):  # Position i stands for the interval i + 2.
            two[i] = one[i + 1] + one[i + 2]
            three[i] = two[i] + one[i + 3]
            five[i] = three[i] + one[i] + one[i + 4]
        for first in (2, 2 + lag):  # Each distance serves both of its runs.
            _keep_least(table[_REPEATS.repeat_3_wide, first:], three[:count])
            _keep_least(table[_REPEATS.repeat_5_wide, first:], five[:count])
            if lag <= _NEAR_REACH:
                _keep_least(table[_REPEATS.repeat_1, first:], one[2 : count + 2])
                _keep_least(table[_REPEATS.repeat_2, first:], two[:count])
                _keep_least(table[_REPEATS.repeat_3, first:], three[:count])
                for i in range(count):
                    if two[i] == two[i]:
                        matches_1[first + i] += _NEAR**2 / (_NEAR**2 + one[i + 2])
                        matches_2[first + i] += _NEAR**2 / (_NEAR**2 + two[i] / 2)
                        n_compared[first + i] += 1
    for i in range(len(x)):
        for length, indicator in runs:
            rms = np.sqrt(table[indicator, i] / length)
            table[indicator, i] = _log_size(rms, level[i]) if rms < np.inf else np.nan
        table[_REPEATS.match_1, i] = matches_1[i] / n_compared[i]
        table[_REPEATS.match_2, i] = matches_2[i] / n_compared[i]


@kernel
def _keep_least(least: Floats, candidates: Floats) -> None:
    for i in range(len(candidates)):
        least[i] = candidates[i] if candidates[i] < least[i] else least[i]


INDICATORS = (*_STEPS._fields, *_SIGNS._fields, *_LEVELS._fields, *_REPEATS._fields)
_N_INDICATORS = len(INDICATORS)
