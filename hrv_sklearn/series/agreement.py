"""Intervals must agree with their own time stamps, whether they come from a file or not."""

import warnings

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.exceptions import DataQualityWarning, InputError, Problem
from hrv_sklearn.series.clock import PHONE_JITTER

_IGNORE_TIMES = (
    "If the intervals are right, leave out their times: pass time=None to a reader.",
    "time",
    "None",
)
_ONE_ROW_EACH = "Export one row for each beat."
FASTEST_HEART = 0.05  # s between beats, at 1,200 a minute
_EXACT = 0.003  # s: how near a step must be to its interval, for the stamps to be beat times
_OUTLASTS = 1.2  # Intervals that last this many times as long as their stamps are refused.
_DRIFT = 0.015  # No clock is off by more than this share; 1/1024 s for 1 ms is 2.4%.


def check_stamps(values_ms: Floats, stamps: Floats) -> None:
    """All the checks at once, for intervals in memory. ``stamps`` are in seconds."""
    check_not_sampled(values_ms, stamps, [1.0])
    if n_repeats := np.count_nonzero(is_repeat(values_ms, stamps)):
        raise InputError(f"{n_repeats} of its rows repeat the row above.", "Drop the duplicates.")
    if doubt := check_agreement(values_ms, stamps):
        warnings.warn(f"A series is in doubt: {doubt.cause}", DataQualityWarning, stacklevel=3)


def constant_factor(values: Floats, stamps: Floats) -> float | None:
    """The seconds in one unit of the values, if one factor turns them into the stamps' steps."""
    steps = np.diff(stamps)
    for lengths in (values[1:], values[:-1]):  # A stamp marks an end, or a beginning.
        is_usable = (lengths > 0) & np.isfinite(lengths) & (steps > 0)
        if is_usable.any():
            factor = np.median(steps[is_usable] / lengths[is_usable])
            fits = is_usable & (np.abs(steps - factor * lengths) <= _EXACT)
            if fits.sum() >= 0.8 * is_usable.sum():
                return float(steps[fits].sum() / lengths[fits].sum())
    return None


def copies_row(values: Floats, stamps: Floats) -> Booleans:
    return np.append(False, (np.diff(stamps) == 0) & (values[1:] == values[:-1]))


def is_repeat(values_ms: Floats, stamps: Floats) -> Booleans:
    """The rows that copy the one above, where the stamps show that they are no beats.

    Two equal intervals may well arrive together, so copies count only if time leaves no room.
    """
    is_copy = copies_row(values_ms, stamps)
    if is_copy.any():
        rest = values_ms[~is_copy], stamps[~is_copy]
        factor = constant_factor(*rest)
        are_beat_times = factor is not None and abs(1000 * factor - 1) < _DRIFT
        varies = len(np.unique(rest[0])) > 2
        if (are_beat_times and varies) or (_outlast(values_ms, stamps) and not _outlast(*rest)):
            return is_copy
    return np.zeros(len(stamps), dtype=bool)


def check_not_sampled(values_ms: Floats, stamps: Floats, units: list[float]) -> None:
    """Refuse evenly spaced stamps, unless their step is the mean interval in one of ``units``."""
    steps, lengths = np.diff(stamps), _lengths(values_ms)[1:]
    if len(steps) < 2 or not lengths.any() or not (step := float(np.median(steps))) > 0:
        return
    is_even = steps.min() >= 0.99 * step and np.mean(steps <= 1.01 * step) >= 0.95
    paces = steps[steps < 2.5 * step].mean() * np.array(units)
    beat = lengths.sum() / np.count_nonzero(lengths)
    fits = np.abs(paces - beat) <= (0.03 + 2 / len(steps)) * np.minimum(beat, paces)
    if not is_even or fits.any() or (len(steps) < 20 and step * max(units) > FASTEST_HEART):
        return
    raise InputError(
        f"its rows come at even steps of {step:g}, and not with the beats. Such a table repeats "
        "some intervals, or skips some, so that their differences are wrong.",
        _ONE_ROW_EACH,
    )


def is_held(values: Floats) -> bool:
    return bool(np.mean(values[1:] == values[:-1]) > 0.4 and len(np.unique(values)) > 1)


def check_not_held(values: Floats) -> None:
    """For intervals that do not fit their times: name the cause, if it is that they repeat."""
    if is_held(values):
        raise InputError(
            "its rows repeat the last interval between beats, so that the intervals last longer "
            "than their times.",
            _ONE_ROW_EACH,
        )


def check_agreement(values_ms: Floats, stamps: Floats) -> Problem | None:
    """Refuse intervals that contradict their stamps (s), and return a doubt if they nearly do."""
    if np.count_nonzero(values_ms > 0) < 3 or not np.ptp(stamps) > 0:
        return None
    if stamps[-1] < stamps[0] - np.ptp(stamps) / 2:
        return None  # Rows out of order are refused as such.
    factor = constant_factor(values_ms, stamps)
    varies = np.ptp(np.percentile(np.diff(stamps), [10, 90])) > 4 * _EXACT
    if factor is not None and varies and abs(1000 * factor - 1) > _DRIFT:
        raise InputError(
            f"each step of its times is {1000 * factor:.4g} times its interval, as if the "
            f"intervals were counted in 1/{1 / factor:.4g} s.",
            f'If so, convert them, or say it in the header, as in "RR (1/{1 / factor:.4g} s)". '
            f"{_IGNORE_TIMES[0]}",
        )
    total, span = _lengths(values_ms)[1:].sum(), np.diff(stamps).clip(0).sum()
    if _outlast(values_ms, stamps):
        check_not_held(values_ms)
        raise InputError(
            f"its intervals last {total:.0f} s, and its times only {span:.0f} s, so one of them is "
            "in another unit, or rows repeat.",
            *_IGNORE_TIMES,
        )
    if total > (1 + _DRIFT) * span + _tick(stamps) + 2 * PHONE_JITTER:
        return Problem(
            f"its intervals last {total / span - 1:.1%} longer than its times.",
            'If they are counted in 1/1024 s, say so in the header, as in "RR (1/1024 s)".',
        )
    return None


def _lengths(values_ms: Floats) -> Floats:
    """The intervals in seconds, with 0 for gaps and for outliers, which would dominate a sum."""
    lengths = np.where((values_ms > 0) & np.isfinite(values_ms), values_ms / 1000, 0.0)
    longest = 3 * np.median(lengths[lengths > 0]) if lengths.any() else 0.0
    return np.where(lengths > longest, 0.0, lengths)


def _tick(stamps: Floats) -> float:
    """The usual step of the stamps, by which a coarse clock may fall short of the intervals."""
    steps = np.diff(stamps)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def _outlast(values_ms: Floats, stamps: Floats) -> bool:
    """Whether the intervals last much longer than their stamps, with dropouts left out."""
    total, tick = _lengths(values_ms)[1:].sum(), _tick(stamps)
    if 0.95 * total <= np.diff(stamps).clip(0).sum() <= 1.05 * total:
        return False
    without_dropouts = np.diff(stamps).clip(0, 5 * tick + 5 * PHONE_JITTER).sum()
    return bool(total > _OUTLASTS * without_dropouts + tick + min(PHONE_JITTER, 10 * tick))
