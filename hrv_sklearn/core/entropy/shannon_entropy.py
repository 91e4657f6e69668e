"""Shannon's entropy of the intervals themselves."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import sort_with_order


@kernel
def entropy_of_counts(counts: Floats) -> float:
    """-sum(p ln p), where p are the counts' shares of their total; NaN if that is 0."""
    total, entropy = counts.sum(), 0.0
    for count in counts:
        if count > 0:
            entropy -= count / total * np.log(count / total)
    return entropy if total > 0 else np.nan


@kernel
def shannon_entropy(batch: IntervalBatch) -> Floats:
    """The entropy in bits of how often each distinct value occurs."""
    table = nan_table(batch, 1)
    for row in range(row_count(batch)):
        ordered = sort_with_order(row_values(batch, row))[0]
        counts = np.zeros(len(ordered))
        first = 0
        for i in range(len(ordered)):
            first = i if ordered[i] - ordered[first] > batch.rounding[row] else first
            counts[first] += 1
        table[row, 0] = entropy_of_counts(counts) / np.log(2)
    return table
