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
from hrv_sklearn.core.ppg.pulse_detection import highest_in
from hrv_sklearn.core.ppg.pulse_smoothing import FOOT, LOW_PASSES, RATE, SPEED_STEP, low_pass

WAVES = ("a", "b", "c", "d", "e")
WAVE_TABLE = (*WAVES, "notch", "diastolic_peak", "has_dip", *(f"{wave}_height" for wave in WAVES))
WAVE_POINTS = ("block", "steepest", "onset", "end", "usual_interval", "prominence")

LONGEST_SYSTOLE = 0.5 * RATE
"""No notch lies later than this after the onset, however slow the heart."""

_LEAD, _TAIL = int(0.2 * RATE), int(0.8 * RATE)  # how far from the upstroke the points are sought
_EDGE = 3  # This near the end of a recording, the curvature is an artefact of the filter.
_FAST = 0.6 * RATE  # Shorter pulses have faster waves, and get a wider filter.

_RESTING, _RESTING_SYSTOLE = 0.8 * RATE, 0.28 * RATE  # an interval; its upstroke to e
# As shares of the expected time of e: the SD of its prior, and the range in which it is sought.
_SYSTOLE_SD, _EARLIEST, _LATEST = 0.45, 0.55, 1.6
_FALL = int(0.12 * RATE)  # the steep fall before e, and its easing after e
_FALLEN = 0.25  # the share of its height that a pulse has lost by e
_LOWEST_E = 0.15  # as a share of b
_NOTCH_EASING = 0.65
_SHELF, _SHELF_EDGE = 0.25, 0.1  # as shares of the mean rise from b to e
# A shoulder between b and e is where the rise slows, to these shares of its steepest: at the first
# it counts for nothing, and at the second in full.
_NO_SHOULDER, _FULL_SHOULDER = 0.7, 0.1


@kernel
def find_waves(level: Floats, offsets: Integers, points: Floats) -> Floats:
    """One row for each name in ``WAVE_TABLE``, from each pulse's row of ``WAVE_POINTS``.

    Positions are in samples at ``RATE``, and heights in the signal's unit per second squared.
    """
    table = np.full((len(WAVE_TABLE), len(points)), np.nan)
    for k in range(len(points)):
        block, steepest, onset, end, interval, prominence = points[k]
        signal, upstroke = level[offsets[int(block)] : offsets[int(block) + 1]], int(steepest)
        first, stop = max(upstroke - _LEAD, 0), min(upstroke + _TAIL, len(signal))
        is_cut = stop == len(signal) and np.isnan(end)
        if end < stop - 2:
            stop = int(end) + 2
        if stop - first < 2 * _EDGE or stop <= upstroke:
            continue
        pulse = smooth_pulse(signal, interval, first, stop)
        curvature, slope, upstroke = curvature_of(pulse), slope_of(pulse), upstroke - first
        a, b = _a_and_b(curvature, upstroke)
        c = d = e = notch = diastolic_peak = np.nan
        systole, has_dip = _expected_systole(interval), False
        latest = (upstroke - FOOT if np.isnan(onset) else onset - first) + LONGEST_SYSTOLE
        bend = _e_wave(pulse, slope, curvature, b, upstroke, systole, latest) if b >= 0 else -1
        # In a pulse that is cut short, c could pass for e.
        is_early = bend < upstroke + 0.7 * systole or len(pulse) - _EDGE < upstroke + systole
        if bend >= 0 and not (is_cut and is_early):
            e = vertex(curvature, bend)
            c, d = _c_and_d(curvature, b, bend, prominence)
            notch, diastolic_peak, has_dip = _notch_and_diastolic_peak(pulse, slope, e, latest)
        found = table[:, k]
        for wave, at in enumerate((a, vertex(curvature, b) if b >= 0 else np.nan, c, d, e)):
            found[wave], found[wave - len(WAVES)] = first + at, value_at(curvature, at)
        found[5], found[6], found[7] = first + notch, first + diastolic_peak, has_dip
    return table


@kernel
def smooth_pulse(signal: Floats, interval: float, first: int, stop: int) -> Floats:
    """The samples ``first:stop``, through the filter that suits that interval."""
    speed = _FAST / interval
    width = min(int((speed - 1) / SPEED_STEP), len(LOW_PASSES) - 1) if speed > 1 else 0
    return low_pass(signal, first, stop, LOW_PASSES[width])


@kernel
def _expected_systole(interval: float) -> float:
    """The samples from the upstroke to e. A lone pulse is taken to be at rest."""
    relative = 1.0 if np.isnan(interval) else min(interval / _RESTING, 2.0)
    return float(_RESTING_SYSTOLE * relative**0.4)


@kernel
def curvature_of(pulse: Floats) -> Floats:
    """The second derivative, per second squared; 0 at the two ends."""
    curvature = np.zeros(len(pulse))
    for i in range(1, len(pulse) - 1):
        curvature[i] = (pulse[i - 1] - 2 * pulse[i] + pulse[i + 1]) * RATE**2
    return curvature


