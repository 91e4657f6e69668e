"""Any real series as a batch, for measures that need no unit."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.statistics import extremes
from hrv_sklearn.series.cells import named_numbers
from hrv_sklearn.series.types import dtype_epsilon


def as_unitless_batch(signal: ArrayLike) -> IntervalBatch:
    """One row whose values may have any sign and scale. Its times mean nothing."""
    given = named_numbers("The series", signal)
    if np.isinf(given).any():
        raise ValueError("The series holds infinite values. Mark unusable ones with NaN.")
    values = given.astype(np.float64)
    lowest, highest = extremes(values)
    epsilon = max(dtype_epsilon(given.dtype), float(np.finfo(np.float64).eps))
    rounding = 1e-9 * (highest - lowest) + 2 * epsilon * max(abs(lowest), abs(highest))
    times, flags = np.zeros_like(values), np.zeros(len(values), np.int8)
    return IntervalBatch(values, times, np.array([0, len(values)]), np.array([rounding]), flags)
