"""Place intervals in time by the stamps that a device or an app gave them."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.timeline import STAMP_ROUNDING, find_dropouts
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.series.clock import PHONE_JITTER
from hrv_sklearn.series.crystal import NEIGHBOURS, block_floors
from hrv_sklearn.series.types import Intervals, derive, later

_BLOCK = 300.0  # s of arrivals, whose least lag gives one point of the drift
_SLIGHT_DRIFT = 1.0  # s. Less cannot be told from jitter, and is not followed.


def intervals_from_stamps(
    values_ms: Floats, stamps_s: Floats, *, jitter: float | None = None
) -> Intervals:
    """Intervals with a gap, and its time, wherever their stamps show a dropout.

    Stamps that the intervals fit between are beat times. They are kept as they are, and one missing
    beat is a dropout. Any others are arrival times: the beat times are rebuilt from the intervals,
    and a dropout is a delay of more than ``PHONE_JITTER`` that is never caught up. Over hours,
    the rebuilt times follow the stamps as the two clocks drift apart.

    Parameters
    ----------
    values_ms : ndarray
        The intervals. NaN is a gap.
    stamps_s : ndarray
        One stamp for each, which marks its end, its beginning or its arrival.
    jitter : float, optional
        Says that the stamps are arrival times, and how late (s) they may be.

    Examples
    --------
    >>> import numpy as np
    >>> rr = np.array([800.0, 810, 790, 800])
    >>> intervals_from_stamps(rr, np.array([0.8, 1.61, 3.2, 4.0])).values
    array([800., 810.,  nan, 790., 800.])
    >>> intervals_from_stamps(rr, np.array([1.0, 3.0, 3.0, 4.0])).values
    array([800., 810., 790., 800.])
    """
    plain = Intervals(values_ms)
    stamps = np.asarray(stamps_s, dtype=np.float64)
    if len(plain) < 2 or stamps.shape != (len(plain),) or not np.isfinite(stamps).all():
        return Intervals(values_ms, stamps_s)  # The constructor names any fault of the stamps.
    _check_order(stamps)
    lengths = np.diff(plain.times, prepend=0.0)
    ends = stamps + lengths if _marks_beginnings(plain.values, stamps) else stamps
    if jitter is None and _are_beat_times(plain.values, ends):
        return Intervals(plain, ends)

    elapsed, jitter = plain.times, PHONE_JITTER if jitter is None else jitter
    offsets = _clock_offsets(stamps, elapsed, jitter)
    if (drift := _drift(stamps, elapsed, offsets)).any():
        offsets = _clock_offsets(stamps, elapsed := elapsed + drift, jitter)
    times = elapsed + offsets
    after = np.flatnonzero(np.diff(offsets)) + 1
    values = np.insert(plain.values, after, np.nan)
    times = np.insert(times, after, times[after] - lengths[after])
    return Intervals.from_parts(values, times, float(offsets[0]), plain.rounding)


def from_time_zero(intervals: Intervals) -> Intervals:
    """Shift the times so that the first beat is at 0, and ``start_time`` to match."""
    moved = derive(intervals, times=intervals.times - intervals.start, start=0.0)
    moved.start_time = later(intervals.start_time, intervals.start)
    return moved


def _check_order(stamps: Floats) -> None:
    """A clock may step back now and then; rows that are shuffled or reversed do so all the time."""
    steps = np.diff(stamps)
    is_reversed = (steps <= 0).all() and stamps[-1] < stamps[0] - PHONE_JITTER
    is_shuffled = np.count_nonzero(steps < -PHONE_JITTER) > max(1, len(steps) / 8)
    if is_shuffled or (is_reversed and np.count_nonzero(steps) > 1):
        raise InputError(
            f"the times step back at position {int((steps < 0).argmax()) + 1}, and keep doing so.",
            "Sort the values by time.",
        )


def _marks_beginnings(values: Floats, stamps: Floats) -> bool:
    """Whether each stamp marks the beginning of its interval, and not the end."""
    steps = np.diff(stamps) * 1000
    is_telling = np.isfinite(values[1:]) & np.isfinite(values[:-1])
    as_end = np.abs(steps - values[1:])[is_telling]
    as_beginning = np.abs(steps - values[:-1])[is_telling]
    fits_better = (
        (as_beginning < as_end / 2) & (as_beginning <= 1000 * STAMP_ROUNDING) & (as_end > 1e-3)
    )
    return bool(fits_better.sum() > max(1, (as_end < as_beginning / 2).sum()))


def _are_beat_times(values: Floats, ends: Floats) -> bool:
    steps = np.diff(ends)
    if (steps < 0).any():
        return False
    unexplained = (steps - values[1:] / 1000)[np.isfinite(values[1:])]
    if (unexplained >= -STAMP_ROUNDING).all():
        return True
    # A few corrected values do not fit their times either, but they open no dropout.
    mostly_fit = np.mean(np.abs(unexplained) <= STAMP_ROUNDING) >= 0.8
    return bool(mostly_fit) and len(find_dropouts(values, ends)) == 0


def _clock_offsets(stamps: Floats, elapsed: Floats, jitter: float) -> Floats:
    """For each interval, what to add to the sum of the intervals. It rises at each dropout.

    An arrival is late but never early, so the least lag among its neighbours is the true offset.
    """
    # Of the intervals that share a stamp, the last has the shortest delay.
    lasts = np.flatnonzero(np.diff(stamps, append=np.inf))
    lag = (stamps - elapsed)[lasts]
    ahead = minimum_filter1d(lag, NEIGHBOURS, mode="nearest", origin=-(NEIGHBOURS // 2))
    behind = minimum_filter1d(lag, NEIGHBOURS, mode="nearest", origin=(NEIGHBOURS - 1) // 2)
    allowed = np.full(len(lag), jitter + STAMP_ROUNDING)
    if 1 < len(lasts) < len(stamps) / 2:  # A coarse last stamp may be late by up to one tick.
        allowed[-1] += np.diff(stamps[lasts]).clip(0).min()
    is_step = (ahead[1:] - behind[:-1] > allowed[1:]) & (ahead[1:] > ahead[:-1])

    rises = np.zeros(len(stamps))
    rises[0] = level = ahead[0]
    since = 0
    for step in (np.flatnonzero(is_step) + 1).tolist():
        recent = lag[max(since, step - NEIGHBOURS) : step]
        # Leave out the moments for which the clock had stepped back.
        before = recent[recent >= np.median(recent) - jitter].min()
        if ahead[step] - before > allowed[step]:
            # The gap also takes the drift since the last one, and the losses too short to place.
            was_set_back = before < level - _SLIGHT_DRIFT
            rises[lasts[step - 1] + 1] = ahead[step] - (before if was_set_back else level)
            level, since = ahead[step], step
    return np.cumsum(rises)


def _drift(stamps: Floats, elapsed: Floats, offsets: Floats) -> Floats:
    """The seconds by which the stamps have gained on the intervals, in the long stretches."""
    gains = np.zeros(len(stamps))
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(offsets)) + 1), len(stamps)]):
        own = elapsed[first:stop]
        if own[-1] - own[0] < 6 * _BLOCK:
            continue
        firsts, floors = block_floors(own, stamps[first:stop] - own, _BLOCK)
        centres = (own[firsts] + np.append(own[firsts[1:]], own[-1])) / 2
        moves = np.diff(floors)
        drift = np.cumsum([0.0, *np.where(np.abs(moves) < PHONE_JITTER, moves, 0)])  # No jumps.
        if np.ptp(drift) > _SLIGHT_DRIFT:
            gains[first + 1 : stop] = np.diff(np.interp(own, centres, drift))
    return np.cumsum(gains)
