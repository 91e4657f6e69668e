"""The slow trend of a series, by smoothness priors (Tarvainen et al. 2002)."""

import numpy as np
from scipy.linalg import solveh_banded

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.spectra.resampling import LONGEST_BRIDGED

_FEWEST = 3  # A trend would pass through each of fewer values.


def smooth_trend(values: Floats, smoothing: float) -> Floats:
    """(W + λ² D₂ᵀD₂)⁻¹ W z. The weights W are 1, and 0 where a value is NaN."""
    if len(values) < _FEWEST:
        return values.copy()
    is_known = ~np.isnan(values)
    rows = np.full(len(values) - 2, smoothing**2)
    bands = np.zeros((3, len(values)))
    bands[0] = is_known + np.convolve(rows, [1, 4, 1])
    bands[1, :-1] = np.convolve(rows, [-2, -2])
    bands[2, :-2] = rows
    trend: Floats = solveh_banded(bands, np.where(is_known, values, 0), lower=True)
    return trend


def detrend(
    values: Floats, times: Floats, is_join: Booleans, smoothing: float, rate: float | None
) -> Floats:
    """The intervals less their trend, around their old mean.

    The trend is that of the beats, or with a ``rate`` that of the evenly resampled series. It
    passes over short gaps, and begins anew after a long one or a join.
    """
    known, detrended = np.flatnonzero(~np.isnan(values)), values.copy()
    if len(known) == 0:
        return detrended
    between = np.diff(times[known]) - values[known[1:]] / 1000
    is_parted = (between > LONGEST_BRIDGED) | (np.diff(np.cumsum(is_join)[known]) > 0)
    for own in np.split(known, np.flatnonzero(is_parted) + 1):
        span = slice(own[0], own[-1] + 1)
        detrended[span] -= values[own].mean()  # Centring also keeps the solver precise.
        if len(own) < _FEWEST:
            continue
        if rate is None:
            detrended[span] -= smooth_trend(detrended[span], smoothing)
        else:
            grid = np.arange(times[own[0]], times[own[-1]] + 1 / rate, 1 / rate)
            trend = smooth_trend(np.interp(grid, times[own], detrended[own]), smoothing)
            detrended[own] -= np.interp(times[own], grid, trend)
    detrended += values[known].mean() - detrended[known].mean()
    return detrended
