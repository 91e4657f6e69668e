"""The beats of a whole ECG: when each peaks, which way, how surely, and whether it is ectopic."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.waveform import (
    HEART_RATES,
    Beats,
    Span,
    Waveform,
    cut_spans,
    long_holes,
    median_around,
    near_stalls,
)
from hrv_sklearn.core.ecg import qrs_detection
from hrv_sklearn.core.ecg.ecg_lead import RATE, filter_lead, grid_rate, oversample

MIN_CONFIDENCE = 0.7
"""The default confidence that an interval needs."""

ECTOPIC = 0.25
"""The chance from which a beat counts as ectopic. It is low, since a missed one distorts HRV."""

_BLOCK, _BLOCK_SAMPLES = 2**17, 2**19  # the most points of the grid, and samples, at a time
_SHORTEST_STRETCH = 2 * RATE  # points
_LONGEST_BRIDGE = 0.025 * RATE  # points: a longer hole may have moved or hidden a beat
_HOLE_REACH = 0.2 * RATE  # points: the P or T wave of a hidden QRS may be taken for it
_SINGLE_EXCESS = 1.25  # A pause or an early beat may lie this factor beyond the range of rates.
_RATE_NEIGHBOURS = 3  # intervals to either side, whose median is the heart's rate
_NOTABLE_SHARE = 0.1  # of the sure intervals' time, outside the range
_OTHER_GRIDS = 4.0, 0.25  # times the grid's rate, at which a heart that was not found is sought
_FEWEST_FOR_RATE = 10  # intervals, unless there are no others: a few artefacts give no rate


class RPeaks(NamedTuple):
    """Every likely beat of an ECG, in order."""

    times: Floats
    """Seconds from the first sample."""
    polarity: Floats
    """1 where the peak that times the beat points up in the signal as given, and -1 where down."""
    ectopy: Floats
    """The chance that each beat is ectopic; NaN unless it was asked for."""
    intervals: Floats
    """The ms from each beat to the next; NaN across lost signal, and outside the range of rates."""
    confidence: Floats
    """For each interval, the chance that no beat in it is false, missed or mistimed."""
    rate_outside: float | None = None
    """The apparent beats a minute, if many beats were given up for lying outside the range."""

    @property
    def beats(self) -> Beats:
        return Beats(self.times, self.intervals, self.confidence, self.rate_outside)

    @property
    def touches_ectopic(self) -> Booleans:
        """Which intervals begin or end on an ectopic beat."""
        return np.asarray(np.maximum(self.ectopy[:-1], self.ectopy[1:]) >= ECTOPIC)

    @property
    def is_confirmed(self) -> Booleans:
        """Which intervals surely lie between two successive normal beats."""
        return (self.confidence >= MIN_CONFIDENCE) & ~self.touches_ectopic


def find_rpeaks(
    waveform: Waveform,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
    *,
    ectopy: bool = False,
) -> RPeaks:
    """The beats of an ECG. ``flip`` says whether they are timed by a downward peak."""
    rate, sign = grid_rate(heart_rates), 0.0 if flip == "auto" else -1.0 if flip else 1.0
    block = min(_BLOCK, max(int(_BLOCK_SAMPLES * rate / waveform.rate), 60 * RATE))
    spans = list(cut_spans(waveform, rate, block, _SHORTEST_STRETCH / rate))
    tables = [_span_beats(waveform, span, rate, sign, ectopy) for span in spans]
    times, polarity, chances, lengths, confidence = np.hstack([np.empty((5, 0)), *tables])
    lengths, confidence = lengths[1:], confidence[1:]
    lengths[_touch_holes(waveform, times, rate)] = np.nan

    sure = np.where(confidence >= MIN_CONFIDENCE, lengths, np.nan)
    is_outside, is_beyond = _outside_range(lengths, sure, heart_rates)
    rate_outside = _notable_rate(sure, is_outside)
    usable = sum(map(_owned_points, spans)) / rate
    if np.nansum(sure) < usable / 2 and (
        other := _rate_on_other_grids(waveform, rate, heart_rates)
    ):
        rate_outside, is_outside[:] = other, True  # This grid's few intervals are spurious.
    intervals = np.where(is_outside | is_beyond, np.nan, 1000 * lengths)
    return RPeaks(times, polarity, chances, intervals, confidence, rate_outside)


def _span_beats(waveform: Waveform, span: Span, rate: float, sign: float, ectopy: bool) -> Floats:
    """A column for each of a span's own beats.

    It holds the time, the polarity and the chance of ectopy, then the seconds and the confidence
    of the interval that ends there.
    """
    models = qrs_detection.shipped_models()
    samples = oversample(waveform, span, rate)
    lead = filter_lead(samples)
    timing, confidence, is_stray, *_ = qrs_detection.find_beats(lead, sign, models)
    if len(timing.points) == 0:
        return np.empty((5, 0))
    times = lead.start + timing.points / rate
    places = ((times - samples.start) * rate * samples.factor).astype(np.int64)
    is_stalled = near_stalls(
        samples.values, places.clip(0, len(samples.values) - 1), float(RATE * samples.factor)
    )
    is_cut = is_stalled | is_stray
    lengths = np.where(is_cut[:-1] | is_cut[1:], np.nan, np.diff(times))
    chances = np.full(len(times), np.nan)
    if ectopy:
        is_sure = (confidence >= MIN_CONFIDENCE) & ~np.isnan(lengths)
        chances = qrs_detection.ectopy_chances(lead, timing.points, is_sure, models)
    table = [times, timing.signs, chances, np.append(np.nan, lengths), np.append(0, confidence)]
    # The bounds lie between points, so that a beat exactly on a point falls in one span only.
    first, stop = span.start + (np.array([span.owned.start, span.owned.stop]) - 0.37) / rate
    return np.array(table)[:, (times >= first) & (times < stop) & ~is_stray]


def _owned_points(span: Span) -> int:
    return min(span.owned.stop, span.length) - span.owned.start


def _touch_holes(waveform: Waveform, beats: Floats, rate: float) -> Booleans:
    """Which intervals hold or border a hole that was bridged, but may have hidden a QRS."""
    edges = long_holes(waveform, max(_LONGEST_BRIDGE / rate, 2.5 / waveform.rate))
    starts, ends = edges[::2] - _HOLE_REACH / rate, edges[1::2] + _HOLE_REACH / rate
    return np.asarray(starts.searchsorted(beats[1:]) > ends.searchsorted(beats[:-1]))


def _outside_range(
    lengths: Floats, sure: Floats, heart_rates: tuple[float, float]
) -> tuple[Booleans, Booleans]:
    """Where the heart's rate is outside the range, and which single intervals lie well beyond."""
    longest, shortest = 60 / np.array(heart_rates)
    usual = median_around(sure, _RATE_NEIGHBOURS)
    is_beyond = (lengths > longest * _SINGLE_EXCESS) | (lengths < shortest / _SINGLE_EXCESS)
    return (usual > longest) | (usual < shortest), is_beyond


