"""The autoregressive spectrum, by Burg's method."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, mean_and_sd
from hrv_sklearn.core.spectra.resampling import EvenSeries

_GAUSS_NODE = 0.5 / np.sqrt(3)  # two-point Gauss–Legendre, from the middle of a unit step


@kernel
def burg(
    even: EvenSeries, windows: Integers, rate: float, resolution: float, order: int, density: Floats
) -> Floats:
    """Add each window's density, times its samples, to its row; return each row's total of them."""
    weights = np.zeros(len(density))
    for k in range(len(windows)):
        row, first, stop = windows[k, 0], windows[k, 1], windows[k, 2]
        values = np.empty(stop - first)
        for i in range(len(values)):
            values[i] = even.values[first + i] if even.weights[first + i] > 0 else np.nan
        count = count_and_mean(values)[0]
        if count > 2 * order:
            coefficients, noise = fit_autoregression(values, order)
            step = 2 * np.pi * resolution / rate
            for j in range(density.shape[1]):
                gain = _mean_gain(coefficients, (j - 0.5) * step, (j + 0.5) * step)
                density[row, j] += count * 2 * noise / rate * gain
            weights[row] += count
    return weights


@kernel
def fit_autoregression(values: Floats, order: int) -> tuple[Floats, float]:
    """The coefficients 1, a₁, a₂, … and the noise variance. No prediction spans a NaN."""
    count, mean, sd = mean_and_sd(values)
    forward, backward = np.empty(len(values)), np.empty(len(values))
    for i in range(len(values)):
        forward[i] = backward[i] = values[i] - mean
    coefficients = np.zeros(order + 1)
    coefficients[0] = 1
    noise = variance = sd**2 * (count - 1) / count
    for m in range(1, order + 1):
        cross, energy = 0.0, 0.0
        for i in range(len(values) - m):
            product = forward[i + m] * backward[i]
            if product == product:
                cross += product
                energy += forward[i + m] ** 2 + backward[i] ** 2
        reflection = -2 * cross / energy
        # A series without noise is predicted exactly; a further step would fit the rounding.
        if not noise * (1 - reflection**2) > 1e-14 * variance:
            break
        noise *= 1 - reflection**2
        for i in range(len(values) - m):
            ahead, behind = forward[i + m], backward[i]
            forward[i + m], backward[i] = ahead + reflection * behind, behind + reflection * ahead
        for i in range(m // 2 + 1):
            low, high = coefficients[i], coefficients[m - i]
            coefficients[i], coefficients[m - i] = low + reflection * high, high + reflection * low
    return coefficients, noise


@kernel
def _mean_gain(coefficients: Floats, low: float, high: float) -> float:
    """The mean of 1 / |A|² between two angles.

    A peak can be far narrower than a bin, so the steps shrink with the distance to the nearest
    pole, which |A / A'| estimates.
    """
    total, angle = 0.0, low
    while angle < high:
        value, slope = _polynomial(coefficients, angle)
        step = min(max(0.25 * abs(value) / abs(slope), 1e-13), high - angle)
        for node in (0.5 - _GAUSS_NODE, 0.5 + _GAUSS_NODE):
            total += step / 2 / abs(_polynomial(coefficients, angle + node * step)[0]) ** 2
        angle = high if step == high - angle else angle + step
    return total / (high - low)


@kernel
def _polynomial(coefficients: Floats, angle: float) -> tuple[complex, complex]:
    z = np.exp(1j * angle)
    value, slope = 0j, 0j
    for k in range(len(coefficients) - 1, -1, -1):
        slope = slope * z + value
        value = value * z + coefficients[k]
    return value, slope
