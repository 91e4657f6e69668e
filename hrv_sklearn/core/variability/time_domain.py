"""Statistics of intervals, of their successive differences and of the heart rate."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    differences,
    nan_table,
    row_count,
    row_values,
)
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, extremes, mean_and_sd


@kernel
def interval_statistics(batch: IntervalBatch) -> Floats:
    """Count, mean, minimum and maximum of the valid intervals."""
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        table[row, 0], table[row, 1] = count_and_mean(values)
        table[row, 2], table[row, 3] = extremes(values)
    return table


@kernel
def absolute_differences(values: Floats) -> Floats:
    sizes = differences(values, 1)
    for i in range(len(sizes)):
        sizes[i] = abs(sizes[i])
    return sizes


@kernel
def difference_statistics(batch: IntervalBatch) -> Floats:
    """Mean, minimum and maximum of the absolute successive differences."""
    table = nan_table(batch, 3)
    for row in range(row_count(batch)):
        sizes = absolute_differences(row_values(batch, row))
        table[row, 0] = count_and_mean(sizes)[1]
        table[row, 1], table[row, 2] = extremes(sizes)
    return table


@kernel
def heart_rate_statistics(batch: IntervalBatch) -> Floats:
    """Mean, minimum, maximum and SD of 60000 / interval."""
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        rates = np.empty(len(values))
        for i in range(len(values)):
            rates[i] = 60_000 / values[i]
        _, table[row, 0], table[row, 3] = mean_and_sd(rates)
        table[row, 1], table[row, 2] = extremes(rates)
    return table


@kernel
def variability(batch: IntervalBatch) -> Floats:
    """SDNN, RMSSD and SDSD."""
    table = nan_table(batch, 3)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        count, mean, sd = mean_and_sd(differences(values, 1))
        spread = sd**2 * (count - 1) / count if count > 1 else 0.0
        table[row, 0] = mean_and_sd(values)[2]
        table[row, 1] = np.sqrt(mean**2 + spread)
        table[row, 2] = sd
    return table


@kernel
def large_differences(batch: IntervalBatch, threshold: float) -> Floats:
    """The number and the percentage of absolute differences strictly above ``threshold`` ms."""
    table = nan_table(batch, 2)
    for row in range(row_count(batch)):
        limit = threshold + batch.rounding[row]
        count, above = 0, 0
        values = row_values(batch, row)
        for i in range(len(values) - 1):
            step = values[i + 1] - values[i]
            count += step == step
            above += abs(step) > limit
        if count:
            table[row, 0], table[row, 1] = above, 100 * above / count
    return table


def log_rmssd(batch: IntervalBatch) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(variability(batch)[:, 1:2])