def _notable_rate(sure: Floats, is_outside: Booleans) -> float | None:
    """The beats a minute of the sure intervals outside the range, if they are many."""
    outside = sure[is_outside & ~np.isnan(sure)]
    fewest = np.clip(np.count_nonzero(~np.isnan(sure)), 2, _FEWEST_FOR_RATE)
    if len(outside) < fewest or outside.sum() < _NOTABLE_SHARE * np.nansum(sure):
        return None
    return 60 / float(np.median(outside))


def _rate_on_other_grids(
    waveform: Waveform, rate: float, heart_rates: tuple[float, float]
) -> float | None:
    """The rate of a heart so far outside the range that only another grid shows it."""
    for other in rate * np.array(_OTHER_GRIDS):
        spans = list(cut_spans(waveform, other, 30 * RATE, _SHORTEST_STRETCH / other))
        if not spans or other > 4 * waveform.rate:
            continue
        span = spans[len(spans) // 2]
        *_, lengths, confidence = _span_beats(waveform, span, other, 0.0, False)
        sure = np.where(confidence >= MIN_CONFIDENCE, lengths, np.nan)
        outside = sure[_outside_range(lengths, sure, heart_rates)[0] & ~np.isnan(sure)]
        if len(outside) >= _FEWEST_FOR_RATE and outside.sum() > _owned_points(span) / other / 2:
            return 60 / float(np.median(outside))
    return None
