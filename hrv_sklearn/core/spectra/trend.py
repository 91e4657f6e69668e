"""The slow trend of a series, by smoothness priors (Tarvainen et al. 2002)."""

import numpy as np

from hrv_sklearn.core.common.batch import LEFT_OUT, IntervalBatch, row_count, row_times, row_values
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean
from hrv_sklearn.core.spectra.resampling import LONGEST_BRIDGED, knots

_FEWEST = 3  # A trend would pass through each of fewer values.


@kernel
def smooth_trend(values: Floats, smoothing: float) -> Floats:
    """(W + λ² D₂ᵀD₂)⁻¹ W z. The weights W are 1, and 0 where a value is NaN.

    The matrix has five diagonals, and is factored as L D Lᵀ. SciPy's solver would hold the GIL.
    """
    n, square = len(values), smoothing**2
    if n < _FEWEST:
        return values.copy()
    # Position i + 2 holds row i, so that each row has two before it and two after it.
    trend, near, far, pivots = np.zeros(n + 4), np.zeros(n + 2), np.zeros(n + 2), np.ones(n + 2)
    for i in range(n):
        # Which second differences hold this value first, in the middle and last.
        first, middle, last = square * (i < n - 2), square * (0 < i < n - 1), square * (i > 1)
        is_known = values[i] == values[i]
        pivot = is_known + first + 4 * middle + last
        pivot -= near[i + 1] ** 2 * pivots[i + 1] + far[i] ** 2 * pivots[i]
        near[i + 2] = (-2 * (first + middle) - near[i + 1] * far[i + 1] * pivots[i + 1]) / pivot
        far[i + 2], pivots[i + 2] = first / pivot, pivot
        trend[i + 2] = (
            (values[i] if is_known else 0) - near[i + 1] * trend[i + 1] - far[i] * trend[i]
        )
    for i in range(n + 1, 1, -1):
        trend[i] = trend[i] / pivots[i] - near[i] * trend[i + 1] - far[i] * trend[i + 2]
    return trend[2:-2]


@kernel
def detrend(batch: IntervalBatch, smoothing: float, rate: float | None) -> None:
    """Take the trend out of each row, in place, and keep its mean.

    The trend is that of the beats, or with a ``rate`` that of the evenly resampled series. It
    passes over short gaps, and begins anew after a long one or a join.
    """
    for row in range(row_count(batch)):
        values, times = row_values(batch, row), row_times(batch, row)
        mean, first, stop, is_parted = count_and_mean(values)[1], 0, 0, True
        for i in range(len(values)):
            is_parted |= batch.flags[batch.offsets[row] + i] & LEFT_OUT > 0
            if values[i] == values[i]:
                if is_parted or times[i] - times[stop - 1] - values[i] / 1000 > LONGEST_BRIDGED:
                    _detrend_stretch(values[first:stop], times[first:stop], smoothing, rate)
                    first = i
                stop, is_parted = i + 1, False
        _detrend_stretch(values[first:stop], times[first:stop], smoothing, rate)
        values += mean - count_and_mean(values)[1]


@kernel
def _detrend_stretch(values: Floats, times: Floats, smoothing: float, rate: float | None) -> None:
    count, mean = count_and_mean(values)
    values -= mean  # Centring also keeps the solver precise.
    if count < _FEWEST:
        return
    if rate is None:
        trend = smooth_trend(values, smoothing)
    else:
        x, y, _ = knots(values, times)
        grid = np.arange(x[0], x[-1] + 1 / rate, 1 / rate)
        trend = _interpolate(times, grid, smooth_trend(_interpolate(grid, x, y), smoothing))
    for i in range(len(values)):
        values[i] -= trend[i]


@kernel
def _interpolate(places: Floats, x: Floats, y: Floats) -> Floats:
    """As ``np.interp`` for rising places, which Numba takes seconds to compile."""
    found, k = np.empty(len(places)), 0
    for i, place in enumerate(places):
        while k + 1 < len(x) and x[k + 1] <= place:
            k += 1
        slope = (y[k + 1] - y[k]) / (x[k + 1] - x[k]) if k + 1 < len(x) else 0.0
        found[i] = y[k] + slope * (place - x[k])
    return found
