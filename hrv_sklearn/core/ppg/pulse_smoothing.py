"""Every PPG is brought to one rate and one bandwidth."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.curves import slope_of
from hrv_sklearn.core.common.lanes import WIDTH, load, spread, store

RATE = 125.0
"""The rate (Hz) at which pulses are analysed. Landmarks are interpolated between its samples."""

HALF_RISE = 0.05
"""An upstroke takes at least so many seconds to either side of its steepest point."""

FOOT = int(0.1 * RATE)
"""The samples from a pulse's onset to its upstroke, roughly."""

# A sinc keeps the waves c and d apart, and a Gaussian takes away most of its ringing.
_SINC_CUTOFF = 9.0  # Hz
_SINC_REACH = 0.28  # s to either side
_KAISER_BETA = 6.0
_GAUSSIAN_SD = 0.018  # s
_TREND_REACH = int(0.75 * RATE)
_HARMLESS_DRIFT = 0.4  # times the pulses' mean absolute slope
_FADE = 1 - 1 / (5 * RATE)
_UPSTROKE_SD = 0.032 * RATE  # of a Gaussian; from 24 to 40 ms, pulses follow the ECG equally well
_ALIAS_SD = 0.75  # of a Gaussian, in the recording's own samples
ALIASED_RATE = _ALIAS_SD * RATE / _UPSTROKE_SD  # 23 Hz
_SWAY_REACH = int(0.3 * RATE)  # On a wrist, breathing sways the baseline more than a pulse does.


def _low_pass(speed: float) -> Floats:
    """The filter's taps, for a pulse that runs ``speed`` times as fast. It halves 8 Hz."""
    reach = round(_SINC_REACH * RATE)
    time = np.arange(-reach, reach + 1) * speed / RATE
    window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (time / _SINC_REACH) ** 2, 0))) - 1
    gaussian = np.exp(-0.5 * (time / _GAUSSIAN_SD) ** 2)
    taps: Floats = np.convolve(np.sinc(2 * _SINC_CUTOFF * time) * window, gaussian, "same")
    return taps / float(taps.sum())


SPEED_STEP = 0.05
LOW_PASSES = np.array([_low_pass(1 + step * SPEED_STEP) for step in range(21)])
"""Row 0 is the usual filter; each further row passes ``SPEED_STEP`` more."""

_LAGS = np.arange(-4 * _UPSTROKE_SD, 4 * _UPSTROKE_SD + 1)
_SLOPE_TAPS = _LAGS * np.exp(-0.5 * (_LAGS / _UPSTROKE_SD) ** 2)
_SLOPE_TAPS /= _SLOPE_TAPS @ _LAGS
# Numba sees global arrays as read-only. With the same type here, ``low_pass`` is compiled once.
LOW_PASSES.flags.writeable = _SLOPE_TAPS.flags.writeable = False


@kernel
def filter_block(raw: Floats) -> tuple[Floats, Floats, Floats]:
    """The samples without steep drift, those after the low-pass filter, and the upstroke slope."""
    smooth = low_pass(raw, 0, len(raw), LOW_PASSES[0])
    level = _steep_drift(smooth)
    for i in range(len(raw)):
        smooth[i] -= level[i]
        level[i] = raw[i] - level[i]
    return level, smooth, upstroke_slope(raw)


@kernel
def copy_into(source: NDArray[Any], target: NDArray[Any]) -> None:
    """``target[:len(source)] = source`` for contiguous arrays, but far quicker to compile."""
    given, written = source.ravel(), target.ravel()
    for i in range(len(given)):
        written[i] = given[i]


