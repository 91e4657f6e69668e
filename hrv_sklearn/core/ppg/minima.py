"""The minima between the beats of any oscillating curve, whatever the unit of its time."""

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import uniform_filter1d

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.rhythm.episodes import find_runs

_MARGIN = 0.3  # SDs by which the curve must rise above its average, so that ripples do not count


def find_minima(time: Floats, values: Floats) -> Integers:
    """The lowest point of each stretch that lies below the moving average and then rises above it.

    The average spans two periods of the curve's main oscillation. NaN ends a stretch unfinished.
    """
    is_known = ~np.isnan(values)
    if is_known.sum() < 3 or np.nanmin(values) == np.nanmax(values):
        return np.empty(0, np.int64)
    values = values / np.nanmax(np.abs(values))
    grid = np.linspace(time[0], time[-1], len(time))
    even = np.interp(grid, time[is_known], values[is_known])
    level = values - np.interp(time, grid, _moving_average(even, 2 * _main_period(even)))
    is_high = level > _MARGIN * np.nanstd(level)
    is_low = is_known & ~is_high
    firsts, stops = find_runs(is_low).T
    minima = []
    for first, stop in zip(firsts, stops, strict=True):
        lowest = first + values[first:stop].argmin()
        has_fallen = lowest > 0 and is_known[lowest - 1]
        if has_fallen and stop < len(values) and is_high[stop] and level[first:stop].min() < 0:
            minima.append(lowest)
    return np.array(minima, dtype=np.int64)


def _main_period(even: Floats) -> int:
    """In samples. Power is weighted by frequency, or drift would win."""
    power = np.abs(rfft(even - np.linspace(even[0], even[-1], len(even))))[1:] ** 2
    cycles = np.arange(1, len(power) + 1)
    return int(len(even) // cycles[(power * cycles).argmax()])


def _moving_average(even: Floats, width: int) -> Floats:
    """Near the ends, the nearest whole window stands in."""
    width = min(width, len(even))
    whole = np.clip(np.arange(len(even)), width // 2, len(even) - (width + 1) // 2)
    return np.asarray(uniform_filter1d(even, width)[whole])
