"""The waves a to e of each pulse's second derivative, its notch and its diastolic peak."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.curves import (
    crossing,
    highest_between,
    is_turn,
    next_turn,
    slope_of,
    value_at,
    vertex,
)
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.ppg.pulse_smoothing import LOW_PASSES, RATE, SPEED_STEP, low_pass

WAVES = ("a", "b", "c", "d", "e")
WAVE_TABLE = (*WAVES, "notch", "diastolic_peak", *(f"{wave}_height" for wave in WAVES))

_POINTS = len(WAVES) + 2
_LEAD, _TAIL = int(0.2 * RATE), int(0.8 * RATE)  # how far from the upstroke the points are sought
_EDGE = 3  # This near the end of a recording, the curvature is an artefact of the filter.
_MEMORY = 8  # intervals that give the heart rate at a pulse
_FAST = 0.6 * RATE  # Shorter pulses have faster waves, and get a wider filter.

_RESTING, _RESTING_SYSTOLE = 0.8 * RATE, 0.28 * RATE  # an interval; its upstroke to e
_SYSTOLE_SD = 0.45  # The SD of the prior on the time of e, as a share of the expected time.
_FALL = int(0.12 * RATE)  # the steep fall before e, and its easing after e
_FALLEN = 0.25  # the share of its height that a pulse has lost by e
_NOTCH_EASING = 0.65
_SHELF, _SHELF_EDGE = 0.25, 0.1  # as shares of the mean rise from b to e


@kernel
def find_waves(raw: Floats, upstrokes: Integers, ends: Floats) -> Floats:
    """One row for each name in ``WAVE_TABLE``, and one column for each pulse.

    Positions are in samples at ``RATE``, and heights in the signal's unit per second squared.
    """
    table = np.full((len(WAVE_TABLE), len(upstrokes)), np.nan)
    for k in range(len(upstrokes)):
        interval = _usual_interval(upstrokes, k) if len(upstrokes) > 1 else _RESTING
        systole = _RESTING_SYSTOLE * (min(interval, 2 * _RESTING) / _RESTING) ** 0.4
        first = max(upstrokes[k] - _LEAD, 0)
        stop = min(upstrokes[k] + _TAIL, len(raw))
        is_cut = stop == len(raw) and np.isnan(ends[k])
        if ends[k] < stop - 2:
            stop = int(ends[k]) + 2
        if stop - first < 2 * _EDGE or stop <= upstrokes[k]:
            continue
        pulse = smooth_pulse(raw, upstrokes, k, first, stop)
        curvature = curvature_of(pulse)
        points = np.full(_POINTS, np.nan)
        _place_points(pulse, curvature, upstrokes[k] - first, systole, is_cut, points)
        for point in range(_POINTS):
            table[point, k] = first + points[point]
        for wave in range(len(WAVES)):
            table[_POINTS + wave, k] = value_at(curvature, points[wave])
    return table


@kernel
def smooth_pulse(raw: Floats, upstrokes: Integers, pulse: int, first: int, stop: int) -> Floats:
    """The samples ``first:stop``, through the filter that suits the heart rate at that pulse."""
    speed = _FAST / _usual_interval(upstrokes, pulse)
    width = min(int((speed - 1) / SPEED_STEP), len(LOW_PASSES) - 1) if speed > 1 else 0
    return low_pass(raw, first, stop, LOW_PASSES[width])


@kernel
def _usual_interval(upstrokes: Integers, pulse: int) -> float:
    """The median of the intervals up to ``pulse``, or of the first ones; NaN if there is none."""
    first = max(pulse - _MEMORY, 0)
    intervals = np.empty(min(_MEMORY, len(upstrokes) - first - 1))
    for i in range(len(intervals)):
        intervals[i] = upstrokes[first + i + 1] - upstrokes[first + i]
    return median(intervals)


@kernel
def curvature_of(pulse: Floats) -> Floats:
    """The second derivative, per second squared; 0 at the two ends."""
    curvature = np.zeros(len(pulse))
    for i in range(1, len(pulse) - 1):
        curvature[i] = (pulse[i - 1] - 2 * pulse[i] + pulse[i + 1]) * RATE**2
    return curvature


@kernel
def _place_points(
    pulse: Floats, curvature: Floats, upstroke: int, systole: float, is_cut: bool, points: Floats
) -> None:
    """Write a to e, the notch and the diastolic peak of one pulse, as far as it holds them."""
    stop = len(pulse) - _EDGE
    for i in range(min(upstroke, stop - 1), _EDGE - 1, -1):
        if is_turn(curvature, i, 1.0) and curvature[i] > 0:
            points[0] = vertex(curvature, i)
            break
    b = next_turn(curvature, max(upstroke, _EDGE), stop, -1.0)
    if b < 0:
        return
    points[1] = vertex(curvature, b)
    slope = slope_of(pulse)
    e = _e_wave(pulse, slope, curvature, b, upstroke, systole)
    # In a pulse that is cut short, c could pass for e.
    if e < 0 or (is_cut and (e < upstroke + 0.7 * systole or stop < upstroke + systole)):
        return
    points[2], points[3] = _c_and_d(curvature, b, e)
    points[4] = vertex(curvature, e)
    points[5], points[6] = _notch_and_diastolic_peak(pulse, slope, points[4])


@kernel
def _e_wave(
    pulse: Floats, slope: Floats, curvature: Floats, b: int, upstroke: int, systole: float
) -> int:
    """The sharp upward bend that ends the systolic fall.

    c can be as sharp, but lies near the top. Ripples of diastole come late, after a gentler fall.
    """
    best, best_score, top = -1, 0.0, pulse[b]
    foot = pulse[highest_between(pulse, 0, b, -1.0)]
    for i in range(b + 1, len(pulse) - _EDGE):
        top = max(top, pulse[i])
        if is_turn(curvature, i, 1.0):
            steepest = max(-slope[highest_between(slope, max(i - _FALL, b), i, -1.0)], 0.0)
            fallen = min((top - pulse[i]) / (_FALLEN * (top - foot)), 1.0)
            timely = np.exp(-0.5 * ((i - upstroke - systole) / (_SYSTOLE_SD * systole)) ** 2)
            score = curvature[i] * steepest * fallen * timely
            if score > best_score:
                best, best_score = i, score
    return best


@kernel
def _c_and_d(curvature: Floats, b: int, e: int) -> tuple[float, float]:
    """The deepest dip between b and e, or else the ends of a shelf, or else one merged point."""
    c = d = crest = -1
    for i in range(b + 1, e):
        if is_turn(curvature, i, 1.0):
            crest = i
        elif crest >= 0 and is_turn(curvature, i, -1.0):
            dip = curvature[crest] - curvature[i]
            if c < 0 or dip > curvature[c] - curvature[d]:
                c, d = crest, i
    if c >= 0:
        return vertex(curvature, c), vertex(curvature, d)
    rise = slope_of(curvature)
    shoulder = next_turn(rise, b + 2, e - 1, -1.0)
    if shoulder < 0:
        steepest = vertex(rise, highest_between(rise, b + 1, e, 1.0))
        return steepest, steepest
    mean_rise = (curvature[e] - curvature[b]) / (e - b)
    level = rise[shoulder] + _SHELF_EDGE * mean_rise
    c = d = shoulder
    while c > b and rise[c] < level:
        c -= 1
    while d < e and rise[d] < level:
        d += 1
    if rise[shoulder] < _SHELF * mean_rise and b < c < shoulder < d < e:
        return crossing(rise, c, level), crossing(rise, d - 1, level)
    return vertex(rise, shoulder), vertex(rise, shoulder)


@kernel
def _notch_and_diastolic_peak(pulse: Floats, slope: Floats, bend: float) -> tuple[float, float]:
    """The dip and the crest after e; on a steady fall, where it eases and where it is gentlest."""
    e, stop = int(bend), len(pulse) - _EDGE
    gentlest = next_turn(slope, e, stop, 1.0)
    if gentlest >= 0 and slope[gentlest] > 0:
        dip = highest_between(pulse, max(e - 2 * _EDGE, 1), gentlest + 1, -1.0)
        crest = next_turn(pulse, gentlest, stop, 1.0)
        if is_turn(pulse, dip, -1.0):
            return vertex(pulse, dip), vertex(pulse, crest) if crest >= 0 else np.nan
    limit = min(gentlest + 1 if gentlest >= 0 else stop, e + _FALL)
    eased = highest_between(slope, e, limit, 1.0)
    at_e = value_at(slope, bend)
    level = at_e + _NOTCH_EASING * (slope[eased] - at_e)
    for i in range(e, eased):
        if slope[i] < level <= slope[i + 1]:
            return crossing(slope, i, level), vertex(slope, gentlest) if gentlest >= 0 else np.nan
    return np.nan, np.nan
