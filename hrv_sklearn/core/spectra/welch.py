"""Welch's spectrum: the pooled periodograms of Hann windows."""

import numpy as np
from scipy import fft

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.spectra.resampling import EvenSeries

_BLOCK_SAMPLES = 50_000  # transformed at once, within the CPU's cache


def welch(even: EvenSeries, windows: Integers, rate: float, n_fft: int, density: Floats) -> Floats:
    """Add each window's density, times its weight, to its row; return each row's total weight.

    ``windows`` lists the row, the first sample and the stop of each.
    """
    weights = np.zeros(len(density))
    per_block = max(_BLOCK_SAMPLES // n_fft, 1)
    for first in range(0, len(windows), per_block):
        block = windows[first : first + per_block]
        tapered = np.zeros((len(block), n_fft))
        _taper(even, block, tapered, weights)
        _add_periodograms(fft.rfft(tapered).view(np.float64), block, rate, density)
    return weights


@kernel
def _taper(even: EvenSeries, windows: Integers, tapered: Floats, energies: Floats) -> None:
    for k in range(len(windows)):
        row, first, stop = windows[k, 0], windows[k, 1], windows[k, 2]
        values, weights = even.values[first:stop], even.weights[first:stop]
        total, weight = 0.0, 0.0
        for i in range(len(values)):
            total += values[i] * weights[i]
            weight += weights[i]
        if weight == 0:
            continue
        mean, energy = total / weight, 0.0
        # Rotating (x, y) gives the cosine far faster than np.cos. Complex numbers compile slowly.
        x, y, angle = 1.0, 0.0, 2 * np.pi / len(values)
        cosine, sine = np.cos(angle), np.sin(angle)
        for i in range(len(values)):
            taper = weights[i] * (1 - x) / 2
            tapered[k, i] = (values[i] - mean) * taper
            energy += taper * taper
            x, y = x * cosine - y * sine, x * sine + y * cosine
        energies[row] += energy


@kernel
def _add_periodograms(parts: Floats, windows: Integers, rate: float, density: Floats) -> None:
    for k in range(len(windows)):
        for j in range(density.shape[1]):
            density[windows[k, 0], j] += (
                2 * (parts[k, 2 * j] ** 2 + parts[k, 2 * j + 1] ** 2) / rate
            )
