"""The onset and the peak of each pulse, as positions between the samples of a PPG at ``RATE``."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import (
    crossing,
    highest_between,
    is_turn,
    longest_flat_run,
    slope_of,
    vertex,
)
from hrv_sklearn.core.ppg.pulse_smoothing import RATE

OUTLINE = ("onset", "upstroke", "peak", "clipped")

_FOOT_BEND, _FOOT_SLOPE = 0.3, 0.4  # as shares of the upstroke's highest
_LONGEST_FOOT = int(0.3 * RATE)  # from the onset to the upstroke
_LONGEST_CREST = int(0.3 * RATE)  # from the upstroke to a later, higher systolic peak
_CLIPPED = 6  # equal samples


@kernel
def outline_pulses(raw: Floats, smooth: Floats, upstrokes: Integers) -> Floats:
    """One row for each name in ``OUTLINE``, and one column for each pulse.

    The peak of a clipped pulse is the middle of its flat top.
    """
    slope = slope_of(smooth)
    bend = slope_of(slope)
    count, last = len(upstrokes), len(smooth) - 1
    table = np.zeros((len(OUTLINE), count))
    for k in range(count):
        at = upstrokes[k]
        before = upstrokes[k - 1] if k else 0
        after = upstrokes[k + 1] if k + 1 < count else last
        earliest = max(at - _LONGEST_FOOT, (before + at) // 2 if k else 0)
        table[0, k] = _onset(slope, bend, at, earliest)
        table[1, k] = np.nan
        if 0 < at < last:  # It was found on the slope less its trend.
            table[1, k] = vertex(slope, highest_between(slope, at - 1, at + 2, 1.0))
        table[2, k] = peak = _peak(smooth, slope, at, after)
        if peak == peak:
            start, length = longest_flat_run(raw, at, min(int(peak) + 2 * _LONGEST_CREST, after))
            if length >= _CLIPPED and _is_ceiling(raw, start, before, after):
                table[2, k], table[3, k] = start + (length - 1) / 2, 1.0
    return table


@kernel
def _is_ceiling(raw: Floats, start: int, first: int, stop: int) -> bool:
    """Whether the flat run at ``start`` is the top, but for the overshoot of interpolation."""
    top = raw[highest_between(raw, start, stop, 1.0)]
    bottom = raw[highest_between(raw, first, start, -1.0)]
    approach = raw[start] - raw[max(start - 4, 0)]
    return bool(top - raw[start] < 0.05 * (top - bottom) < approach)


@kernel
def _onset(slope: Floats, bend: Floats, upstroke: int, earliest: int) -> float:
    """The foot: where, going back from the upstroke, the signal stops rising or stops bending."""
    sharpest = 0.0
    for i in range(upstroke - 1, earliest - 1, -1):
        sharpest = max(sharpest, bend[i + 1])
        is_level = slope[i] <= 0 < slope[i + 1]
        is_straight = bend[i] <= _FOOT_BEND * sharpest and slope[i] < _FOOT_SLOPE * slope[upstroke]
        if is_straight and bend[i + 1] > _FOOT_BEND * sharpest:
            straight = crossing(bend, i, _FOOT_BEND * sharpest)
            return max(straight, crossing(slope, i, 0.0)) if is_level else straight
        if is_level:
            return crossing(slope, i, 0.0)
    return np.nan if earliest == 0 else float(highest_between(slope, earliest, upstroke, -1.0))


@kernel
def _peak(smooth: Floats, slope: Floats, upstroke: int, stop: int) -> float:
    """The highest point of systole; on a drift that hides it, the highest above that drift."""
    best = -1
    foot = smooth[highest_between(smooth, max(upstroke - _LONGEST_FOOT // 2, 0), upstroke, -1.0)]
    for i in range(upstroke + 1, stop):
        if best >= 0 and (
            i > upstroke + _LONGEST_CREST or smooth[best] - smooth[i] > 0.1 * (smooth[best] - foot)
        ):
            break
        if is_turn(smooth, i, 1.0) and (best < 0 or smooth[i] > smooth[best]):
            best = i
    if best >= 0:
        return vertex(smooth, best)
    if stop == len(smooth) - 1:
        return np.nan
    drift = (smooth[stop] - smooth[upstroke]) / (stop - upstroke)
    for i in range(upstroke, stop):
        if slope[i] > drift >= slope[i + 1]:
            return crossing(slope, i, drift)
    return np.nan
