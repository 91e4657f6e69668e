"""Intervals that are short enough to count in a spectrum, and long enough to dominate it."""

from hrv_sklearn.core.common.batch import CONFIRMED, IntervalBatch, nan_table, row_count
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.spectra.resampling import LONGEST_BRIDGED

_PAUSE = 3.0  # times the mean interval, which AF and deep breathing hardly ever reach


@kernel
def pause_statistics(batch: IntervalBatch) -> Floats:
    """The pauses' share of the variance over time, and the longest in seconds.

    A pause that the ECG confirms is no lost beat, and is not counted.
    """
    table, values = nan_table(batch, 2), batch.values
    for row in range(row_count(batch)):
        count, total = 0, 0.0
        for i in range(batch.offsets[row], batch.offsets[row + 1]):
            if values[i] <= 1000 * LONGEST_BRIDGED:
                count, total = count + 1, total + values[i]
        mean, variance, of_pauses, longest = total / count, 0.0, 0.0, 0.0
        for i in range(batch.offsets[row], batch.offsets[row + 1]):
            if values[i] <= 1000 * LONGEST_BRIDGED:
                part = values[i] * (values[i] - mean) * (values[i] - mean)
                variance += part
                if values[i] > _PAUSE * mean and not batch.flags[i] & CONFIRMED:
                    of_pauses, longest = of_pauses + part, max(longest, values[i])
        table[row, 0], table[row, 1] = of_pauses / variance, longest / 1000
    return table
