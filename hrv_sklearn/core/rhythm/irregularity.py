"""Published measures of the irregularity of atrial fibrillation."""

from typing import Any

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    differences,
    nan_table,
    row_count,
    row_values,
)
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, median, quantile, sort_with_order
from hrv_sklearn.core.entropy.sample_entropy import series_sample_entropy, switch_to_ranges
from hrv_sklearn.core.rhythm.indicators import median_of_three
from hrv_sklearn.core.variability.time_domain import absolute_differences

_TOLERANCE = 30.0  # ms, in COSEn and in the comparison of medians
_FEWEST_MATCHES = 5
_PETRENAS_WINDOW = 8


@kernel
def turning_point_ratio(batch: IntervalBatch) -> Floats:
    """Peaks and troughs, as a share of the intervals that have two neighbours.

    A flat peak counts once. Leaving it out would make the ratio fall on a coarse clock.
    """
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        steps = differences(row_values(batch, row), 1)
        count, turns, direction = 0, 0, 0.0
        for i in range(len(steps)):
            count += i > 0 and not np.isnan(steps[i - 1] + steps[i])
            if not abs(steps[i]) <= batch.rounding[row]:  # At a gap the direction becomes NaN.
                turns += direction * steps[i] < 0
                direction = steps[i]
        table[row, 0] = turns / count
    return table


def cosen(batch: IntervalBatch) -> Floats:
    """Sample entropy (m = 1) + ln(2 r / mean interval), after Lake & Moorman 2011.

    Distances up to r match. It is 30 ms, or else the least that lets five pairs of templates match.
    """
    return _cosen_of_rows(batch, switch_to_ranges(batch))


@kernel
def _cosen_of_rows(batch: IntervalBatch, longest_quadratic: int | None) -> Floats:
    table = nan_table(batch, 1)
    dim: Any = np.int64(1)  # A literal would compile sample entropy a second time.
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        radius = _radius_for_enough_matches(values)
        if radius < np.inf:
            reach = radius + batch.rounding[row]
            entropy = series_sample_entropy(values, dim, reach, longest_quadratic)
            table[row, 0] = entropy + np.log(2 * radius / count_and_mean(values)[1])
    return table


@kernel
def _radius_for_enough_matches(values: Floats) -> float:
    """The search looks quadratic, but ends early: few templates can all lie over 30 ms apart."""
    least, ends, count = np.full(_FEWEST_MATCHES, np.inf), np.empty(len(values), np.int64), 0
    for i in range(1, len(values)):
        if np.isnan(values[i - 1] + values[i]):
            continue
        ends[count] = i
        count += 1
        for j in ends[: count - 1]:
            first, second = abs(values[i - 1] - values[j - 1]), abs(values[i] - values[j])
            if first < least[-1] and second < least[-1]:
                carried = max(first, second)
                for k in range(_FEWEST_MATCHES):
                    least[k], carried = min(least[k], carried), max(least[k], carried)
        if least[-1] <= _TOLERANCE:
            return _TOLERANCE
    return float(least[-1])


@kernel
def relative_differences(batch: IntervalBatch) -> Floats:
    """RMSSD over the mean interval; the quartiles of the absolute differences over the median."""
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        table[row, 0] = _normalised_rmssd(values)
        ordered, typical = sort_with_order(absolute_differences(values))[0], median(values)
        for quarter in range(1, 4):
            table[row, quarter] = quantile(ordered, quarter / 4) / typical
    return table


@kernel
def _normalised_rmssd(values: Floats) -> float:
    squares = differences(values, 1)
    for i in range(len(squares)):
        squares[i] **= 2
    return float(np.sqrt(count_and_mean(squares)[1]) / count_and_mean(values)[1])


@kernel
def after_median(batch: IntervalBatch) -> Floats:
    """Of the 3-point medians: normalised RMSSD, discordant pairs, and the bigeminy index.

    The last two follow Petrėnas et al. 2015, with a plain mean in place of their running average.
    """
    table = nan_table(batch, 3)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        medians, bigeminy = np.full(len(values), np.nan), np.full(len(values), np.nan)
        pairs, discordant = 0, 0
        for i in range(1, len(values) - 1):
            medians[i] = median_of_three(values[i - 1], values[i], values[i + 1])
            filtered, raw = 0.0, 0.0
            for lag in range(_PETRENAS_WINDOW):
                if np.isnan(medians[i - lag]):
                    break
                pairs += lag > 0
                discordant += abs(medians[i] - medians[i - lag]) > _TOLERANCE + batch.rounding[row]
                filtered, raw = filtered + medians[i - lag], raw + values[i - lag]
                if lag == _PETRENAS_WINDOW - 1:
                    bigeminy[i] = (filtered / raw - 1) ** 2
        table[row, 0], table[row, 1] = _normalised_rmssd(medians), discordant / pairs
        table[row, 2] = count_and_mean(bigeminy)[1]
    return table
