"""Intervals as an evenly sampled series, for spectra."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.batch import (
    TIME_TOLERANCE,
    IntervalBatch,
    row_count,
    row_times,
    row_values,
)
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel

MIN_INTERVALS = 16
MAX_SAMPLES = 25_000_000  # 72 days at 4 Hz

_LONGEST_CURVED = 3.5  # in mean intervals: over a longer gap a spline would overshoot
LONGEST_BRIDGED = 10.0  # s: a longer gap is left out of the spectrum
_FADE = 5.0  # s: an abrupt edge would leak slow power into the fast bands


class EvenSeries(NamedTuple):
    """Rows laid end to end, each sampled from the end of its first valid interval."""

    values: Floats
    """In ms, less the row's first valid interval."""
    weights: Floats
    """1, but 0 inside a long gap and fading towards it."""
    offsets: Integers
    origins: Floats
    """Per row, the time of the first sample."""


@kernel
def resample(batch: IntervalBatch, rate: float) -> EvenSeries:
    """Sample a not-a-knot cubic spline through the valid intervals, with lines across gaps.

    A row with fewer than ``MIN_INTERVALS``, or that would exceed ``MAX_SAMPLES``, stays empty.
    """
    offsets, origins = np.empty(row_count(batch) + 1, np.int64), np.empty(row_count(batch))
    offsets[0] = 0
    for row in range(row_count(batch)):
        x, _, _ = knots(row_values(batch, row), row_times(batch, row))
        count, origins[row] = 0, 0.0
        if len(x) >= MIN_INTERVALS and (x[-1] - x[0]) * rate < MAX_SAMPLES:
            count, origins[row] = int((x[-1] - x[0] + TIME_TOLERANCE) * rate) + 1, x[0]
        offsets[row + 1] = offsets[row] + count
    even = EvenSeries(np.empty(offsets[-1]), np.ones(offsets[-1]), offsets, origins)
    for row in range(row_count(batch)):
        first, stop = offsets[row], offsets[row + 1]
        if stop > first:
            x, y, positions = knots(row_values(batch, row), row_times(batch, row))
            _sample(x, y, positions, rate, even.values[first:stop], even.weights[first:stop])
    return even


@kernel
def knots(values: Floats, times: Floats) -> tuple[Floats, Floats, Integers]:
    """The times, values and positions of the valid intervals."""
    x, y, positions = np.empty(len(values)), np.empty(len(values)), np.empty(len(values), np.int64)
    count, latest = 0, -np.inf
    for i in range(len(values)):
        if values[i] == values[i] and times[i] > latest:
            x[count], y[count], positions[count] = times[i], values[i], i
            count, latest = count + 1, times[i]
    return x[:count], y[:count], positions[:count]


@kernel
def _sample(
    x: Floats, y: Floats, positions: Integers, rate: float, values: Floats, weights: Floats
) -> None:
    slopes = _spline_slopes(x, y)
    mean_interval = 0.0
    for value in y:
        mean_interval += value / (1000 * len(y))
    first, period = 0, 1 / rate
    for k in range(len(x) - 1):
        width = x[k + 1] - x[k]
        secant = (y[k + 1] - y[k]) / width
        left, right = slopes[k], slopes[k + 1]
        is_gap = positions[k + 1] - positions[k] > 1
        if width > LONGEST_BRIDGED + TIME_TOLERANCE:
            left, right = secant, secant
            _fade_out(weights, (x[k] - x[0]) * rate, (x[k + 1] - x[0]) * rate, _FADE * rate)
        elif is_gap and width > _LONGEST_CURVED * mean_interval:
            left, right = secant, secant
        square = (3 * secant - 2 * left - right) / width
        cube = (left + right - 2 * secant) / width**2
        stop = len(values) if k == len(x) - 2 else int((x[k + 1] - x[0]) * rate) + 1
        for i in range(first, min(stop, len(values))):
            t = i * period - (x[k] - x[0])
            values[i] = y[k] - y[0] + t * (left + t * (square + t * cube))
        first = stop


@kernel
def _spline_slopes(x: Floats, y: Floats) -> Floats:
    """The not-a-knot spline's slope at each of four or more knots, by a tridiagonal sweep."""
    n = len(x)
    upper, slopes = np.empty(n), np.empty(n)
    before, after = x[1] - x[0], x[2] - x[1]
    rise_before, rise_after = (y[1] - y[0]) / before, (y[2] - y[1]) / after
    upper[0] = (before + after) / after
    slopes[0] = _end_condition(before, after, rise_before, rise_after) / after
    for i in range(1, n - 1):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        rise_before, rise_after = (y[i] - y[i - 1]) / before, (y[i + 1] - y[i]) / after
        pivot = 2 * (before + after) - after * upper[i - 1]
        upper[i] = before / pivot
        right_side = 3 * (after * rise_before + before * rise_after)
        slopes[i] = (right_side - after * slopes[i - 1]) / pivot
    last = _end_condition(after, before, rise_after, rise_before)
    span = before + after
    slopes[n - 1] = (last - span * slopes[n - 2]) / (before - span * upper[n - 2])
    for i in range(n - 2, -1, -1):
        slopes[i] -= upper[i] * slopes[i + 1]
    return slopes


@kernel
def _end_condition(outer: float, inner: float, outer_rise: float, inner_rise: float) -> float:
    """The right-hand side that makes the two outermost pieces one cubic."""
    span = outer + inner
    return ((outer + 2 * span) * inner * outer_rise + outer**2 * inner_rise) / span


@kernel
def _fade_out(weights: Floats, first: float, last: float, fade: float) -> None:
    for i in range(max(int(first - fade), 0), min(int(last + fade) + 1, len(weights))):
        distance = max(first - i, i - last, 0.0)
        if distance < fade:
            weights[i] *= np.sin(np.pi / 2 * distance / fade) ** 2 if distance > 1e-3 else 0.0
