"""The size and shape of whole pulses, above the straight line from their onset to their end."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.curves import crossing, highest_between, value_at, vertex
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.two_gaussians import fit_two_gaussians

GAUSSIANS = (
    *(f"gauss{wave}_{name}" for wave in (1, 2) for name in ("height", "mean", "sd")),
    *("gauss_delay", "gauss_ratio", "gauss_r2"),
)
CONTOUR = (
    *("pulse_duration", "pulse_height", "notch_time", "notch_height", "crest_time"),
    *("reflection_index", "augmentation_index", "area_ratio"),
    *("pulse_width_25", "pulse_width_50", "pulse_width_75"),
)
CONTOUR_POINTS = ("onset", "end", "peak", "notch", "diastolic_peak", "b", "d")

_MS = 1000 / RATE
_FIT_POINTS = 49  # At 40 beats a minute, still over twice the smoothed signal's highest frequency.
FIT_TIMES = np.arange(_FIT_POINTS) / (_FIT_POINTS - 1)
"""Where the Gaussians are fitted, in shares of a pulse's duration."""

_LEAST_R2 = 0.5
_LEAST_WAVE = 1e-3  # The centre and the width of a lower Gaussian are undetermined.

_Line = tuple[float, float, float, float]
"""A pulse's onset and end, and the signal at both."""


@kernel
def pulse_curve(smooth: Floats, onset: float, end: float, count: int) -> Floats:
    """``count`` even points from the onset to the end, less the line between the two."""
    curve, line = np.empty(count), _line(smooth, onset, end)
    for i in range(count):
        curve[i] = _level(smooth, line, onset + (end - onset) * i / (count - 1))
    return curve


@kernel
def _line(smooth: Floats, onset: float, end: float) -> _Line:
    return onset, end, value_at(smooth, onset), value_at(smooth, end)


@kernel
def _level(smooth: Floats, line: _Line, at: float) -> float:
    onset, end, first, last = line
    return value_at(smooth, at) - first - (last - first) * (at - onset) / (end - onset)


@kernel
def _height(smooth: Floats, onset: float, end: float) -> tuple[Floats, float]:
    """The pulse at about ``RATE``, and its highest point."""
    curve = pulse_curve(smooth, onset, end, int(end - onset) + 3)
    return curve, value_at(curve, vertex(curve, highest_between(curve, 0, len(curve), 1.0)))


@kernel
def fit_inputs(smooth: Floats, onsets: Floats, ends: Floats) -> Floats:
    """A row for each whole pulse: its points at ``FIT_TIMES``, in shares of its height."""
    curves, count = np.empty((len(onsets), _FIT_POINTS)), 0
    for k in range(len(onsets)):
        if ends[k] > onsets[k]:
            height = _height(smooth, onsets[k], ends[k])[1]
            curve = pulse_curve(smooth, onsets[k], ends[k], _FIT_POINTS)
            for i in range(_FIT_POINTS):
                curves[count, i] = curve[i] / height
            count += 1
    return curves[:count]


def fit_pulses(curves: Floats, lengths: Floats) -> Floats:
    """One row for each name in ``GAUSSIANS``; NaN for a pulse that is not whole or has no fit.

    ``curves`` are the ``fit_inputs`` of the pulses whose length, in samples, is positive.
    """
    fits, r2 = fit_two_gaussians(FIT_TIMES, curves)
    rows = np.flatnonzero(lengths > 0)
    is_fit = (r2 >= _LEAST_R2) & (np.minimum(fits[:, 0], fits[:, 3]) >= _LEAST_WAVE)
    rows, fits, r2 = rows[is_fit], fits[is_fit].T, r2[is_fit]
    fits[[1, 2, 4, 5]] *= lengths[rows] * _MS
    table = np.full((len(GAUSSIANS), len(lengths)), np.nan)
    table[:, rows] = *fits, fits[4] - fits[1], fits[3] / fits[0], r2
    return table


@kernel
def measure_contours(smooth: Floats, points: Floats) -> Floats:
    """One row for each name in ``CONTOUR``, from each pulse's row of ``CONTOUR_POINTS``."""
    table = np.full((len(CONTOUR), len(points)), np.nan)
    for k in range(len(points)):
        onset, end, peak, notch, diastolic_peak, b, d = points[k]
        if not end > onset:
            continue
        curve, height = _height(smooth, onset, end)
        if not height > 0:
            continue
        line, step = _line(smooth, onset, end), (end - onset) / (len(curve) - 1)
        values = (
            (end - onset) * _MS,
            height,
            (notch - onset) * _MS,
            _level(smooth, line, notch) / height,
            (peak - onset) * _MS,
            _level(smooth, line, diastolic_peak) / height,
            (_level(smooth, line, d) - _level(smooth, line, b)) / height,
            _area_ratio(curve, (notch - onset) / step),
            _width(curve, 0.25 * height) * step * _MS,
            _width(curve, 0.50 * height) * step * _MS,
            _width(curve, 0.75 * height) * step * _MS,
        )
        for row, value in enumerate(values):
            table[row, k] = value
    return table


@kernel
def _area_ratio(curve: Floats, notch: float) -> float:
    before = total = 0.0
    for i in range(len(curve)):
        before += curve[i] * min(max(notch - i + 0.5, 0.0), 1.0)
        total += curve[i]
    return (total - before) / before if notch == notch else np.nan


@kernel
def _width(curve: Floats, level: float) -> float:
    """From the first rise through the level to the last fall through it."""
    first = last = np.nan
    for i in range(len(curve) - 1):
        if curve[i] < level <= curve[i + 1] and np.isnan(first):
            first = crossing(curve, i, level)
        elif curve[i] >= level > curve[i + 1]:
            last = crossing(curve, i, level)
    return last - first
