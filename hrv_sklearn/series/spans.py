"""The part of a series between two times, and several such parts pooled into one."""

import copy
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from hrv_sklearn.core.common.batch import LEFT_OUT, MARGIN, TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.series.types import (
    Intervals,
    Signal,
    derive,
    flags_of,
    with_margins,
    without_margins,
)

Series = TypeVar("Series", Intervals, Signal)


def times_of(series: Intervals | Signal) -> Floats:
    if (times := series.times) is None:
        raise ValueError("the Signal has no times. Give it a sampling_rate or time stamps.")
    return times


def time_span(series: Intervals | Signal) -> tuple[float, float]:
    """When it begins and ends, in seconds. A last sample lasts as long as the one before it."""
    if isinstance(series, Intervals):
        return series.span
    if len(series) == 0:
        return series.start, series.start
    last = times_of(series[-2:])
    return series.start, float(last[-1] + (last[-1] - last[0]))


def positions(series: Intervals | Signal, starts: Floats, ends: Floats) -> Integers:
    """Each span's first position, and the one after its last, as two rows.

    An interval belongs to the span that it ends in, and a sample to the one that it begins in.
    """
    margin = TIME_TOLERANCE if isinstance(series, Intervals) else -TIME_TOLERANCE
    bounds = np.stack([starts, ends]) + margin
    if isinstance(series, Signal) and series.stamps is None and series.sampling_rate:
        # The times of all its samples would take as much memory as the signal itself.
        samples: Floats = np.ceil((bounds - series.start) * series.sampling_rate)
        return samples.clip(0, len(series)).astype(np.int64)
    return np.searchsorted(times_of(series), bounds)


def cut(series: Series, starts: Floats, ends: Floats) -> list[Series]:
    """One series for each span, which lies within the recording."""
    if isinstance(series, Signal):
        return [series[first:stop] for first, stop in positions(series, starts, ends).T.tolist()]
    series = with_margins(series)
    spans = zip(
        *positions(series, starts, ends).tolist(), starts.tolist(), ends.tolist(), strict=True
    )
    return [without_margins(_with_own_gaps(series, *span)) for span in spans]


def pool(series: Series, starts: Floats, ends: Floats) -> Series:
    """Sorted, disjoint spans as one series. The time between them is left out."""
    parts: list[Any] = [part for part in cut(series, starts, ends) if len(part)]
    if len(parts) > 1:
        parts = [_pooled_signal(parts) if isinstance(series, Signal) else _pooled_intervals(parts)]
    pooled: Series = parts[0] if parts else series[:0]
    return pooled


def with_unrecorded(part: Series, before: float, after: float) -> Series:
    """The part with a span that is longer by these seconds, which count as gaps."""
    (begin, end), extended = time_span(part), copy.copy(part)
    extended._span = begin - before, end + after
    return extended


def stretches(series: Intervals | Signal) -> list[tuple[int, int]]:
    """The first position and the stop of each part that was pooled; usually there is one."""
    if isinstance(series, Signal):
        joins, width = [] if series.joins is None else series.joins.tolist(), 0
    else:
        joins, width = np.flatnonzero(flags_of(series) & LEFT_OUT).tolist(), 1
    bounds = zip([0, *(join + width for join in joins)], [*joins, len(series)], strict=True)
    return [(first, stop) for first, stop in bounds if stop > first]


def stretch_times(series: Intervals | Signal) -> tuple[Floats, Floats]:
    """The start and end times (s) of each of the series' ``stretches``."""
    series = with_margins(series) if isinstance(series, Intervals) else series
    spans = [time_span(series[first:stop]) for first, stop in stretches(series)]
    starts, ends = np.reshape(spans, (-1, 2)).T
    return starts, ends


def seconds_left_out(signal: Signal) -> float:
    """The time between the stretches of a pooled signal."""
    if signal.joins is None:
        return 0.0
    starts, ends = stretch_times(signal)
    return float((starts[1:] - ends[:-1]).sum())


def within_signal(found: Intervals, signal: Any) -> Intervals:
    """Give the intervals from a phase's signal the time that was left out, or not recorded."""
    if not isinstance(signal, Signal) or len(found) == 0:
        return found
    if signal.joins is not None:  # The detector took the time between stretches for lost signal.
        starts, ends = stretch_times(signal)
        starts[0], ends[-1] = time_span(found)
        found = pool(found, starts, ends)
    if signal._span is None:
        return found
    return derive(
        found, span=(min(signal._span[0], found.start), max(signal._span[1], found.span[1]))
    )


def _pooled_signal(parts: list[Signal]) -> Signal:
    values = np.concatenate([part.values for part in parts])
    times = np.concatenate([times_of(part) for part in parts])
    pooled = Signal.from_parts(values, parts[0].sampling_rate, times, None, parts[0].start_time)
    lengths = [stop - first for part in parts for first, stop in stretches(part)]
    pooled.joins = np.cumsum(lengths[:-1], dtype=np.int64)
    return pooled


def _pooled_intervals(parts: list[Intervals]) -> Intervals:
    parts = list(map(with_margins, parts))
    pieces = [(parts[0].values, parts[0].times, flags_of(parts[0]))]
    for before, part in pairwise(parts):
        if part.start > before.times[-1] + TIME_TOLERANCE:
            pieces.append((np.array([np.nan]), np.array([part.start]), np.full(1, LEFT_OUT)))
        pieces.append((part.values, part.times, flags_of(part)))
    values, times, flags = map(np.concatenate, zip(*pieces, strict=True))
    return without_margins(derive(parts[0], values=values, times=times, flags=flags))


def _with_own_gaps(series: Intervals, first: int, stop: int, start: float, end: float) -> Intervals:
    """The slice from ``first`` to ``stop``, with gaps trimmed at ``start`` and ``end`` (s)."""
    part: Intervals = series[first:stop]
    values, times, flags = part.values, part.times, part.flags
    ends_in_gap = stop < len(series) and np.isnan(series.values[stop])
    if ends_in_gap and (times[-1] if len(times) else start) < end - TIME_TOLERANCE:
        values, times = np.append(values, np.nan), np.append(times, end)
        if series.flags is not None:  # A rejected interval counts in the part that it ends in.
            flags = np.append(flags_of(part), series.flags[stop] & (LEFT_OUT | MARGIN))
    if len(values) == 0 or not (np.isnan(values[0]) or np.isnan(values[-1])):
        return part
    begins = start if np.isnan(values[0]) else part.start
    return derive(series, values=values, times=times, start=begins, flags=flags)
