"""One number from the values of many pulses."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, mean_and_sd, median, median_deviation

STATISTICS = ("median", "mean", "std", "mad")
_MEDIAN, _MEAN, _STD, _MAD, _SUM = range(5)


def aggregate(values: Floats, offsets: Integers, statistic: str) -> Floats:
    """One of ``STATISTICS``, or "sum", between each two offsets and without NaN.

    A spread needs two values.
    """
    choice = (*STATISTICS, "sum").index(statistic)
    return _aggregate(np.ascontiguousarray(values, np.float64), offsets, choice)


@kernel
def _aggregate(values: Floats, offsets: Integers, statistic: int) -> Floats:
    results = np.zeros(len(offsets) - 1)
    for row in range(len(results)):
        own = values[offsets[row] : offsets[row + 1]]
        if statistic == _SUM:
            for value in own:
                results[row] += value if value == value else 0.0
        elif statistic == _MEDIAN:
            results[row] = median(own)
        elif statistic == _MEAN:
            results[row] = count_and_mean(own)[1]
        elif statistic == _STD:
            results[row] = mean_and_sd(own)[2]
        elif statistic == _MAD:
            has_spread = count_and_mean(own)[0] > 1
            results[row] = median_deviation(own, median(own)) if has_spread else np.nan
    return results
