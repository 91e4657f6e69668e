"""The Lomb–Scargle spectrum, which needs no resampling of the beats."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hrv_sklearn.core.common.batch import TIME_TOLERANCE, IntervalBatch, row_times, row_values
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import count_and_mean
from hrv_sklearn.core.spectra.resampling import EvenSeries

_Sums = NDArray[np.complex128]
_TAYLOR_TERMS = 16  # enough for 1e-14, with a phase of at most π/4 from the grid


@kernel
def lomb(
    batch: IntervalBatch,
    detrended: Floats,
    even: EvenSeries,
    windows: Integers,
    rate: float,
    resolution: float,
    density: Floats,
) -> Floats:
    """Add each window's density, times its beats, to its row; return each row's total of beats.

    ``detrended`` stands in for ``batch.values``. The periodogram is scaled by twice the mean
    interval, so that it integrates to the variance. Above half the heart rate it would only
    mirror what lies below, and is 0.
    """
    weights = np.zeros(len(density))
    first = 0
    for k in range(len(windows)):
        row = windows[k, 0]
        times = row_times(batch, row)
        begins = even.origins[row] + (windows[k, 1] - even.offsets[row]) / rate - TIME_TOLERANCE
        ends = begins + (windows[k, 2] - windows[k, 1]) / rate
        first = first if k and windows[k - 1, 0] == row else 0
        while first < len(times) and times[first] < begins:
            first += 1
        stop = first
        while stop < len(times) and times[stop] < ends:
            stop += 1
        count, interval = count_and_mean(row_values(batch, row)[first:stop])
        if count > 2:
            values = detrended[batch.offsets[row] + first : batch.offsets[row] + stop]
            n_bins = int(min(500 / interval / resolution + 1, density.shape[1]))
            scale = 2 * interval / 1000 * count
            _add_periodogram(times[first:stop], values, resolution, scale, density[row, :n_bins])
            weights[row] += count
    return weights


def long_lomb(
    batch: IntervalBatch,
    detrended: Floats,
    even: EvenSeries,
    windows: Integers,
    rate: float,
    resolution: float,
    density: Floats,
) -> Floats:
    """As ``lomb``, for one row with long windows, in O(n log n) time."""
    is_valid = ~np.isnan(batch.values)
    times, intervals, detrended = batch.times[is_valid], batch.values[is_valid], detrended[is_valid]
    total = 0
    for _, first, stop in windows.tolist():
        ends = even.origins[0] + np.array([first, stop]) / rate - TIME_TOLERANCE
        span = slice(*times.searchsorted(ends))
        if (count := span.stop - span.start) > 2:
            values, interval = detrended[span], intervals[span].mean()
            n_bins = int(min(500 / interval / resolution + 1, density.shape[1]))
            turns = (times[span] - times[span.start]) * resolution
            sums = [_fourier_sums(turns, values - count_and_mean(values)[1], n_bins)]
            sums.append(_fourier_sums(2 * turns, np.ones(count), n_bins))
            _add_density(np.array(sums), count, 2 * interval / 1000 * count, density[0, :n_bins])
            total += count
    return np.array([float(total)])


def _fourier_sums(turns: Floats, values: Floats, n_bins: int) -> _Sums:
    """Σ values × exp(2πi j turns) for each bin j, by a Taylor series around an even grid."""
    size = fft.next_fast_len(4 * n_bins)
    nearest = np.rint(turns * size)
    offsets, places = turns * size - nearest, nearest.astype(np.int64) % size
    sums, factor = np.zeros(n_bins, np.complex128), np.ones(n_bins, np.complex128)
    for power in range(1, _TAYLOR_TERMS + 1):
        sums += factor * fft.rfft(np.bincount(places, values, size))[:n_bins].conj()
        values, factor = values * offsets, factor * 2j * np.pi * np.arange(n_bins) / size / power
    return sums


@kernel
def _add_periodogram(
    times: Floats, values: Floats, resolution: float, scale: float, density: Floats
) -> None:
    count, mean = count_and_mean(values)
    sums = np.zeros((2, len(density)), np.complex128)
    for i in range(len(times)):
        if values[i] == values[i]:
            turn = np.exp(2j * np.pi * resolution * (times[i] - times[0]))
            phasor = turn
            for j in range(1, len(density)):
                sums[0, j] += (values[i] - mean) * phasor
                sums[1, j] += phasor * phasor
                phasor *= turn
    _add_density(sums, count, scale, density)


@kernel
def _add_density(sums: _Sums, count: int, scale: float, density: Floats) -> None:
    for j in range(1, len(density)):
        # Scargle's time shift makes the sine and the cosine orthogonal.
        shifted = sums[0, j] * np.exp(-0.5j * np.arctan2(sums[1, j].imag, sums[1, j].real))
        imbalance = abs(sums[1, j])
        density[j] += scale * shifted.real**2 / (count + imbalance)
        if count - imbalance > 1e-9 * count:
            density[j] += scale * shifted.imag**2 / (count - imbalance)
