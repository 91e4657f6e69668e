"""Fit a sensor's crystal to the times at which its packets arrived.

A crystal samples evenly, and drifts slowly. A packet arrives at the time of its last sample plus a
delay that is never negative. Its *lag* is its arrival less the time that all samples so far would
take. The *floor* under the lags stays level when a packet is late, and steps up for good when
packets are lost.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import percentile_filter

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers

NEIGHBOURS = 30
"""So many arrivals on either side of a step show how large it is."""

_SHORTEST_LOSS = 0.005  # s. A smaller step is taken for drift.
_BLOCK = 20.0  # s of arrivals, whose least lag gives one point of the drift
_FASTEST_DRIFT = 0.002  # the share by which a crystal may stray from its own mean rate
_MARGINS = (0.05, 0.015, 0.004, 0.001)  # how far off the period may be, in each round of the fit
_PAIRS = 5000  # of packets, from which the period is estimated


class Crystal(NamedTuple):
    times: Floats
    """Of each sample, in seconds."""
    period: float
    lost: float
    """The seconds in holes."""
    is_doubtful: Booleans
    """The samples whose times the arrivals do not settle."""


class _Packets(NamedTuple):
    arrivals: Floats
    lasts: Integers
    """The position of each one's last sample."""
    sizes: Integers
    usual_size: int
    is_fixed: bool
    """Whether all have the same size, so that samples are lost in multiples of it."""


def fit_crystal(arrivals: Floats, lasts: Integers) -> Crystal | None:
    """``lasts`` is the position of each packet's last sample. None if the arrivals do not rise."""
    sizes = np.diff(lasts, prepend=-1)
    usual_size = int(np.median(sizes))
    is_fixed = bool(2 * np.gcd.reduce(sizes[1:-1]) > usual_size)
    packets = _Packets(arrivals, lasts, sizes, usual_size, is_fixed)
    period = _rough_period(packets)
    for margin in _MARGINS:
        after, delay = _find_losses(packets, period, margin)
        period = _period_between(after, packets) or period
    if not period > 0:
        return None

    lags = arrivals - lasts * period
    holes, is_doubtful = _measure_holes(lags, after, packets, period, delay)
    lost = np.cumsum([0, *holes])
    lost_before = np.repeat(lost, np.diff([0, *after, len(lags)]))
    arrivals, lags = arrivals - lost_before, lags - lost_before

    # What is left of the floor may only drift. A quick step or a long climb is unexplained.
    packet = usual_size * period
    noise = max(min(delay, packet), delay / 2, period, _SHORTEST_LOSS)
    step = max(packet / 2, delay / 3, 2 * _SHORTEST_LOSS)
    is_doubtful |= _moves(arrivals, lags, max(NEIGHBOURS * packet, 1), step, delay)
    is_doubtful |= _moves(arrivals, lags, _BLOCK, noise / 2, delay)

    firsts, floors = block_floors(arrivals, lags, _BLOCK)
    centres = (lasts[firsts] + lasts[np.append(firsts[1:], len(lags)) - 1]) // 2
    drift = np.maximum(np.diff(floors), -np.diff(centres) * period / 2)  # Times must still rise.
    floors = floors[0] + np.cumsum([0, *drift])
    if len(floors) > 2:  # The floors give a finer period than the noisy arrivals did.
        slope = float(np.polyfit(centres, floors, 1)[0])
        period, floors = period + slope, floors - slope * centres
    if np.ptp(floors) <= noise / 2:
        floors[:] = floors.min()

    # The times are straight between the blocks' centres and the ends of the stretches.
    before = lasts[after - 1]
    knots = np.unique(np.concatenate([[0, lasts[-1]], centres, before, before + 1]))
    times = knots * period + np.interp(knots, centres, floors) + lost[before.searchsorted(knots)]
    times = np.interp(np.arange(lasts[-1] + 1.0), knots, times)
    return Crystal(times, period, float(lost[-1]), np.repeat(is_doubtful, sizes))


