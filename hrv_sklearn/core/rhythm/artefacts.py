"""Find the intervals that ectopic, missed and extra beats have spoiled, and fill their places."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.batch import TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.running import running_mean, running_median
from hrv_sklearn.core.rhythm.breathing import is_breathing

_MEDIAN_WINDOW = 11  # This window and the next are those of Lipponen & Tarvainen 2019.
_STEP_WINDOW = 91
_LARGEST_STEP = 0.045  # of the local median: dense ectopic beats must not raise their own limits
_SHARE_WINDOW = 301
_MOST_RELIEF = 0.4  # Limits fall by up to this share where many intervals are spoiled.
_HALF_RELIEF_SHARE = 0.03  # With this share of spoiled intervals, they fall half as far.
_LONGEST_RUN = 8  # early beats in a row
_BELOW_MEDIAN = 0.3  # of the drop's limit: the return from a long interval is no early beat
_RECOVERED = 0.35  # A run ends when an interval is back within this share of its first drop.
_MISSED_RISE = 0.6  # local medians: a larger rise than the deepest breath gives
_MISSED_LEVEL = 1.75  # local medians
_PAUSE = 1.2  # local medians
_LONGEST_FILLED = 10.0  # s


class _Limit(NamedTuple):
    """The larger of so many typical successive differences, and a share of the local median."""

    steps: float
    share: float


class _Limits(NamedTuple):
    drop: _Limit
    """An early beat falls this far below the last normal interval ..."""
    rebound: _Limit
    """... and its run ends with a rise of this much."""
    spike: _Limit
    """A lone long interval stands this far above both its neighbours."""
    plunge: _Limit
    """A drop this large needs no rebound."""


# Chosen on the beat labels of ltafdb, against the RMSSD of its normal beats.
_GROSS = _Limits(_Limit(3.0, 0.12), _Limit(3.0, 0.22), _Limit(9.0, 0.22), _Limit(0.0, np.inf))
_SUBTLE = _Limits(_Limit(2.5, 0.06), _Limit(7.5, 0.10), _Limit(7.5, 0.15), _Limit(6.5, 0.20))


@kernel
def far_from_median(values: Floats, share: float, window: int, rounding: float) -> Booleans:
    """Which intervals differ from their local median by more than ``share`` of it."""
    medians = running_median(values, window)
    is_far = np.empty(len(values), np.bool_)
    for i in range(len(values)):
        is_far[i] = abs(values[i] - medians[i]) > share * medians[i] + rounding
    return is_far


def find_artefacts(values: Floats, rounding: float, is_confirmed: Booleans) -> Booleans:
    """Which intervals begin or end on a beat that is not a normal one, or skip a beat.

    A long one that is confirmed to hold no beat is a pause, unless it follows an early beat.
    """
    is_suspect = find_suspects(values, rounding)
    is_spoiled = is_suspect & ~is_breathing(values, is_suspect)
    if is_confirmed.any():
        is_long = values > _PAUSE * running_median(values, _MEDIAN_WINDOW) + rounding
        is_spoiled &= ~(is_confirmed & is_long & ~np.append(False, is_spoiled[:-1]))
    return is_spoiled


def find_suspects(values: Floats, rounding: float) -> Booleans:
    """Which intervals have the pattern of an early, a missed or an extra beat.

    As in Lipponen & Tarvainen 2019, the limits follow the local size of successive differences,
    and beats are told by their patterns. There are two departures. An early beat is measured
    against the last normal interval, so that bigeminy and short runs are found too. And a second
    pass looks for slight ones, with the variability that is left after the first, and with lower
    limits where the first found many.
    """
    is_spoiled = np.zeros(len(values), dtype=bool)
    if len(values) < 3:
        return is_spoiled
    medians = running_median(values, _MEDIAN_WINDOW)
    steps = running_median(_step_sizes(values), _STEP_WINDOW)
    _mark(values, medians, np.fmin(steps, _LARGEST_STEP * medians), _GROSS, rounding, is_spoiled)
    steps = running_mean(_step_sizes(np.where(is_spoiled, np.nan, values)), _STEP_WINDOW)
    share = running_mean(is_spoiled.astype(np.float64), _SHARE_WINDOW)
    steps *= 1 - _MOST_RELIEF * share / (share + _HALF_RELIEF_SHARE)
    _mark(values, medians, steps, _SUBTLE, rounding, is_spoiled)
    return is_spoiled


def _step_sizes(values: Floats) -> Floats:
    return np.abs(np.diff(values, prepend=np.nan))


@kernel
def _mark(
    values: Floats,
    medians: Floats,
    steps: Floats,
    limits: _Limits,
    rounding: float,
    is_spoiled: Booleans,
) -> None:
    normal = np.nan
    for i in range(len(values)):
        if is_spoiled[i]:
            continue
        value, local, step = values[i], medians[i], steps[i]
        normal = local if np.isnan(normal) else normal
        drop, early = normal - value, _size(limits.drop, step, local) + rounding
        if drop > early and local - value > _BELOW_MEDIAN * early:
            recovered = normal - _RECOVERED * drop - rounding
            rebound = _size(limits.rebound, step, local) + rounding
            is_spoiled[i : _end_of_run(values, i, recovered, rebound)] = True
        if not is_spoiled[i]:
            following = values[i + 1] if i + 1 < len(values) else np.nan
            following = local if np.isnan(following) else following
            is_spoiled[i] = (
                value - max(normal, following) > _size(limits.spike, step, local) + rounding
                or drop > _size(limits.plunge, step, local) + rounding
                or value > min(normal + _MISSED_RISE * local, _MISSED_LEVEL * local) + rounding
            )
            normal = np.nan if is_spoiled[i] else value


@kernel
def _size(limit: _Limit, step: float, local: float) -> float:
    return max(limit.steps * step, limit.share * local)


@kernel
def _end_of_run(values: Floats, first: int, recovered: float, rebound: float) -> int:
    """The position after the interval that ends a run of short ones; ``first`` if none does."""
    for i in range(first + 1, first + 1 + _LONGEST_RUN):
        if i == len(values) or np.isnan(values[i]):  # A gap or the end hides the rebound.
            return i if i == first + 1 else first
        if values[i] >= recovered:
            return i + 1 if values[i] - values[i - 1] > rebound else first
    return first


def fill_gaps(values: Floats, times: Floats, is_barrier: Booleans) -> Floats:
    """Replace each short inner gap by a line in time between the valid intervals around it."""
    valid, gaps = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.isnan(values))
    filled = values.copy()
    if len(valid):
        gaps = gaps[(gaps > valid[0]) & (gaps < valid[-1])]
        following = valid.searchsorted(gaps)
        lengths = times[valid[following] - 1] - times[valid[following - 1]]
        is_open = ~np.isin(following, following[is_barrier[gaps]])
        gaps = gaps[is_open & (lengths <= _LONGEST_FILLED + TIME_TOLERANCE)]
        filled[gaps] = np.interp(times[gaps], times[valid], values[valid])
    return filled
