"""How much of a recording is missing, and why."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    CONFIRMED,
    FILLED,
    LEFT_OUT,
    REJECTED,
    IntervalBatch,
    nan_table,
    row_count,
)
from hrv_sklearn.core.common.compiled import Floats, kernel


@kernel
def gap_statistics(batch: IntervalBatch) -> Floats:
    """The share of time in gaps, the share of intervals that were rejected, and the seconds.

    Time that was left out on purpose belongs to neither the gaps nor the recording. An interpolated
    value covers only its own length: if it stands for five lost beats, four remain a gap.
    """
    table = nan_table(batch, 3)
    values, times, flags = batch.values, batch.times, batch.flags
    for row in range(row_count(batch)):
        first, stop = batch.offsets[row], batch.offsets[row + 1]
        missing, left_out, uncovered, elapsed = 0.0, 0.0, 0.0, 0.0
        measured, rejected = stop - first, 0
        for i in range(first, stop):
            if flags[i] & ~CONFIRMED or np.isnan(values[i]):
                length = times[i] - (times[i - 1] if i > first else 0.0)
                rejected += flags[i] & REJECTED > 0
                measured -= flags[i] & REJECTED == 0
                if flags[i] & LEFT_OUT:
                    left_out += length
                elif np.isnan(values[i]):
                    missing += length
                else:
                    uncovered += length - values[i] / 1000
                    if i + 1 == stop or not flags[i + 1] & FILLED:
                        missing += uncovered if uncovered > values[i] / 2000 else 0.0
                        uncovered = 0.0
        if stop > first:
            elapsed = times[stop - 1] - left_out
            table[row, 0] = min(missing / elapsed, 1.0) if elapsed > 0 else 1.0
            table[row, 1] = rejected / measured
        table[row, 2] = elapsed if stop > first else np.nan
    return table
