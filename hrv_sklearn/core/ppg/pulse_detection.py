"""The rises of a PPG that could be pulses, and the inputs of the networks that judge them.

Positions are samples at ``RATE``, and ``slope`` is the ``upstroke_slope``. No input depends on the
signal's gain or offset. After a change to one, run ``python -m training.train_ppg``.
"""

from itertools import pairwise

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.curves import highest_between, vertex
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.common.waveform import median_around
from hrv_sklearn.core.ppg.pulse_smoothing import HALF_RISE, RATE

_WINDOW = int(1.6 * RATE)  # holds an upstroke at 40 beats a minute
_WINDOWS_AROUND = 2  # on either side, so that their median ignores a jolt or a pause
SAME_RISE = int(0.1 * RATE)  # Two crests of the slope that are this close are one upstroke.
_RIPPLE = 0.02  # A crest that gains less, as a share of the usual upstroke's slope, is ignored.
_FAINT, _STRONG = 0.1, 0.55  # shares of the usual upstroke's slope
_LEAST_ODDS = -1.0  # The next network notices a false pulse more easily than a missed one.
_LEAST_CUT_ODDS = 1.0  # At a recording's very end, the noise of one sample makes a rise.
_ROUNDING = 1e-12  # The signal's unit is its largest value.

_STEP = 3  # samples between two points of the slope's profile, which is smooth at that scale
_PERIOD_STEP = 4  # samples
_SHORTEST_PERIOD, _LONGEST_PERIOD = 5, 70  # in such steps: 375 to 27 beats a minute
_PERIOD_LEEWAY = 0.07  # Sinus rhythm strays about this far from its period.
_FAR = 2.5 * RATE  # What is further away counts as this far.

# The first inputs are the slope at these lags, and its maximum in ever wider spans on either side
# (both in samples) and at multiples of the period. Their names are made from the same numbers.
_LAGS = tuple(range(-16 * _STEP, 22 * _STEP, _STEP))
_BOUNDS = pairwise((13, 25, 40, 58, 80, 108, 145, 195, 270))
_SPANS = tuple(span for near, far in _BOUNDS for span in ((1 - far, 1 - near), (near, far)))
_MULTIPLES = (-2.0, -1.0, -0.5, 0.5, 1.0, 2.0)
_PROFILE = [f"slope_at_{lag:+}" for lag in _LAGS]
_MAXIMA = [f"max_slope_{first:+}_to_{stop:+}" for first, stop in _SPANS]
_MAXIMA += [f"max_slope_at_{multiple:+}_periods" for multiple in _MULTIPLES]
EXTREME = input_columns("closeness_to_start closeness_to_end", after=range(len(_PROFILE)))
# "Previous" and "next" are strong rises. An "echo" is the slope at the same delay after another.
RISE = input_columns(
    "closeness_to_previous periods_since_previous previous_slope echo_2_before echo_1_before "
    "echo_1_after echo_2_after closeness_to_next periods_to_next next_slope relative_slope "
    "log_period autocorrelation noise_level closeness_to_start closeness_to_end clip_shortness",
    after=range(len(_PROFILE + _MAXIMA)),
)
EXTREME_DESCRIPTORS = (*_PROFILE, *EXTREME._fields)
RISE_DESCRIPTORS = (*_PROFILE, *_MAXIMA, *RISE._fields)


@kernel
def squash(value: float) -> float:
    """A soft limiter: nearly linear for small values, and never beyond ±2."""
    return value / (1 + abs(value) / 2)


@kernel
def sample_at(values: Floats, at: int) -> float:
    """The value, and 0 outside the recording."""
    return values[np.uint64(at)] if 0 <= at < len(values) else 0.0


@kernel
def highest_in(values: Floats, first: int, stop: int) -> float:
    """The highest value of ``first:stop``, and 0 if none of that lies in the recording."""
    part = values[max(first, 0) : max(stop, 0)]
    highest = part[0] if len(part) else 0.0
    for i in range(len(part)):
        highest = max(highest, part[i])
    return highest