def block_floors(arrivals: Floats, lags: Floats, seconds: float) -> tuple[Integers, Floats]:
    """The first position and the least lag of each block of about so many seconds of arrivals.

    Blocks go by the time of arrival, so that the backlog of a stall never fills one.
    """
    elapsed = np.maximum.accumulate(arrivals) - arrivals[0]
    count = max(min(max(int(elapsed[-1] / seconds), 4), len(lags) // 10), 1)
    firsts = np.unique(elapsed.searchsorted(np.arange(count) * elapsed[-1] / count))
    return firsts, np.minimum.reduceat(lags, firsts)


def _moves(
    arrivals: Floats, lags: Floats, seconds: float, allowed: float, delay: float
) -> Booleans:
    """The packets of the blocks whose floors differ from a neighbour's by more than drift does."""
    firsts, floors = block_floors(arrivals, lags, seconds)
    allowed += 3 * delay * len(firsts) / len(lags)  # The floor of a few packets is uncertain.
    differs = np.abs(np.diff(floors)) > allowed + _FASTEST_DRIFT * np.diff(arrivals[firsts])
    return np.repeat(np.r_[differs, False] | np.r_[False, differs], np.diff([*firsts, len(lags)]))


def _rough_period(packets: _Packets) -> float:
    """The mean period over the spans of a few packets that hold neither a loss nor a stall.

    The median step would be off, since a radio delivers only at certain moments.
    """

    def spans(length: int) -> tuple[Floats, Integers]:
        first = np.arange(0, len(packets.lasts) - length, 1 + len(packets.lasts) // _PAIRS)
        arrivals, lasts = packets.arrivals, packets.lasts
        return arrivals[first + length] - arrivals[first], lasts[first + length] - lasts[first]

    period = float(np.median(np.divide(*spans(min(NEIGHBOURS, len(packets.lasts) // 3)))))
    for length in (1, 1, 3, 3):
        seconds, counts = spans(length)
        is_usual = np.abs(seconds - counts * period) < packets.usual_size * period / 2
        if is_usual.mean() > 0.65:  # Or else the delays are too long for short spans to tell.
            period = float(seconds[is_usual].sum() / counts[is_usual].sum())
    return period


def _period_between(after: Integers, packets: _Packets) -> float:
    """The median period of pairs of packets that lie half an unbroken stretch apart, or 0."""
    arrivals, lasts = packets.arrivals, packets.lasts
    bounds = np.concatenate([[0], after, [len(lasts)]])
    first = np.arange(0, len(lasts), 1 + len(lasts) // _PAIRS)
    stretch = after.searchsorted(first, "right")
    second = first + (np.diff(bounds)[stretch] + 1) // 2
    is_pair = second < bounds[stretch + 1]
    if not is_pair.any():
        return 0.0
    first, second = first[is_pair], second[is_pair]
    counts = lasts[second] - lasts[first]
    periods = (arrivals[second] - arrivals[first]) / counts
    return float(np.quantile(periods, 0.5, weights=counts, method="inverted_cdf"))


def _find_losses(packets: _Packets, period: float, margin: float) -> tuple[Integers, float]:
    """The first packet after each hole, and the delay (s) that few packets exceed."""
    # Too long a period would make the lags sink, and hide losses. So they are tilted upwards.
    tilt = packets.lasts * (period * margin)
    lags = packets.arrivals - packets.lasts * period + tilt
    # A rare early stamp must not lower the floor, so none may undercut most of those before it.
    padded = np.concatenate([np.full(NEIGHBOURS, -np.inf), lags])
    recent = percentile_filter(padded, 20, NEIGHBOURS, origin=(NEIGHBOURS - 1) // 2)[NEIGHBOURS:]
    clipped = np.maximum(lags, recent)
    floor = _least_ahead(clipped)
    delay = max(4 / 3 * float(np.quantile((lags - floor)[:: 1 + len(lags) // _PAIRS], 0.75)), 0)

    half_packet = packets.usual_size * period / 2
    if not packets.is_fixed:
        half_packet = max(min(half_packet, 2 * delay + 10 * margin * half_packet), 1.5 * period)
    # While the period is rough, false losses would shorten it, and so bring about more of them.
    smallest = max(half_packet, delay * (1 if margin > 0.01 else 0.6), _SHORTEST_LOSS)

    # Late packets before a hole split its step into several, of which one is still large.
    floor -= _least_ahead(np.where(clipped == floor, tilt, np.inf))
    steps = np.diff(floor)
    steps[-1] -= max(packets.usual_size - packets.sizes[-1], 0) * period  # It may be cut short.
    after = np.flatnonzero(steps > 0.4 * smallest) + 1
    rise = floor[np.minimum(after + 4, len(floor) - 1)] - floor[np.maximum(after - 8, 0)]
    # Near the end, few packets are left to show that a delay passes.
    is_lasting = (rise > smallest) & (steps[after - 1] > 3 * delay / (len(lags) - after))
    is_own_step = steps[after - 1] > np.minimum(2 * delay, rise / 6)  # Not a delay before a hole.
    return after[is_lasting & is_own_step], delay


def _least_ahead(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _measure_holes(
    lags: Floats, after: Integers, packets: _Packets, period: float, delay: float
) -> tuple[Floats, Booleans]:
    """The seconds in each hole; and the packets after one that may be late ones from before it."""
    holes, is_doubtful = np.zeros(len(after)), np.zeros(len(lags), bool)
    arrived = np.maximum.accumulate(packets.arrivals)
    bounds = [0, *after.tolist(), len(lags)]
    for at in range(len(after)):
        previous, first, stop = bounds[at : at + 3]
        soon = arrived[min(first + NEIGHBOURS, stop - 1)] + 1
        own = lags[first : min(stop, arrived.searchsorted(soon) + NEIGHBOURS)]
        # A backlog ends with the first packet that is about as punctual as any that follows it.
        late = int((own <= own.min() + 1.5 * delay + period).argmax())
        level_before = lags[max(previous, first - NEIGHBOURS) : first].min()
        holes[at] = max(own[late : late + NEIGHBOURS].min() - level_before, 0)
        count = late + 1 if late or packets.sizes[first] != packets.usual_size else 0
        if delay > 0.7 * holes[at] or (stop - first < 3 and delay > 2 * period):
            count += int(np.clip(3 * delay / max(holes[at], period), 2, NEIGHBOURS))
        is_doubtful[first : min(first + count, stop)] = True
    return holes, is_doubtful
