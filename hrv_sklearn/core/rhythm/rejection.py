"""The cleaner's plain rules, what its limits cost, and what becomes of a rejected interval."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    CONFIRMED,
    FILLED,
    LEFT_OUT,
    REJECTED,
    TIME_TOLERANCE,
    IntervalBatch,
    nan_table,
    row_count,
    row_times,
    row_values,
)
from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.excursions import limit_crossed
from hrv_sklearn.core.common.running import running_median
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.common.timeline import LONGEST_PAUSE

_LONGEST_FILLED = 10.0  # s
# Limits cut through a rhythm if so many intervals lie outside them, yet near their local median.
_FEWEST_CUT, _LEAST_CUT_SHARE = 5, 0.01
_STEADY_SHARE, _STEADY_WINDOW = 0.15, 21


@kernel
def reject(batch: IntervalBatch, is_bad: Booleans) -> None:
    """Make gaps of these intervals, as ``Intervals.reject`` does, but in place."""
    values, flags = batch.values, batch.flags
    for i in range(len(values)):
        if is_bad[i] & (values[i] == values[i]):
            values[i] = np.nan
            flags[i] = flags[i] & REJECTED if flags[i] & ~CONFIRMED else REJECTED


@kernel
def out_of_range(batch: IntervalBatch, low: float, high: float) -> tuple[Booleans, Booleans]:
    """Which values cannot be intervals at all, and which others lie outside the limits."""
    values = batch.values
    is_impossible, is_outside = np.empty(len(values), np.bool_), np.empty(len(values), np.bool_)
    for row in range(row_count(batch)):
        shortest, longest, begins = low - batch.rounding[row], high + batch.rounding[row], 0.0
        for i in range(batch.offsets[row], batch.offsets[row + 1]):
            value, length, begins = values[i], 1000 * (batch.times[i] - begins), batch.times[i]
            is_impossible[i] = (value <= 0) | (value > LONGEST_PAUSE + length)
            is_outside[i] = ((value < shortest) | (value > longest)) & ~is_impossible[i]
    return is_impossible, is_outside


@kernel
def far_from_median(batch: IntervalBatch, share: float, window: int) -> Booleans:
    """Which intervals differ from their local median by more than ``share`` of it."""
    is_far = np.empty(len(batch.values), np.bool_)
    for row in range(row_count(batch)):
        values, first = row_values(batch, row), batch.offsets[row]
        for i, local in enumerate(running_median(values, window)):
            is_far[first + i] = abs(values[i] - local) > share * local + batch.rounding[row]
    return is_far


@kernel
def cut_by_limits(
    batch: IntervalBatch, is_outside: Booleans, is_spoiled: Booleans, low: float, high: float
) -> Floats:
    """What the limits cut off in each row, or NaN.

    The columns are the count and the median of steady intervals, if there are many, and the limit
    that a smooth excursion passes.
    """
    table = nan_table(batch, 3)
    for row in range(row_count(batch)):
        values, first = row_values(batch, row), batch.offsets[row]
        own, fewest = is_outside[first:], max(_FEWEST_CUT, _LEAST_CUT_SHARE * len(values))
        n_outside = 0
        for i in range(len(values)):
            n_outside += own[i]
        if n_outside:
            table[row, 2] = limit_crossed(values, own, low, high)
        if n_outside >= fewest:
            steady, count = running_median(values, _STEADY_WINDOW), 0
            for i in range(len(values)):
                is_steady = abs(values[i] - steady[i]) <= _STEADY_SHARE * steady[i]
                steady[count] = values[i]
                count += is_steady and own[i] and not is_spoiled[first + i]
            if count >= fewest:
                table[row, 0], table[row, 1] = count, median(steady[:count])
    return table


@kernel
def fill_gaps(batch: IntervalBatch) -> None:
    """Replace each short inner gap, in place, by a line in time between the intervals around it."""
    for row in range(row_count(batch)):
        values, times = row_values(batch, row), row_times(batch, row)
        flags, last = batch.flags[batch.offsets[row] :], -1
        for i in range(len(values)):
            if flags[i] & LEFT_OUT:
                last = -1
            elif values[i] == values[i]:
                if (
                    0 <= last < i - 1
                    and times[i - 1] - times[last] <= _LONGEST_FILLED + TIME_TOLERANCE
                ):
                    slope = (values[i] - values[last]) / max(times[i] - times[last], TIME_TOLERANCE)
                    for gap in range(last + 1, i):
                        values[gap] = values[last] + slope * (times[gap] - times[last])
                        flags[gap] |= FILLED
                last = i
