"""Intervals that are stored in a channel with a fixed sampling rate, as in EDF."""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.timeline import STAMP_ROUNDING
from hrv_sklearn.io._errors import ReadError
from hrv_sklearn.io._request import Request
from hrv_sklearn.series.stamps import intervals_from_stamps
from hrv_sklearn.series.types import Intervals

_FEWEST_SAMPLES = 2.5  # per beat, for the beats of a held value to be counted
_MOST_REPEATS = 3  # A value that is held for more beats than this is a dropout.


def intervals_from_channel(values: Floats, rate: float, request: Request) -> Intervals:
    """``values`` are in ms, with NaN where the channel holds no interval.

    A recorder writes each interval once, at its beat; or holds it until the next beat; or lists
    the intervals one after another, whatever the rate.
    """
    present = np.flatnonzero(~np.isnan(values))
    if len(present) > 1 and np.median(np.diff(present)) > 1:
        return intervals_from_stamps(values[present], present / rate)
    samples_per_beat = rate * np.median(values[present]) / 1000
    is_held = np.count_nonzero(values[1:] == values[:-1]) > 0.4 * len(present)
    is_full = len(present) > 0.9 * len(values)
    if is_held and samples_per_beat >= _FEWEST_SAMPLES:
        return _from_held(values, rate)
    if is_held or (is_full and samples_per_beat > 1.5):
        raise _resampled(rate)
    # In a channel that is not full, the empty samples only pad each data record.
    listed = Intervals(values[present[0] : present[-1] + 1] if is_full else values[present])
    if abs(listed.times[-1] - (duration := len(values) / rate)) > 2 + 0.01 * duration:
        request.note(
            f"its channel of intervals was read as a list of {len(present)} beats, which last "
            f"{listed.times[-1]:.0f} s of the file's {duration:.0f} s. If it is a curve that was "
            f"sampled at {rate:g} Hz instead, beats are skipped or repeated.",
            "If so, find the beats in the ECG.",
        )
    return listed


def _from_held(values: Floats, rate: float) -> Intervals:
    """Each run of equal samples is one interval, or a few that are equal."""
    firsts = np.flatnonzero(np.diff(np.nan_to_num(values), prepend=-1))
    held, begins = values[firsts] / 1000, firsts / rate
    lengths = np.diff(begins, append=len(values) / rate)
    # A recorder shows an interval once it has ended, and so for the length of the next one. A
    # program that runs afterwards may show it for its own length instead.
    following = np.append(held[1:], np.nan)
    is_own = np.sum(abs(lengths - held) < abs(lengths - following)) > len(held) / 2
    rest = lengths - (held if is_own else following)
    repeats = np.rint(rest / held).clip(0, _MOST_REPEATS)
    fits = np.abs(rest - repeats * held) <= 1 / rate + STAMP_ROUNDING
    fits[[0, -1]] = False  # The recording begins and ends within these runs.
    if not fits.any() or fits.sum() < 0.8 * (np.count_nonzero(~np.isnan(held)) - 2):
        raise _resampled(rate)
    # A run that fits no number of beats hides lost ones, so it becomes a gap.
    counts = np.where(fits, repeats + 1, 1).astype(np.int64)
    runs = np.repeat(np.arange(len(held)), counts)
    within = np.arange(len(runs)) - np.repeat(np.cumsum(counts) - counts, counts)
    stamps = begins[runs] + (within + is_own) * np.where(fits, held, 0)[runs]
    return intervals_from_stamps(np.where(fits, values[firsts], np.nan)[runs][1:-1], stamps[1:-1])


def _resampled(rate: float) -> ReadError:
    return ReadError(
        f"its channel of intervals is a curve at {rate:g} Hz, from which the single beats cannot "
        "be recovered.",
        "Find the beats in the ECG, or export one interval for each beat.",
    )
