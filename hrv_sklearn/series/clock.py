"""Decide what the stamps of a waveform mean, and give each sample its time.

Stamps are either the samples' own times, as those of a camera's uneven frames are, or they tell
when packets arrived from a sensor that samples evenly.
"""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.series.crystal import fit_crystal

PHONE_JITTER = 2.0
"""How late (s) an interval or a packet may reach a phone although nothing was lost."""

_ROUNDING = 0.00101  # s. Stamps are often whole ms.
_LONGEST_PACKET = 30.0  # s. A longer step between stamps is a pause.
_LONGEST_BURST = 0.5  # s that the samples of one packet may take to be stamped
_LONGEST_TICK = 0.02  # s. The clock of Windows ticks every 15.6 ms.
_FEWEST_PACKETS = 4
_SHORTEST_HOLE = 0.03  # s between the samples' own stamps. Less is bridged without a word.
_HELD = 0.1  # s. A sample's own stamp that steps back by less is held.
_CHECK_THE_LINK = "If that is much, check the wireless link, or export the sensor's own stamps."


class Placed(NamedTuple):
    """Samples on the sensor's clock."""

    values: Floats
    """With NaN for those that the stamps cannot place."""
    times: Floats
    """In seconds. They never fall, and they jump where samples were lost."""
    doubt: Problem | None
    """How much was lost."""


class StepsBackError(InputError):
    """No delay explains the stamp at ``position``."""

    position: int


def steps_back(stamps: Floats, position: int) -> StepsBackError:
    before, own = stamps[position - 1 : position + 1]
    error = StepsBackError(
        f"the times step back from {before:g} to {own:g} at position {position}.",
        "Sort the values by time, or split the recording there.",
    )
    error.position = position
    return error


def place_samples(values: Floats, stamps: Floats, *, is_regular: bool = False) -> Placed:
    """The time of each sample. ``is_regular`` says that the sensor is known to sample evenly.

    Examples
    --------
    Packets of two samples share a stamp, and the fourth is lost.

    >>> import numpy as np
    >>> placed = place_samples(np.zeros(12), np.repeat([10.1, 10.3, 10.5, 10.9, 11.1, 11.3], 2))
    >>> placed.times[:8]
    array([10. , 10.1, 10.2, 10.3, 10.4, 10.5, 10.8, 10.9])
    """
    steps = np.diff(stamps)
    shortest, longest = (steps.min(), steps.max()) if len(steps) else (1.0, 1.0)
    if shortest > 0 and longest - shortest <= min(2 * _ROUNDING, 1.1 * shortest):
        return Placed(values, stamps, None)
    lasts = _find_packets(stamps, steps, is_regular)
    if lasts is not None and len(lasts) < _FEWEST_PACKETS:
        lasts = None
    if shortest < 0:
        _check_order(stamps, steps, lasts is not None)
    crystal = None if lasts is None else fit_crystal(stamps[lasts], lasts)
    if crystal is None:
        return _as_own_times(values, stamps, steps)
    if n_doubtful := np.count_nonzero(crystal.is_doubtful):
        fits_badly = n_doubtful > len(stamps) / 20
        if fits_badly and not is_regular and _may_be_own(stamps, steps, crystal.period):
            return _as_own_times(values, stamps, steps)
        values = np.where(crystal.is_doubtful, np.nan, values)
    times, some = crystal.times, _some(steps)
    if (some == 1).any() and (some == np.rint(some)).all():
        times += 1  # A clock of whole seconds shows the second that has begun, so it is early.
    return Placed(values, times, _doubt_losses(crystal.lost, n_doubtful * crystal.period, times))


def even_rate(times: Floats) -> float | None:
    """The rate in Hz, if the times are even but for their rounding."""
    span, count = times[-1] - times[0], len(times) - 1
    if not span > 0:
        return None
    rate = float(count / span)
    departure = np.abs(times - np.linspace(times[0], times[-1], len(times))).max()
    if departure > min(_ROUNDING, 0.6 / rate):
        steps = np.diff(times)  # Samples share the ticks of a clock that is coarser than they are.
        if not (steps.min() == 0 and departure <= 1.01 * steps.max() <= _LONGEST_TICK):
            return None
    is_whole = rate > 1 and abs(count / round(rate) - span) <= departure + 1e-6
    return float(round(rate)) if is_whole else rate


def spread_ties(times: Floats) -> Floats:
    """Strictly rising times: samples that share one are spread up to the next."""
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    sizes = np.diff(firsts, append=len(times))
    spacings = np.diff(times[firsts]) / sizes[:-1]
    if len(spacings) == 0 or np.median(spacings * sizes[:-1]) > PHONE_JITTER:
        raise ValueError(
            f"its time stamps take only {len(firsts)} different values for {len(times)} samples. "
            "Give them in seconds and as float64, or pass sampling_rate= instead."
        )
    usual = float(np.median(spacings))
    spacings = np.append(np.where(spacings < 1.5 * usual, spacings, usual), usual)
    within = np.arange(len(times)) - np.repeat(firsts, sizes)
    return times + within * np.repeat(spacings, sizes)


