"""The size and shape of whole pulses, above the straight line from their onset to their end."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import crossing, highest_between, value_at, vertex
from hrv_sklearn.core.common.learned import input_columns
from hrv_sklearn.core.common.statistics import count_and_mean, mean_and_sd
from hrv_sklearn.core.ppg.pulse_detection import roughness
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.two_gaussians import fit_two_gaussians

GAUSSIANS = (
    *(f"gauss{wave}_{name}" for wave in (1, 2) for name in ("height", "mean", "sd")),
    *("gauss_delay", "gauss_ratio", "gauss_r2"),
)
CONTOUR = input_columns(
    "pulse_duration pulse_height notch_time notch_height crest_time reflection_index "
    "augmentation_index area_ratio pulse_width_25 pulse_width_50 pulse_width_75 peak_delay"
)
CONTOUR_POINTS = ("block", "onset", "end", "peak", "notch", "diastolic_peak", "b", "d")
EXTENT = input_columns("rise max_upslope undershoot roughness")
"""The height from the onset to the peak. In units of that: the steepest slope (1/s); how far the
pulse sinks below the line from its onset to its end; and the noise that the filter takes off it."""
EXTENT_POINTS = ("block", "onset", "upstroke", "peak", "end")

_MS = 1000 / RATE
_FIT_POINTS = 49  # At 40 beats a minute, still over twice the smoothed signal's highest frequency.
FIT_TIMES = np.arange(_FIT_POINTS) / (_FIT_POINTS - 1)
"""Where the Gaussians are fitted, in shares of a pulse's duration."""

_LEAST_LEVEL = 3.0  # SDs. A signal whose mean is nearer to 0 has had its level removed.
_DIASTOLE = 0.65  # as a share of a pulse's duration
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
def fit_inputs(signal: Floats, offsets: Integers, points: Floats) -> Floats:
    """Each pulse at ``FIT_TIMES``, in shares of its height, from its (block, onset, end)."""
    curves = np.empty((len(points), _FIT_POINTS))
    for k in range(len(points)):
        block, onset, end = points[k]
        smooth = signal[offsets[int(block)] : offsets[int(block) + 1]]
        height, curve = _height(smooth, onset, end)[1], pulse_curve(smooth, onset, end, _FIT_POINTS)
        for i in range(_FIT_POINTS):
            curves[k, i] = curve[i] / height
    return curves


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
def measure_extents(level: Floats, signal: Floats, offsets: Integers, points: Floats) -> Floats:
    """The rows of ``EXTENT``, from each pulse's row of ``EXTENT_POINTS``."""
    table = np.empty((len(EXTENT), len(points)))
    for k in range(len(points)):
        block, onset, upstroke, peak, end = points[k]
        own = slice(offsets[int(block)], offsets[int(block) + 1])
        smooth, found = signal[own], table[:, k]
        rise, lowest = value_at(smooth, peak) - value_at(smooth, onset), 0.0
        if end > peak > onset:
            line = _line(smooth, onset, end)
            for at in range(int(peak), int(end), 2):
                lowest = min(lowest, _level(smooth, line, float(at)))
        steepest = value_at(smooth, upstroke + 0.5) - value_at(smooth, upstroke - 0.5)
        found[EXTENT.rise] = rise
        found[EXTENT.max_upslope] = steepest * RATE / rise
        found[EXTENT.undershoot] = -lowest / rise
        # In diastole, little of the pulse itself is too fast for the filter.
        quiet = onset + _DIASTOLE * (end - onset) if end > onset else peak
        found[EXTENT.roughness] = (
            roughness(level[own], smooth, int(quiet)) / rise if rise > 0 else 0.0
        )
    return table


@kernel
def measure_contours(signal: Floats, offsets: Integers, points: Floats) -> Floats:
    """The rows of ``CONTOUR``, from each pulse's row of ``CONTOUR_POINTS``."""
    table = np.full((len(CONTOUR), len(points)), np.nan)
    for k in range(len(points)):
        block, onset, end, peak, notch, diastolic_peak, b, d = points[k]
        smooth, found = signal[offsets[int(block)] : offsets[int(block) + 1]], table[:, k]
        if not end > onset:
            continue
        curve, height = _height(smooth, onset, end)
        if not height > 0:
            continue
        line, step = _line(smooth, onset, end), (end - onset) / (len(curve) - 1)
        augmentation = _level(smooth, line, d) - _level(smooth, line, b)
        found[CONTOUR.pulse_duration] = (end - onset) * _MS
        found[CONTOUR.pulse_height] = height
        found[CONTOUR.notch_time] = (notch - onset) * _MS
        found[CONTOUR.notch_height] = _level(smooth, line, notch) / height
        found[CONTOUR.crest_time] = (peak - onset) * _MS
        found[CONTOUR.reflection_index] = _level(smooth, line, diastolic_peak) / height
        found[CONTOUR.augmentation_index] = augmentation / height
        found[CONTOUR.area_ratio] = _area_ratio(curve, (notch - onset) / step)
        found[CONTOUR.pulse_width_25] = _width(curve, 0.25 * height) * step * _MS
        found[CONTOUR.pulse_width_50] = _width(curve, 0.50 * height) * step * _MS
        found[CONTOUR.pulse_width_75] = _width(curve, 0.75 * height) * step * _MS
        found[CONTOUR.peak_delay] = (diastolic_peak - peak) * _MS
    return table


@kernel
def mean_levels(signal: Floats, offsets: Integers, points: Floats) -> Floats:
    """The size of each pulse's mean, from its (block, onset, end); NaN without a level."""
    levels, known, has_level = np.full(len(points), np.nan), -1.0, False
    for k in range(len(points)):
        block, onset, end = points[k]
        raw = signal[offsets[int(block)] : offsets[int(block) + 1]]
        if block != known:
            _, mean, sd = mean_and_sd(raw)
            known, has_level = block, abs(mean) > _LEAST_LEVEL * sd
        if has_level and end > onset:
            levels[k] = abs(count_and_mean(raw[int(onset) : int(end) + 1])[1])
    return levels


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
