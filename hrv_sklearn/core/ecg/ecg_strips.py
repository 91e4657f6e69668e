"""An ECG in strips of about 10 s, and the prevailing kind of QRS complex in each."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.statistics import count_and_mean, extremes, median
from hrv_sklearn.core.common.waveform import Beats, Waveform, cut_spans
from hrv_sklearn.core.ecg.ecg_lead import RATE, decimate, oversample, pad
from hrv_sklearn.core.ecg.qrs_timing import add_shifted

FEWEST_BEATS = 4
"""The fewest beats from which a mean beat is made."""

PADDING = 100
"""Points before and after a strip's signal, so that no window needs to check its bounds."""

QRS_REACH = 12
"""Points (0.1 s) to either side of the peak, which hold a complex."""

LOWEST_RATE = 100.0
"""In Hz. Slower sampling blunts the QRS, which changes its width and its height."""

TINY = 1e-12
"""Keeps a divisor above 0. It is far below any wave, and above the rounding of a flat line."""

_STRIP = 10 * RATE
_STRIPS_AT_A_TIME = 60
_SHORTEST = 5 * RATE
_KIN, _NORMAL = 0.8, 0.85  # correlations: of two complexes, and of one with the mean of its kin
_LARGEST_RATIO = 2.0  # between the sizes of complexes of one kind


class Strip(NamedTuple):
    values: Floats
    """Up to 36 Hz on the detector's grid, at most 1 in size, and with ``PADDING`` at either end."""
    beats: Floats
    """In points of ``values``."""
    intervals: Floats
    """The points from each beat to the next; NaN unless the interval is sure."""
    is_normal: Booleans
    """Which beats are of the prevailing kind, and touch a sure interval."""
    likeness: float
    """The mean correlation of any two complexes."""
    prevailing_share: float
    start: float
    """The time of the first point after the padding, in seconds."""
    length: int
    """The points without the padding."""


def cut_strips(
    waveform: Waveform, beats: Beats, min_confidence: float, rate: float
) -> Iterator[Strip]:
    """The strips that have enough beats, on a grid of ``rate`` Hz."""
    is_sure = ~np.isnan(beats.intervals)
    if beats.confidence is not None:
        is_sure &= beats.confidence >= min_confidence
    for span in cut_spans(waveform, rate, _STRIPS_AT_A_TIME * _STRIP, _SHORTEST / rate):
        samples = oversample(waveform, span, rate)
        values, points = decimate(samples), (beats.times - samples.start) * rate
        first, stop = span.owned.start, min(span.owned.stop, len(values))
        count = max(round((stop - first) / _STRIP), stop - first >= _SHORTEST)
        for k in range(count):
            begin, end = (first + (stop - first) * edge // count for edge in (k, k + 1))
            low, high = points.searchsorted((begin + QRS_REACH, end - QRS_REACH)).tolist()
            if high - low >= FEWEST_BEATS and np.count_nonzero(sure := is_sure[low : high - 1]):
                start = samples.start + begin / rate
                yield _make_strip(values[begin:end], points[low:high] - begin, sure, start)


@kernel
def _make_strip(signal: Floats, points: Floats, is_sure: Booleans, start: float) -> Strip:
    lowest, highest = extremes(signal)
    values = pad(signal - signal[0], PADDING, 1 / (highest - lowest))
    beats, intervals = points + PADDING, np.empty(len(is_sure))
    for k in range(len(intervals)):
        intervals[k] = beats[k + 1] - beats[k] if is_sure[k] else np.nan
    is_normal, likeness, share = _sort_complexes(values, beats, intervals)
    return Strip(values, beats, intervals, is_normal, likeness, share, start, len(signal))


@kernel
def _sort_complexes(
    values: Floats, beats: Floats, intervals: Floats
) -> tuple[Booleans, float, float]:
    """A ``Strip``'s ``is_normal``, ``likeness`` and ``prevailing_share``."""
    shapes, count, usual = (
        windows(values, beats, -QRS_REACH, QRS_REACH + 1),
        len(beats),
        median(intervals),
    )
    sizes, votes = standardise(shapes), np.zeros(count)
    is_kin, is_trusted = np.empty((count, count), np.bool_), np.empty(count, np.bool_)
    likeness, best = -1 / (count - 1), 0
    for k in range(count):
        is_trusted[k] = count_and_mean(intervals[max(k - 1, 0) : k + 1])[0] > 0
        # In bigeminy the two kinds are equally many, so an early beat has less of a vote.
        rest = min(beats[k] - beats[k - 1], 1.5 * usual) if k else usual
        for j in range(count):
            correlation = dot(shapes[j], shapes[k])
            is_kin[j, k] = correlation > _KIN and _are_comparable(sizes[j], sizes[k])
            votes[j] += is_kin[j, k] * rest * (is_trusted[k] + 0.1) + 1e-3 * correlation
            likeness += correlation / (count * (count - 1))
    for k in range(count):
        best = k if votes[k] > votes[best] else best

    mean, kin_sizes = np.zeros(shapes.shape[1]), sizes.copy()
    for k in range(count):
        kin_sizes[k] = sizes[k] if is_kin[best, k] else np.nan
        for i in range(len(mean)):
            mean[i] += is_kin[best, k] * shapes[k, i]
    least, usual_size = _NORMAL * np.sqrt(dot(mean, mean)), median(kin_sizes)
    is_normal, share = is_trusted, 0.0
    for k in range(count):
        prevails = dot(shapes[k], mean) > least and _are_comparable(sizes[k], usual_size)
        is_normal[k] &= prevails
        share += prevails
    return is_normal, likeness, share / count


@kernel
def _are_comparable(size: float, other: float) -> bool:
    return size < _LARGEST_RATIO * other and other < _LARGEST_RATIO * size


@kernel
def windows(values: Floats, places: Floats, first: int, stop: int) -> Floats:
    """A row for each place, of the values from ``first`` up to ``stop`` points after it."""
    rows = np.zeros((len(places), stop - first))
    for k, place in enumerate(places):
        add_shifted(rows[k], values, place + first, 1.0)
    return rows


@kernel
def standardise(rows: Floats) -> Floats:
    """Detrend each row in place, and scale it to a length of 1. Returns the former lengths."""
    sizes, ramp = np.empty(len(rows)), np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    for k, row in enumerate(rows):
        level, slope = count_and_mean(row)[1], dot(row, ramp) / dot(ramp, ramp)
        for i in range(len(row)):
            row[i] -= level + slope * ramp[i]
        sizes[k] = np.sqrt(dot(row, row)) + TINY
        for i in range(len(row)):
            row[i] /= sizes[k]
    return sizes


@kernel
def dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


def prevailing(rows: Sequence[Any], width: int) -> Floats:
    """Each column's median over a row for each strip; NaN for what most of them lack.

    In a long atrial fibrillation, for example, a few strips show a P wave by chance.
    """
    return _column_medians(np.array(rows, float).reshape(-1, width).T.copy())


@kernel
def _column_medians(columns: Floats) -> Floats:
    medians = np.empty(len(columns))
    for k, column in enumerate(columns):
        medians[k] = median(column) if 2 * count_and_mean(column)[0] >= len(column) else np.nan
    return medians