@kernel
def _a_and_b(curvature: Floats, upstroke: int) -> tuple[float, int]:
    """The position of a, or NaN; and the sample of b, or -1."""
    stop = len(curvature) - _EDGE
    b = next_turn(curvature, max(upstroke, _EDGE), stop, -1.0)
    for i in range(min(upstroke, stop - 1), _EDGE - 1, -1):
        if is_turn(curvature, i, 1.0) and curvature[i] > 0:
            return vertex(curvature, i), b
    return np.nan, b


@kernel
def _e_wave(
    pulse: Floats,
    slope: Floats,
    curvature: Floats,
    b: int,
    upstroke: int,
    systole: float,
    latest: float,
) -> int:
    """The sharp upward bend that ends the systolic fall.

    c can be as sharp, but lies near the top. Ripples of diastole come late, after a gentler fall.
    """
    best, best_score, top = -1, 0.0, pulse[b]
    foot = pulse[highest_between(pulse, 0, b, -1.0)]
    for i in range(b + 1, int(min(len(pulse) - _EDGE, upstroke + _LATEST * systole, latest))):
        top = max(top, pulse[i])
        if i >= upstroke + _EARLIEST * systole and is_turn(curvature, i, 1.0):
            steepest = max(-slope[highest_between(slope, max(i - _FALL, b), i, -1.0)], 0.0)
            fallen = min((top - pulse[i]) / (_FALLEN * (top - foot)), 1.0)
            timely = np.exp(-0.5 * ((i - upstroke - systole) / (_SYSTOLE_SD * systole)) ** 2)
            # In a damped pulse, e can stay just below zero. Any crest above zero goes before that.
            sharpness = max(curvature[i], 1e-3 * (curvature[i] - _LOWEST_E * curvature[b]))
            score = sharpness * steepest * fallen * timely
            if score > best_score:
                best, best_score = i, score
    return best


@kernel
def _c_and_d(curvature: Floats, b: int, e: int, prominence: float) -> tuple[float, float]:
    """The deepest dip between b and e, or else the ends of a shelf, or else one merged point.

    As a shoulder fades, the merged point slides from it to half-way between the heights of b and e.
    If it jumped instead, a trace of noise would move the ageing index by decades' worth.
    """
    rise = slope_of(curvature)
    shoulder, weight = _clearest_shoulder(rise, b, e, prominence)
    if weight < 1:
        level = (curvature[b] + curvature[e]) / 2
        level += weight * (value_at(curvature, vertex(rise, shoulder)) - level)
        for i in range(b, e):
            if curvature[i] < level <= curvature[i + 1]:
                return crossing(curvature, i, level), crossing(curvature, i, level)
        return vertex(rise, shoulder), vertex(rise, shoulder)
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
def _clearest_shoulder(rise: Floats, b: int, e: int, prominence: float) -> tuple[int, float]:
    """Where the rise from b to e slows most clearly, and a weight that is 1 or more if it is sure.

    It counts for less unless the rise is faster on both sides, by ``prominence`` of its steepest.
    """
    shoulder, weight, steepest = (b + e) // 2, 0.0, highest_in(rise, b, e + 1)
    for i in range(b + 1, e):
        if is_turn(rise, i, -1.0):
            sides = min(highest_in(rise, b, i + 1), highest_in(rise, i, e + 1))
            flatness = (_NO_SHOULDER - rise[i] / steepest) / (_NO_SHOULDER - _FULL_SHOULDER)
            own = min(flatness, 1.0) * min((sides - rise[i]) / (steepest * prominence), 2.0)
            if own > weight:
                shoulder, weight = i, own
    return shoulder, weight


@kernel
def _notch_and_diastolic_peak(
    pulse: Floats, slope: Floats, bend: float, latest: float
) -> tuple[float, float, bool]:
    """The dip and the crest after e, and True; or where the fall eases and is gentlest, and False.

    A dip that comes long after e is the trough of diastole, and no notch.
    """
    e, stop = int(bend), len(pulse) - _EDGE
    gentlest = next_turn(slope, e, stop, 1.0)
    if gentlest >= 0 and slope[gentlest] > 0:
        dip = highest_between(pulse, max(e - 2 * _EDGE, 1), gentlest + 1, -1.0)
        crest = next_turn(pulse, gentlest, stop, 1.0)
        if is_turn(pulse, dip, -1.0) and vertex(pulse, dip) <= min(bend + _FALL, latest):
            return vertex(pulse, dip), vertex(pulse, crest) if crest >= 0 else np.nan, True
    limit = min(gentlest + 1 if gentlest >= 0 else stop, e + _FALL)
    eased = highest_between(slope, e, limit, 1.0)
    at_e = value_at(slope, bend)
    level = at_e + _NOTCH_EASING * (slope[eased] - at_e)
    for i in range(e, min(eased, int(latest))):
        if slope[i] < level <= slope[i + 1]:
            diastolic_peak = vertex(slope, gentlest) if gentlest >= 0 else np.nan
            return crossing(slope, i, level), diastolic_peak, False
    return np.nan, np.nan, False