def _find_packets(stamps: Floats, steps: Floats, is_regular: bool) -> Integers | None:
    """The position of each packet's last sample, or None if the stamps are the samples' own."""
    some = _some(steps)
    is_short = np.abs(some) <= _LONGEST_PACKET
    mean = float(some[is_short].mean()) if is_short.any() else 0.0
    if not mean > 0:
        return None

    # The samples of a packet share its stamp, or get theirs in a quick burst.
    together = float(np.mean(np.abs(some) < mean / 4))
    if together > 0.3:
        near = max(mean / 4, _ROUNDING) if together > 0.7 else mean / 4
        lasts = np.append(np.flatnonzero((steps > near) | (steps < -near)), len(steps))
        if np.median(stamps[lasts] - stamps[np.append(0, lasts[:-1] + 1)]) < _LONGEST_BURST:
            return lasts

    # Or they are counted back from its arrival, so that only the step between packets is odd.
    usual = float(np.median(some))
    odd = np.flatnonzero((steps > usual + 1.5 * _ROUNDING) | (steps < usual - 1.5 * _ROUNDING))
    sizes, excess, seconds = np.diff(odd), steps[odd] - usual, len(steps) * mean
    jitters = np.abs(excess[excess < 0.6 * usual])  # A loss would add a whole step or more.
    grid = int(np.gcd.reduce(sizes)) if len(sizes) > 2 else 0
    is_on_grid = grid > 1 and 2 * grid > sizes.min()
    # The evidence must be stronger off a grid, or the rounding of a watch's stamps would do.
    fewest, least_jitter = (2, 1.2 * _ROUNDING) if is_on_grid else (5, 2 * _ROUNDING)
    is_counted_back = (
        len(jitters) > max(fewest, len(odd) / 10, seconds / 15)
        and np.mean(sizes == 1) < 0.1
        and np.median(jitters) * min(np.sqrt(len(jitters) / seconds), 0.5) > least_jitter
    )
    # Or each sample is stamped as it arrives, and those after a late one come in a rush.
    has_rush = len(odd) > 0 and len(steps) > 8 and (stamps[8:] - stamps[:-8]).min() < 3 * usual
    is_jittery = np.mean(some <= 0) > 0.05 or (is_regular and len(jitters) > 0)
    if not (is_counted_back or has_rush or is_jittery):
        return None
    if is_on_grid:  # It also gives the ends of those packets whose step happens to be usual.
        return np.append(np.arange(odd[0] % grid, len(steps), grid), len(steps))
    # Packets that differ in size are known only if the jitter shows nearly all their ends.
    is_clear = is_counted_back and np.median(jitters) > 5 * _ROUNDING
    if is_clear and 2 * np.median(sizes) > sizes.mean():
        return np.append(odd, len(steps))
    return np.arange(len(stamps))


def _some(steps: Floats) -> Floats:
    """Runs from all over a long recording, which show its usual steps as well as all would."""
    runs = len(steps) // 5000
    return steps if runs < 20 else steps[: 5000 * runs].reshape(runs, -1)[:: runs // 10].ravel()


def _check_order(stamps: Floats, steps: Floats, is_fitted: bool) -> None:
    """A packet's stamps may overlap those of a late one before it. Nothing else steps back far."""
    overlap = min(max(steps.max(), PHONE_JITTER), _LONGEST_PACKET / 2, np.ptp(stamps) / 4)
    allowed = max(overlap, _HELD) if is_fitted else _HELD
    is_early = stamps < np.maximum.accumulate(stamps) - allowed
    if is_early.any() or stamps[-1] < stamps[0]:
        raise steps_back(stamps, int(is_early.argmax() or (steps < 0).argmax() + 1))


def _may_be_own(stamps: Floats, steps: Floats, period: float) -> bool:
    """Whether nearly every sample has its own stamp, or shares only a short tick of a clock."""
    count = min(int(_LONGEST_BURST / period) + 1, len(steps))
    has_backlog = (stamps[count:] - stamps[:-count]).min() < _HELD
    tick, long = np.quantile(steps[steps > 0], [0.5, 0.99])
    is_ticking = tick < _LONGEST_TICK and long < 2.2 * tick
    is_fine = tick > 2 * _ROUNDING and (is_ticking or np.mean(steps <= 0) < 0.05)
    return bool(is_fine and not has_backlog and steps.min() > -_HELD)


def _as_own_times(values: Floats, stamps: Floats, steps: Floats) -> Placed:
    n_back = np.count_nonzero(steps < 0)
    times = np.maximum.accumulate(stamps) if n_back else stamps
    usual, long = np.quantile(_some(steps), [0.5, 0.9])
    holes = steps[steps > max(2.5 * long, usual + _SHORTEST_HOLE)] - usual
    doubt = _doubt_losses(float(holes.sum()), 0.0, times) if usual > 0 else None
    if n_back and not doubt:
        doubt = Problem(f"{n_back} of its times step back a little, and were held.")
    return Placed(values, times, doubt)


def _doubt_losses(lost: float, unplaced: float, times: Floats) -> Problem | None:
    """``lost`` and ``unplaced`` are in seconds."""
    if not lost and not unplaced:
        return None
    parts = [f"show that {lost:,.2f} s of samples were lost"] if lost else []
    parts += [f"leave the time of {unplaced:,.2f} s of samples in doubt"] if unplaced else []
    share = min((lost + unplaced) / (times[-1] - times[0]), 1)
    cause = f"its time stamps {', and '.join(parts)}. That is {share:.1%} of its time."
    return Problem(cause, _CHECK_THE_LINK)