@kernel
def decimate(values: Floats, factor: int) -> Floats:
    """Every ``factor``-th sample, as a triangular average so that hum does not alias."""
    kept = np.empty((len(values) - 1) // factor + 1)
    triangle = np.empty(2 * factor - 1)
    for j in range(len(triangle)):
        triangle[j] = factor - abs(j + 1 - factor)
    for i in range(len(kept)):
        first = (i - 1) * factor + 1
        samples, weights = values[max(first, 0) : (i + 1) * factor], triangle[max(-first, 0) :]
        total = weight = 0.0
        for j in range(len(samples)):
            total += weights[j] * samples[j]
            weight += weights[j]
        kept[i] = total / weight
    return kept


@kernel
def low_pass(values: Floats, first: int, stop: int, taps: Floats) -> Floats:
    """The samples ``first:stop``, filtered without delay. Each end is continued point-mirrored."""
    reach, last, count = len(taps) // 2, len(values) - 1, stop - first
    smooth = np.empty(count + 2 * WIDTH)
    padded, origin = np.zeros(len(smooth) + 2 * reach), first - reach
    inside = values[max(origin, 0) : stop + reach]
    middle = padded[max(-origin, 0) :]
    for i in range(len(inside)):
        middle[i] = inside[i]
    for at in range(origin, 0):
        padded[at - origin] = 2 * values[0] - values[min(-at, last)]
    for at in range(last + 1, stop + reach):
        padded[at - origin] = 2 * values[last] - values[max(2 * last - at, 0)]
    for i in range(0, count, 2 * WIDTH):
        early = late = spread(0.0)
        for lag in range(len(taps)):
            early += taps[lag] * load(padded, i + lag)
            late += taps[lag] * load(padded, i + WIDTH + lag)
        store(smooth, i, early)
        store(smooth, i + WIDTH, late)
    return smooth[:count]


@kernel
def moving_average(values: Floats, reach: int) -> Floats:
    """The mean of each value and ``reach`` on either side; near an end, of as many values."""
    width = min(2 * reach + 1, len(values))
    total = 0.0
    for i in range(width):
        total += values[i]
    means = np.empty(len(values))
    for i in range(len(values)):
        if reach < i < len(values) - reach:
            total += values[i + reach] - values[i - reach - 1]
        means[i] = total * (1 / width)
    return means


@kernel
def without_trend(values: Floats) -> Floats:
    """The values less their moving average over 1.5 s."""
    level = moving_average(values, _TREND_REACH)
    for i in range(len(values)):
        level[i] = values[i] - level[i]
    return level


@kernel
def _steep_drift(smooth: Floats) -> Floats:
    """The part of the baseline that is steep enough to hide a pulse's foot or top; mostly 0.

    A gentler drift is left in, since any high-pass filter would also bend the pulses.
    """
    slope = slope_of(smooth)
    swing = without_trend(slope)
    size = np.empty(len(slope))
    for i in range(len(slope)):
        size[i] = abs(swing[i])
    size_swing = without_trend(size)
    drift, total, usual = np.empty(len(slope)), 0.0, 0.0
    for i in range(len(slope)):
        usual = max(size[i] - size_swing[i], usual * _FADE)  # It decays slowly, to outlast a pause.
        trend, harmless = slope[i] - swing[i], _HARMLESS_DRIFT * usual
        total += trend - min(max(trend, -harmless), harmless)
        drift[i] = total
    return drift


def without_aliases(slope: Floats, sampling_rate: float) -> Floats:
    """The slope, blurred to suppress aliasing if the signal was sampled below ``ALIASED_RATE``."""
    variance = (_ALIAS_SD * RATE / sampling_rate) ** 2 - _UPSTROKE_SD**2
    if variance <= 0:
        return slope
    reach = math.ceil(4 * math.sqrt(variance))
    taps = np.exp(-0.5 * np.arange(-reach, reach + 1) ** 2 / variance)
    taps /= taps.sum()
    taps.flags.writeable = False
    return low_pass(slope, 0, len(slope), taps)


@kernel
def upstroke_slope(raw: Floats) -> Floats:
    """The slope on which pulses are found and timed: that of the band from about 0.8 to 5 Hz."""
    slope = low_pass(raw, 0, len(raw), _SLOPE_TAPS)
    # Averaged twice, since the edges of one average would leave a bump beside each upstroke.
    sway = moving_average(moving_average(slope, _SWAY_REACH), _SWAY_REACH)
    for i in range(len(slope)):
        slope[i] -= sway[i]
    return slope
