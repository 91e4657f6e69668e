"""One number from the values of many pulses."""

from collections.abc import Sequence

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import (
    mean_and_sd,
    median,
    median_deviation,
    sort_with_order,
)

STATISTICS = ("median", "mean", "std", "mad")
SPREADS = STATISTICS[2:]
_MEDIAN, _MEAN, _STD, _MAD, _SUM = range(5)


class GroupBy:
    """Some rows of a table of shapes, grouped by a key from 0 up to ``count``."""

    def __init__(self, table: dict[str, Floats], is_in: Booleans, keys: Floats, count: int) -> None:
        self._table, self._rows = table, is_in.nonzero()[0][keys[is_in].argsort(kind="stable")]
        self._weights = table["weight"][self._rows]
        self._offsets = keys[self._rows].searchsorted(np.arange(count + 1))
        self.sizes = np.diff(self._offsets)

    def aggregate(self, names: Sequence[str], statistic: str) -> Floats:
        """One of ``STATISTICS``, or "sum", without NaN: a row for each name, a column for each key.

        A statistic is NaN if most of the weight has no value, since the rest would be a biased
        sample. A spread needs two values, and does not weigh them.
        """
        values = np.array([self._table[name] for name in names], np.float64).take(self._rows, 1)
        choice = (*STATISTICS, "sum").index(statistic)
        return _aggregate_each(values, self._weights, self._offsets, choice)


@kernel
def _aggregate_each(table: Floats, weights: Floats, offsets: Integers, statistic: int) -> Floats:
    results = np.empty((len(table), len(offsets) - 1))
    for at, values in enumerate(table):
        for key in range(len(offsets) - 1):
            rows = slice(offsets[key], offsets[key + 1])
            results[at, key] = _aggregate(values[rows], weights[rows], statistic)
    return results


@kernel
def _aggregate(values: Floats, weights: Floats, statistic: int) -> float:
    known = missing = total = mean = 0.0
    for k, value in enumerate(values):
        if np.isnan(value):
            missing += weights[k]
        else:
            known, total = known + weights[k], total + weights[k] * value
            mean += (value - mean) * (weights[k] / known)
    if statistic == _SUM:
        return total
    if known < max(missing, 2 if statistic in (_STD, _MAD) else 1):
        return np.nan
    if statistic == _MEAN or len(values) == 1:
        return mean
    if statistic == _MEDIAN:
        return _weighted_median(values, weights, known)
    return median_deviation(values, median(values)) if statistic == _MAD else mean_and_sd(values)[2]


@kernel
def _weighted_median(values: Floats, weights: Floats, total: float) -> float:
    """Each value stands at the middle of its weight, so equal weights give the usual median."""
    ordered, order = sort_with_order(values)
    middle = weights[order[0]] / 2
    for k in range(1, len(ordered)):
        step = (weights[order[k - 1]] + weights[order[k]]) / 2
        if middle + step > total / 2:
            return float(
                ordered[k - 1] + (ordered[k] - ordered[k - 1]) * (total / 2 - middle) / step
            )
        middle += step
    return float(ordered[-1])