@kernel
def window_count(length: int) -> int:
    return max((length + _WINDOW // 2) // _WINDOW, 1)


@kernel
def _steepest_of_windows(slope: Floats, sign: float) -> Integers:
    count = window_count(len(slope))
    steepest = np.empty(count, np.int64)
    for w in range(count):
        stop = len(slope) if w == count - 1 else (w + 1) * _WINDOW
        steepest[w] = highest_between(slope, w * _WINDOW, stop, sign)
    return steepest


@kernel
def _write_profile(slope: Floats, at: int, scale: float, row: ModelInputs) -> None:
    """Write the slope around ``at``, times ``scale``, to the head of ``row``."""
    for column in range(len(_LAGS)):
        row[column] = squash(scale * sample_at(slope, at + _LAGS[column]))


@kernel
def describe_extremes(slope: Floats) -> ModelInputs:
    """Two rows for each window: its steepest rise, and its steepest fall turned over.

    One of the two is an upstroke, and which it is tells which way is up.
    """
    rises, falls = _steepest_of_windows(slope, 1.0), _steepest_of_windows(slope, -1.0)
    rows = np.empty((2 * len(rises), EXTREME[-1] + 1), np.float32)
    for r in range(len(rows)):
        at, sign = (falls[r // 2], -1.0) if r % 2 else (rises[r // 2], 1.0)
        _write_profile(slope, at, 2 * sign / max(sign * slope[at], _ROUNDING), rows[r])
        rows[r, EXTREME.closeness_to_start] = _near(at)
        rows[r, EXTREME.closeness_to_end] = _near(len(slope) - 1 - at)
    return rows


@kernel
def _near(distance: float) -> float:
    """1 at no distance, falling to 0 at ``_FAR``."""
    return float(1 - np.sqrt(min(distance / _FAR, 1.0)))


@kernel
def describe_rises(raw: Floats, smooth: Floats, slope: Floats) -> tuple[Integers, ModelInputs]:
    """The steepest point of every rise, and a row of ``RISE_DESCRIPTORS`` for each."""
    steepest = _steepest_of_windows(slope, 1.0)
    usual = np.empty(len(steepest))
    for w in range(len(usual)):
        usual[w] = max(slope[steepest[w]], _ROUNDING)
    usual = median_around(usual, _WINDOWS_AROUND)
    rises = _find_rises(slope, usual)
    periods, strengths = _periods(slope, usual)
    strong = np.empty(len(rises), np.int64)
    n_strong = 0
    for at in rises:
        strong[n_strong] = at
        n_strong += slope[at] > _STRONG * usual[min(at // _WINDOW, len(usual) - 1)]

    rows = np.zeros((len(rises), RISE[-1] + 1), np.float32)
    passed = 0
    for k, at in enumerate(rises):
        w, row = min(at // _WINDOW, len(usual) - 1), rows[k]
        # The geometric mean of its own and the usual slope keeps a weak pulse visible.
        scale = 2 / np.sqrt(usual[w] * max(slope[at], _FAINT * usual[w]))
        _write_profile(slope, at, scale, row)
        for column, (first, stop) in enumerate(_SPANS, len(_LAGS)):
            row[column] = squash(scale * highest_in(slope, at + first, at + stop))
        # In a steady rhythm a pulse recurs after whole periods, and not half-way.
        for column, multiple in enumerate(_MULTIPLES, len(_LAGS) + len(_SPANS)):
            there, leeway = at + int(multiple * periods[w]), int(_PERIOD_LEEWAY * periods[w]) + 1
            row[column] = squash(scale * highest_in(slope, there - leeway, there + leeway + 1))
        while passed < n_strong and strong[passed] < at:
            passed += 1
        following = passed + (passed < n_strong and strong[passed] == at)
        if passed:
            delay = at - strong[passed - 1]
            row[RISE.closeness_to_previous] = _near(delay)
            row[RISE.periods_since_previous] = squash(delay / periods[w])
            row[RISE.previous_slope] = squash(scale * slope[strong[passed - 1]])
            # A dicrotic wave, unlike an early beat, recurs at the same delay after other pulses.
            for column, other in (
                (RISE.echo_2_before, passed - 3),
                (RISE.echo_1_before, passed - 2),
                (RISE.echo_1_after, following),
                (RISE.echo_2_after, following + 1),
            ):
                if 0 <= other < n_strong:
                    echo = strong[other] + delay
                    row[column] = squash(scale * highest_in(slope, echo - _STEP, echo + _STEP + 1))
        if following < n_strong:
            row[RISE.closeness_to_next] = _near(strong[following] - at)
            row[RISE.periods_to_next] = squash((strong[following] - at) / periods[w])
            row[RISE.next_slope] = squash(scale * slope[strong[following]])
        row[RISE.relative_slope] = squash(2 * slope[at] / usual[w])
        row[RISE.log_period] = np.log(periods[w] / RATE)
        row[RISE.autocorrelation] = strengths[w]
        row[RISE.noise_level] = np.log(roughness(raw, smooth, at) / usual[w] + 0.05) / 2
        row[RISE.closeness_to_start] = _near(at)
        row[RISE.closeness_to_end] = _near(len(slope) - 1 - at)
        row[RISE.clip_shortness] = _near(len(slope) / 4)
    return rises, rows


def seem_pulses(rises: Integers, log_odds: Floats, lengths: Integers) -> Booleans:
    """Which rises seem to be pulses, given the length of each one's block."""
    is_whole = (rises >= HALF_RISE * RATE) & (rises < lengths - HALF_RISE * RATE)
    return np.asarray(log_odds > np.where(is_whole, _LEAST_ODDS, _LEAST_CUT_ODDS))


@kernel
def roughness(raw: Floats, smooth: Floats, at: int) -> float:
    """The RMS of what smoothing took away around ``at``, less mains hum, which does no harm."""
    first, stop = max(at - 2 * SAME_RISE, 0), min(at + 2 * SAME_RISE, len(raw))
    squares = newest = middle = oldest = last = 0.0
    for i in range(np.uint64(first), np.uint64(stop)):
        # A two-point mean, applied three times, passes 3% of 50 Hz and 90% of 10 Hz.
        rest = raw[i] - smooth[i]
        newest, middle, oldest, last = (rest + last) / 2, newest, middle, rest
        squares += ((newest + 2 * middle + oldest) / 4) ** 2 if i >= np.uint64(first + 3) else 0.0
    return float(np.sqrt(squares / (stop - first)))


@kernel
def _find_rises(slope: Floats, usual: Floats) -> Integers:
    """The crests of the slope. The recording's two ends can be among them."""
    rises = np.empty(len(slope) // SAME_RISE + 1, np.int64)
    count, last, trough = 0, len(slope) - 1, min(slope[0], 0.0)
    for i in range(len(slope)):
        here = slope[i]
        trough = min(trough, here)
        if (i > 0 and here <= slope[i - 1]) or (i < last and here < slope[i + 1]):
            continue
        is_clear = here - trough > _RIPPLE * usual[min(i // _WINDOW, len(usual) - 1)] + _ROUNDING
        if is_clear and here >= highest_in(slope, i - SAME_RISE, i + SAME_RISE + 1):
            if count == 0 or i - rises[count - 1] > SAME_RISE:
                rises[count] = i
                count += 1
            trough = here
    return rises[:count]


@kernel
def _periods(slope: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """For each window, the lag and the height of the peak of the slope's autocorrelation."""
    count, per_window = len(slope) // _PERIOD_STEP, _WINDOW // _PERIOD_STEP
    coarse = np.zeros(count + _LONGEST_PERIOD)
    for i in range(count):
        w = min(i // per_window, len(usual) - 1)
        coarse[i] = squash(2 * slope[i * _PERIOD_STEP] / usual[w])
    products = np.zeros((len(usual), _LONGEST_PERIOD))
    for i in range(count):
        sums, later, here = products[min(i // per_window, len(usual) - 1)], coarse[i:], coarse[i]
        for lag in range(_LONGEST_PERIOD):
            sums[lag] += here * later[lag]
    periods, strengths = np.empty(len(usual)), np.empty(len(usual))
    for w in range(len(usual)):
        pooled = np.zeros(_LONGEST_PERIOD)
        for sums in products[max(w - _WINDOWS_AROUND - 1, 0) : w + _WINDOWS_AROUND + 1]:
            for lag in range(_LONGEST_PERIOD):
                # Tapered, so that one period wins over two.
                pooled[lag] += sums[lag] * (1 - lag / (2 * _LONGEST_PERIOD))
        best = highest_between(pooled, _SHORTEST_PERIOD, _LONGEST_PERIOD, 1.0)
        periods[w] = vertex(pooled, best) * _PERIOD_STEP
        strengths[w] = pooled[best] / (pooled[0] + _ROUNDING)
    return periods, strengths
