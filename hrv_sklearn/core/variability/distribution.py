"""The distribution of the intervals: its quantiles, its shape and its relative spread."""

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import (
    count_and_mean,
    extremes,
    mean_and_sd,
    median_deviation,
    quantile,
    sort_with_order,
)
from hrv_sklearn.core.variability.histogram import histogram
from hrv_sklearn.core.variability.time_domain import variability

MAD_TO_SD = 1.4826
"""Makes the median absolute deviation of normal data equal their SD."""

STRESS_BINSIZE = 50.0


@kernel
def relative_variability(batch: IntervalBatch) -> Floats:
    """SDNN / mean, RMSSD / mean and SDNN / RMSSD."""
    table = nan_table(batch, 3)
    spreads = variability(batch)
    for row in range(row_count(batch)):
        mean = count_and_mean(row_values(batch, row))[1]
        sdnn, rmssd = spreads[row, 0], spreads[row, 1]
        table[row, 0], table[row, 1] = sdnn / mean, rmssd / mean
        if rmssd > batch.rounding[row]:
            table[row, 2] = sdnn / rmssd
    return table


@kernel
def robust_statistics(batch: IntervalBatch) -> Floats:
    """The median, the scaled MAD, MAD / median, the IQR, and the 20th and 80th percentiles."""
    table = nan_table(batch, 6)
    for row in range(row_count(batch)):
        ordered = sort_with_order(row_values(batch, row))[0]
        centre = quantile(ordered, 0.5)
        mad = MAD_TO_SD * median_deviation(ordered, centre)
        table[row, 0], table[row, 1], table[row, 2] = centre, mad, mad / centre
        table[row, 3] = quantile(ordered, 0.75) - quantile(ordered, 0.25)
        table[row, 4], table[row, 5] = quantile(ordered, 0.2), quantile(ordered, 0.8)
    return table


@kernel
def shape(batch: IntervalBatch) -> Floats:
    """Skewness and excess kurtosis, adjusted for the sample's size (G1 and G2), as in pandas."""
    table = nan_table(batch, 2)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        count, mean, sd = mean_and_sd(values)
        if count < 3 or not sd > batch.rounding[row]:
            continue
        cubes, fourths = 0.0, 0.0
        for value in values:
            if value == value:
                score = (value - mean) / sd
                cubes += score**3
                fourths += score**4
        n = float(count)
        table[row, 0] = n * cubes / ((n - 1) * (n - 2))
        if count > 3:
            excess = n * (n + 1) * fourths / (n - 1) - 3 * (n - 1) ** 2
            table[row, 1] = excess / ((n - 2) * (n - 3))
    return table


@kernel
def stress_index(batch: IntervalBatch) -> Floats:
    """Baevsky's AMo / (2 Mo MxDMn), on bins of 50 ms that start at 0.

    Mo is the centre of the first fullest bin (s), AMo the percentage of the intervals in that bin,
    and MxDMn the longest interval less the shortest (s).
    """
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        lowest, highest = extremes(values)
        first, counts = histogram(values, STRESS_BINSIZE, batch.rounding[row])
        if len(counts) == 0 or highest - lowest <= batch.rounding[row]:
            continue
        fullest, total = counts.argmax(), counts.sum()
        mode = (first + fullest + 0.5) * STRESS_BINSIZE / 1000
        table[row, 0] = 100 * counts[fullest] / total / (2 * mode * (highest - lowest) / 1000)
    return table
