"""The correlation dimension, and the Hurst and Lyapunov exponents, with nolds's definitions.

Each is fitted by least squares, since nolds's default, RANSAC, gives another answer each time.
"""

import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.embedding import complete_starts
from hrv_sklearn.core.common.statistics import fit_line

SHORTEST = 50
LONGEST = 5_000
"""For the two measures that compare every template with every other."""

_LARGEST = 1e100  # ms
_SMALLEST_RADIUS = 0.1  # SD
_RADIUS_GROWTH = np.array([1.03**step for step in range(55)])  # up to 0.5 SD
_EMBEDDING = 10  # values in a point of the orbit
_STEPS_FOLLOWED = 20
_FEWEST_NEIGHBOURS = 20

_WARNINGS_LOCK = threading.Lock()  # Warning filters are global, so threads take turns.


def correlation_dimension(batch: IntervalBatch, dim: int) -> Floats:
    """Grassberger & Procaccia 1983, over radii of 0.1 to 0.5 SD. No template spans a gap."""
    return _each_row(batch, partial(_correlation_dimension, dim=dim))


def hurst(batch: IntervalBatch) -> Floats:
    """The rescaled range's exponent, with the Anis–Lloyd–Peters correction. Gaps are closed up."""
    with _WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):  # nolds warns on import.
        import nolds

        return _each_row(batch, partial(_hurst, nolds))


def lyapunov(batch: IntervalBatch) -> Floats:
    """The largest exponent (Rosenstein et al. 1993) of the longest stretch without a gap."""
    return _each_row(batch, _lyapunov)


def _each_row(batch: IntervalBatch, measure: Callable[[Floats], float]) -> Floats:
    table = np.full((len(batch.rounding), 1), np.nan)
    for row, rounding in enumerate(batch.rounding):
        # Distances are compared exactly. On a binary grid just wider than the input's rounding,
        # ties and sums are exact, so that seconds give what ms give.
        grid = 2 ** np.ceil(np.log2(rounding))
        own = batch.values[batch.offsets[row] : batch.offsets[row + 1]]
        values = np.rint(np.minimum(own, _LARGEST) / grid) * grid
        if _is_usable(valid := values[~np.isnan(values)]):
            table[row, 0] = measure(values - np.rint(valid.mean()))
    return table


def _is_usable(values: Floats) -> bool:
    """Whether it is long enough and varies, and its squares cannot overflow."""
    return len(values) >= SHORTEST and bool(values.min() < values.max() < _LARGEST / 2)


def _correlation_dimension(values: Floats, dim: int) -> float:
    starts = complete_starts(values, dim)
    if len(values) > LONGEST or len(starts) < 2:
        return np.nan
    radii = _SMALLEST_RADIUS * values[~np.isnan(values)].std(ddof=1) * _RADIUS_GROWTH
    pairs = _count_pairs(values[starts + np.arange(dim)[:, None]], radii).cumsum()
    # As in nolds, each template counts as close to itself.
    return fit_line(np.log(radii), np.log(2.0 * pairs + len(starts)))[0]


@kernel
def _count_pairs(coordinates: Floats, radii: Floats) -> Integers:
    """For each radius, the pairs of templates (columns) within it but not the one before."""
    counts, squares = np.zeros(len(radii) + 1, np.int64), np.empty(coordinates.shape[1])
    reach = (radii[-1] * 1.001) ** 2
    for i in range(1, len(squares)):
        squares[:i] = 0.0
        for axis in range(len(coordinates)):
            along = coordinates[axis]
            for j in range(i):
                squares[j] += (along[j] - along[i]) ** 2
        n_close = 0
        for j in range(i):
            squares[n_close] = squares[j]
            n_close += squares[j] < reach
        for j in range(n_close):
            distance, beyond = np.sqrt(squares[j]), 0
            for k in range(len(radii)):
                beyond += distance > radii[k]
            counts[beyond] += 1
    return counts[:-1]


def _hurst(nolds: Any, values: Floats) -> float:
    exponent, (log_sizes, _, _) = nolds.hurst_rs(
        values[~np.isnan(values)], fit="poly", debug_data=True
    )
    return float(exponent) if len(log_sizes) > 1 else np.nan


def _lyapunov(values: Floats) -> float:
    gaps = np.flatnonzero(np.isnan(np.concatenate([[np.nan], values, [np.nan]])))
    widest = np.diff(gaps).argmax()
    stretch = values[gaps[widest] : gaps[widest + 1] - 1]
    if len(stretch) > LONGEST or not _is_usable(stretch):
        return np.nan
    centred = stretch - np.rint(stretch.mean())  # The mean would swamp its spectrum.
    lag, period = _lag_and_period(centred)
    n_points = len(centred) - (_EMBEDDING - 1) * lag
    if n_points - _STEPS_FOLLOWED + 1 < 2 * period + 2:  # Some point would have no neighbour.
        return np.nan
    orbit = centred[np.arange(n_points) + lag * np.arange(_EMBEDDING)[:, None]]
    return fit_line(np.arange(float(_STEPS_FOLLOWED)), _mean_log_distances(orbit, period))[0]


def _lag_and_period(values: Floats) -> tuple[int, int]:
    """The lag at which the autocorrelation has fallen by 1/e, if it fits, and the mean period."""
    n = len(values)
    spectrum = np.fft.rfft(values, 2 * n - 1)
    power = np.abs(spectrum[1:]) ** 2
    mean_frequency = np.sum(np.fft.rfftfreq(2 * n - 1)[1:] * power) / np.sum(power)
    period = min(int(np.ceil(1 / mean_frequency)), n // 4)
    # nolds transforms back to an even length, one short, so the two directions differ a little.
    correlation, lags = np.fft.irfft(spectrum * spectrum.conj()), np.arange(1, n)
    has_fallen = np.minimum(correlation[lags], correlation[-lags]) < correlation[0] * (1 - 1 / np.e)
    room = n - (_EMBEDDING - 1) * lags - _STEPS_FOLLOWED - 2 * period - 1
    return int((has_fallen | (room < _FEWEST_NEIGHBOURS)).argmax()) + 1, period


@kernel
def _mean_log_distances(orbit: Floats, period: int) -> Floats:
    """Step by step, between each point (column) and its nearest one more than a period away."""
    n_starts = orbit.shape[1] - _STEPS_FOLLOWED + 1
    totals, counts = np.zeros(_STEPS_FOLLOWED), np.zeros(_STEPS_FOLLOWED)
    distances = np.empty(n_starts)
    for i in range(n_starts):
        _fill_distances(orbit, i, distances)
        nearest, least = 0, np.inf
        for j in range(n_starts):
            if distances[j] < least and abs(j - i) > period:
                nearest, least = j, distances[j]
        for step in range(_STEPS_FOLLOWED):
            square = 0.0
            for axis in range(_EMBEDDING):
                square += (orbit[axis, i + step] - orbit[axis, nearest + step]) ** 2
            if square > 0:
                totals[step] += np.log(square) / 2
                counts[step] += 1
    return totals / counts


@kernel
def _fill_distances(orbit: Floats, i: int, distances: Floats) -> None:
    """The ten squares are added in NumPy's order, so that ties fall as they do in nolds."""

    def square(axis: int, j: int) -> float:
        return float((orbit[axis, j] - orbit[axis, i]) ** 2)

    for j in range(len(distances)):
        first = (square(0, j) + square(1, j)) + (square(2, j) + square(3, j))
        second = (square(4, j) + square(5, j)) + (square(6, j) + square(7, j))
        distances[j] = np.sqrt(first + second + square(8, j) + square(9, j))
