"""Heart rate fragmentation (Costa, Davis & Goldberger 2017): how often the rate turns."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    differences,
    nan_table,
    row_count,
    row_values,
)
from hrv_sklearn.core.common.compiled import Floats, kernel

LONG_SEGMENT = 3
SHORTEST_ALTERNATION = 4


@kernel
def fragmentation(batch: IntervalBatch) -> Floats:
    """PIP, IALS, PSS and PAS, as shares from 0 to 1.

    A segment is a run of differences of one sign, and an alternation a run whose sign flips at
    every step. A gap or a difference of 0 ends both.
    """
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        signs = differences(row_values(batch, row), 1)
        n_differences, n_neighbours, n_inflections = 0, 0, 0
        for i in range(len(signs)):
            signs[i] = 0.0 if abs(signs[i]) <= batch.rounding[row] else np.sign(signs[i])
            n_differences += signs[i] == signs[i]
            if i > 0 and not np.isnan(signs[i] + signs[i - 1]):
                n_neighbours += 1
                n_inflections += signs[i] != signs[i - 1]
        if n_neighbours == 0:
            continue
        n_segments, in_segments, in_long = _runs(signs, 1.0, LONG_SEGMENT)
        # The number of intervals, less those beside a gap, where no inflection could be seen.
        table[row, 0] = n_inflections / (n_neighbours + 2)
        table[row, 1] = n_segments / in_segments
        table[row, 2] = (in_segments - in_long) / in_segments
        table[row, 3] = _runs(signs, -1.0, SHORTEST_ALTERNATION)[2] / n_differences
    return table


@kernel
def _runs(signs: Floats, product: float, shortest: int) -> tuple[int, int, int]:
    """Runs in which neighbouring signs have this product.

    Returns their number, their total length, and that of those of at least ``shortest``.
    """
    count, total, in_long = 0, 0, 0
    first = 0
    while first < len(signs):
        stop = first + 1
        while stop < len(signs) and signs[stop] * signs[stop - 1] == product:
            stop += 1
        if abs(signs[first]) == 1:
            count += 1
            total += stop - first
            in_long += stop - first if stop - first >= shortest else 0
        first = stop
    return count, total, in_long
