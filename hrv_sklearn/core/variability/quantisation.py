"""Find the step of the clock that timed the beats, where it is coarse beside their variability."""

import numpy as np

from hrv_sklearn.core.common.batch import FILLED, IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel

_NOTABLE_SHARE = 1 / 3  # of RMSSD², which is then over a fifth too high
_COARSEST = 50.0  # ms: a camera at 20 frames a second
_FEWEST, _LEAST_SHARE = 10, 0.05  # of the differences must be 0, and as many must be one step


@kernel
def coarse_clock(batch: IntervalBatch) -> Floats:
    """The clock's step in ms, and the RMSSD. Both are NaN unless the step explains much of it.

    Rounding each beat's time to a step q adds about q² / 2 to RMSSD².
    """
    table = nan_table(batch, 2)
    for row in range(row_count(batch)):
        values, flags = row_values(batch, row), batch.flags[batch.offsets[row] :]
        # The beats may have been rounded again, to whole ms, which moves a difference by up to 1.
        for blur in (1 + batch.rounding[row], batch.rounding[row]):
            count, ties, squares, least = 0, 0, 0.0, _COARSEST
            for i in range(1, len(values)):
                size = abs(values[i] - values[i - 1])
                if size == size and not (flags[i] | flags[i - 1]) & FILLED:
                    count, ties, squares = count + 1, ties + (size <= blur), squares + size * size
                    least = min(least, size) if size > blur else least
                    if 2 * _NOTABLE_SHARE * squares > (least + 1) ** 2 * len(values):
                        ties = 0  # This ends the search within a few beats in most rows.
                        break
            fewest = max(_FEWEST, _LEAST_SHARE * count)
            if ties < fewest or not 2.5 * blur < least < _COARSEST:
                continue
            n_steps, total = 0, 0.0
            for i in range(1, len(values)):
                size = abs(values[i] - values[i - 1])
                if blur < size < 1.5 * least + blur and not (flags[i] | flags[i - 1]) & FILLED:
                    n_steps, total = n_steps + 1, total + size
            if n_steps >= fewest and (total / n_steps) ** 2 / 2 > _NOTABLE_SHARE * squares / count:
                table[row, 0], table[row, 1] = total / n_steps, np.sqrt(squares / count)
                break
    return table
