"""Words of three symbols, by how they vary (Porta et al. 2007; Cysarz et al. 2013)."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.embedding import complete_starts
from hrv_sklearn.core.common.statistics import quantile, sort_with_order

N_LEVELS = 4


@kernel
def word_shares(batch: IntervalBatch) -> Floats:
    """The shares of words with no variation, one, two in one direction, and two opposed.

    An interval's symbol is the number of quartiles that it reaches.
    """
    table = nan_table(batch, 4)
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        ordered = sort_with_order(values)[0]
        symbols = np.zeros(len(values), np.int64)
        for level in range(1, N_LEVELS):
            edge = quantile(ordered, level / N_LEVELS) - batch.rounding[row]
            for i in range(len(values)):
                symbols[i] += values[i] >= edge
        starts = complete_starts(values, 3)
        shares = table[row]
        shares[:] = 0
        for i in starts:
            first, second = symbols[i + 1] - symbols[i], symbols[i + 2] - symbols[i + 1]
            shares[(first != 0) + (second != 0) + (first * second < 0)] += 1
        shares /= len(starts)
    return table
