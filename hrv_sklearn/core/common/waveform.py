"""A recording's samples, the stretches of it that can be used, and their even resampling."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers, kernel
from hrv_sklearn.core.common.curves import longest_flat_run
from hrv_sklearn.core.common.running import running_median
from hrv_sklearn.core.common.statistics import extremes, median

HEART_RATES = (25.0, 250.0)
"""The default range of beats a minute, which suits people from childhood on."""

_LONGEST_HOLE = 0.155  # s between two samples that are still joined
_LONGEST_FLAT = 1.5  # s: a longer run of equal samples is a dead sensor, not a clipped beat
_ON_GRID = 1e-6  # samples: a time this close to a sample is taken to lie on it
_CONTEXT = 32.0  # s on either side of a span


class Waveform(NamedTuple):
    """Samples on a clock that starts at 0, so that no result depends on the time of day."""

    values: Floats
    """Read-only and contiguous. NaN is a hole; all else is finite."""
    stamps: Floats
    """The strictly rising time of each sample in seconds; empty if ``rate`` gives them."""
    rate: float
    """In Hz; with stamps, the usual rate."""


class Beats(NamedTuple):
    times: Floats
    """Seconds from the first sample."""
    intervals: Floats
    """The ms from each beat to the next, and NaN where beats may be missing between them."""
    confidence: Floats | None = None
    """From 0 to 1, for each interval."""
    rate_outside: float | None = None
    """The apparent beats a minute, if many beats were given up for lying outside the range."""


class Span(NamedTuple):
    """A piece of a usable stretch, small enough to work on at once, on an even grid."""

    first: int
    last: int
    """The recording's samples that it is drawn from."""
    start: float
    length: int
    owned: range
    """The points whose beats this span reports. The others overlap its neighbours."""


def cut_spans(waveform: Waveform, rate: float, size: int, shortest: float) -> Iterator[Span]:
    """Cut each usable stretch of ``shortest`` s or more into spans of ``size`` points at most."""
    for first, last, start, length, *owned in span_table(waveform, rate, size, shortest).tolist():
        yield Span(int(first), int(last), start, int(length), range(*map(int, owned)))


@kernel
def span_table(waveform: Waveform, rate: float, size: int, shortest: float) -> Floats:
    """The same as rows of the fields of ``Span``, with two numbers for its range."""
    context, stretches, cells = int(_CONTEXT * rate), _usable_stretches(waveform), [0.0][:0]
    for k in range(0, len(stretches), 2):
        first, last = stretches[k], stretches[k + 1]
        start = _time_at(waveform, first)
        length = int((_time_at(waveform, last) - start) * rate + 1e-3) + 1
        if length < shortest * rate or _only_flickers(waveform.values[first : last + 1]):
            continue
        for own in range(0, length, size):
            begin, stop = max(own - context, 0), min(own + size + context, length)
            cells.append(max(first, _sample_at(waveform, start + begin / rate - 1)))
            cells.append(min(last, _sample_at(waveform, start + stop / rate + 1)))
            cells.append(start + begin / rate)
            cells.append(stop - begin)
            cells.append(own - begin)
            cells.append(own + size - begin)
    return np.array(cells).reshape(-1, 6)


def duration_of(waveform: Waveform) -> float:
    """The seconds from the first sample that is not NaN to the last: padding does not count."""
    is_known = ~np.isnan(waveform.values)
    first, last = int(is_known.argmax()), len(is_known) - 1 - int(is_known[::-1].argmax())
    return _time_at(waveform, last) - _time_at(waveform, first)


def middle_of(waveform: Waveform, seconds: float) -> Waveform:
    """An excerpt of about ``seconds`` from the middle, with its first sample at time 0."""
    count = int(seconds * waveform.rate)
    first = max(len(waveform.values) - count, 0) // 2
    values, stamps = waveform.values[first : first + count], waveform.stamps[first : first + count]
    return Waveform(values, stamps - stamps[:1], waveform.rate)


@kernel
def _sample_at(waveform: Waveform, time: float) -> int:
    low, high = 0, len(waveform.stamps)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if waveform.stamps[middle] < time else (low, middle)
    return low if len(waveform.stamps) else int(time * waveform.rate)


@kernel
def _time_at(waveform: Waveform, sample: int) -> float:
    return waveform.stamps[sample] if len(waveform.stamps) else sample / waveform.rate


@kernel
def _usable_stretches(waveform: Waveform) -> Integers:
    """The first and the last sample of each stretch without a long hole or flat line, in turn."""
    values = waveform.values
    bounds = [0][:0]
    first = last = level_from = -1  # ``level_from`` begins the current run of equal samples.
    last_time = level_time = 0.0
    for i in range(len(values) + 1):
        is_over = i == len(values)
        if not is_over and np.isnan(values[i]):
            continue
        time = np.inf if is_over else _time_at(waveform, i)
        is_cut = last < 0 or time - last_time > _LONGEST_HOLE
        if is_cut or values[i] != values[last]:
            was_flat = last_time - level_time > _LONGEST_FLAT or (is_cut and level_from == first)
            if is_cut or was_flat:
                end = level_from - 1 if was_flat else last
                while end > first and np.isnan(values[end]):
                    end -= 1
                if end > first:
                    bounds.append(first)
                    bounds.append(end)
                first = i
            level_from, level_time = i, time
        last, last_time = i, time
    return np.array(bounds)


