"""The histogram of intervals, and the triangle fitted to it."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.lanes import WIDTH, load_padded, store
from hrv_sklearn.core.common.statistics import extremes

MAX_BINS = 10_000_000


@kernel
def histogram(values: Floats, binsize: float, rounding: float) -> tuple[int, Floats]:
    """The number of the first occupied bin, and the counts from it to the last occupied one.

    Bin ``k`` is ``[k * binsize, (k + 1) * binsize)``. There are no counts if there is no valid
    value, or if the values reach beyond ``MAX_BINS`` bins.
    """
    lowest, highest = extremes(values)
    if not highest / binsize < MAX_BINS:
        return 0, np.empty(0)
    first = int((lowest + rounding) / binsize)
    counts, bins = np.empty(int((highest + rounding) / binsize) - first + 1), np.empty(WIDTH)
    counts[:] = 0
    for i in range(0, len(values), WIDTH):
        store(bins, 0, (load_padded(values, i) + rounding) / binsize)
        for lane in range(WIDTH):
            if bins[lane] == bins[lane]:
                counts[np.uint64(int(bins[lane]) - first)] += 1
    return first, counts


@kernel
def geometry(batch: IntervalBatch, binsize: float) -> Floats:
    """TINN, its corners N and M, and the triangular index (Task Force 1996).

    The triangle's apex is the centre of the first fullest bin. Its corners are bin centres, at
    most one bin outside the occupied ones, and minimise the squared error over all bins.
    """
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        first, counts = histogram(row_values(batch, row), binsize, batch.rounding[row])
        if len(counts) > 0:
            apex = int(counts.argmax())
            table[row, 3] = counts.sum() / counts[apex]
        if len(counts) > 1:
            left, right = _best_foot(counts, apex, -1), _best_foot(counts, apex, 1)
            table[row, 0] = (left + right) * binsize
            table[row, 1] = (first + apex - left + 0.5) * binsize
            table[row, 2] = (first + apex + right + 0.5) * binsize
    return table


@kernel
def _best_foot(counts: Floats, apex: int, direction: int) -> int:
    """How many bins from the apex one side should reach 0; the nearest, among equal fits.

    With the foot at distance w the side is q(d) = h (1 - d / w). Its error differs from a constant
    by sum(q²) - 2 sum(q counts), which running sums give for each w in constant time.
    """
    height = counts[apex]
    reach = apex + 1 if direction < 0 else len(counts) - apex
    best, least = 1, 0.0
    mass, moment = 0.0, 0.0
    for width in range(2, reach + 1):
        count = counts[apex + direction * (width - 1)]
        mass += count
        moment += count * (width - 1)
        # Whole numbers until the one division, so that equal fits compare as equal.
        error = (height * (width - 1) * (2 * width - 1) - 12 * (mass * width - moment)) / width
        if error < least:
            best, least = width, error
    return best