@kernel
def _only_flickers(values: Floats) -> bool:
    """Whether there are at most three levels, as when the last bit of a dead sensor flips."""
    first = second = third = np.nan
    for value in values:
        if value == value and value != first and value != second and value != third:
            if third == third:
                return False
            first, second, third = value, first, second
    return True


@kernel
def long_holes(waveform: Waveform, shortest: float) -> Floats:
    """The times of the samples before and after each hole of over ``shortest`` s, in turn."""
    edges = [0.0][:0]
    before = np.inf
    for i, value in enumerate(waveform.values):
        if value == value:
            time = _time_at(waveform, i)
            if time - before > shortest:
                edges.append(before)
                edges.append(time)
            before = time
    return np.array(edges)


@kernel
def resample(
    waveform: Waveform, first: int, last: int, start: float, rate: float, count: int
) -> tuple[Floats, float]:
    """``count`` even samples from the time ``start``, drawn through samples first to last.

    The curve is a cubic Hermite spline, which bridges holes and keeps a flat run exactly flat.
    The samples are divided by the second result, their largest size, so that no square overflows.
    """
    lowest, highest = extremes(waveform.values[first : last + 1])
    unit = max(abs(lowest), abs(highest), 1e-300)
    even, offset = np.zeros(count), round(start * rate)
    is_on_grid = len(waveform.stamps) == 0 and abs(start * rate - offset) < _ON_GRID
    if is_on_grid and rate == waveform.rate:
        given, is_whole = waveform.values[offset : last + 1][:count], True
        for i in range(len(given)):
            even[i] = given[i] / unit
            is_whole &= given[i] == given[i]
        if is_whole and len(given) == count:
            return even, unit

    times, values = np.empty(last + 1 - first), np.empty(last + 1 - first)
    known = 0
    for i in range(first, last + 1):
        times[known], values[known] = _time_at(waveform, i), waveform.values[i] / unit
        known += values[known] == values[known]

    i = 0
    leaving = (values[1] - values[0]) / (times[1] - times[0]) if known > 1 else 0.0
    for k in range(known - 1):
        ahead = min(k + 2, known - 1)
        arriving = (values[ahead] - values[k]) / (times[ahead] - times[k])
        width, rise = times[k + 1] - times[k], values[k + 1] - values[k]
        linear = leaving * width
        cubic = linear + arriving * width - 2 * rise
        while i < count and (start + i / rate < times[k + 1] or k == known - 2):
            u = min(max((start + i / rate - times[k]) / width, 0.0), 1.0)
            even[i] = values[k] + u * (linear + u * (rise - linear - cubic + u * cubic))
            i += 1
        leaving = arriving
    return even, unit


@kernel
def median_around(values: Floats, reach: int) -> Floats:
    """The median of each beat and ``reach`` on either side; near an end, of as many beats."""
    medians = running_median(values, 2 * reach + 1)
    inner = min(reach, (len(values) - 1) // 2)
    for i in range(inner):
        medians[i], medians[-1 - i] = medians[inner], medians[-1 - inner]
    return medians


@kernel
def near_stalls(even: Floats, beats: Integers, rate: float) -> Booleans:
    """The beats on either side of a short flat line that the other intervals do not have."""
    flat = np.empty(max(len(beats) - 1, 0))
    for k in range(len(flat)):
        flat[k] = longest_flat_run(even, beats[k], beats[k + 1])[1]
    longest = max(0.3 * rate, 3 * median(flat))
    is_near = np.zeros(len(beats), np.bool_)
    for k in range(len(flat)):
        if flat[k] > longest:
            is_near[k] = is_near[k + 1] = True
    return is_near


@kernel
def widest_steps(waveform: Waveform, times: Floats, reach: float) -> Floats:
    """For each of the rising times, the most seconds between two samples within ``reach`` of it."""
    widest = np.zeros(len(times))
    for k, time in enumerate(times):
        low, high = 0, len(waveform.values) - 1
        while low < high:
            middle = (low + high + 1) // 2
            is_early = _time_at(waveform, middle) <= time - reach
            low, high = (middle, high) if is_early else (low, middle - 1)
        while low > 0 and np.isnan(waveform.values[low]):
            low -= 1
        before = _time_at(waveform, low)
        for i in range(low + 1, len(waveform.values)):
            if not np.isnan(waveform.values[i]):
                widest[k] = max(widest[k], min(_time_at(waveform, i) - before, _LONGEST_HOLE))
                before = _time_at(waveform, i)
                if before > time + reach:
                    break
    return widest
