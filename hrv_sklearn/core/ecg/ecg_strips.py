"""An ECG in strips of about 10 s, and the prevailing kind of QRS complex in each."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.common.waveform import Beats, Waveform, cut_spans
from hrv_sklearn.core.ecg.ecg_lead import RATE, decimate, oversample
from hrv_sklearn.core.ecg.qrs_timing import add_shifted

FEWEST_BEATS = 4
"""The fewest beats from which a mean beat is made."""

PADDING = 80
"""Points before and after a strip's signal, so that no window needs to check its bounds."""

TINY = 1e-12
"""Keeps a divisor above 0. It is far below any wave, and above the rounding of a flat line."""

_STRIP = 10 * RATE
_STRIPS_AT_A_TIME = 60
_SHORTEST = 5 * RATE
_QRS = 12  # points (0.1 s) to either side of the peak, by which complexes are compared
_WIDEST = 20  # points to either side, within which a complex begins and ends
_KIN, _NORMAL = 0.8, 0.85  # correlations: of two complexes, and of one with the mean of its kin
_LARGEST_LOG_RATIO = np.log(2)  # between the sizes of complexes of one kind
_STEEP = 0.12  # of a complex's steepest slope: P and T waves stay below this
_LULL = 3  # This many flat points end a complex; a peak or a notch has fewer.
_FOOT = 2  # points from the last steep slope to the baseline


class Strip(NamedTuple):
    values: Floats
    """Up to 36 Hz on the detector's grid, at most 1 in size, and with ``PADDING`` at either end."""
    beats: Floats
    """In points of ``values``."""
    is_sure: Booleans
    """For each interval between them."""
    start: float
    """The time of the first point after the padding, in seconds."""

    @property
    def length(self) -> int:
        return len(self.values) - 2 * PADDING

    @property
    def usual_interval(self) -> float:
        return median(np.diff(self.beats)[self.is_sure])


class Complexes(NamedTuple):
    """The QRS complexes of a strip."""

    likeness: float
    """The mean correlation of any two."""
    prevailing_share: float
    is_normal: Booleans
    """Which are of the prevailing kind, and touch a sure interval."""


class MeanComplex(NamedTuple):
    onset: int
    offset: int
    """In points from the peak, so the onset is negative."""
    height: float
    """From its lowest point to its highest."""
    polarity: float
    """1 if the peak that times it points up, and -1 if down."""


def cut_strips(
    waveform: Waveform, beats: Beats, min_confidence: float, rate: float
) -> Iterator[Strip]:
    """The strips that have enough beats, on a grid of ``rate`` Hz."""
    is_sure = ~np.isnan(beats.intervals)
    if beats.confidence is not None:
        is_sure &= beats.confidence >= min_confidence
    for span in cut_spans(waveform, rate, _STRIPS_AT_A_TIME * _STRIP, _SHORTEST / rate):
        samples = oversample(waveform, span, rate)
        values = decimate(samples.values, samples.factor)
        points = (beats.times - samples.start) * rate
        first, stop = span.owned.start, min(span.owned.stop, len(values))
        count = max(round((stop - first) / _STRIP), stop - first >= _SHORTEST)
        for begin, end in pairwise(np.linspace(first, stop, count + 1).astype(int).tolist()):
            low, high = points.searchsorted([begin + _QRS, end - _QRS]).tolist()
            if high - low >= FEWEST_BEATS and is_sure[low : high - 1].any():
                own = values[begin:end] - values[begin]
                own = np.pad(own / np.abs(own).max(), PADDING, mode="edge")
                places = points[low:high] - begin + PADDING
                yield Strip(own, places, is_sure[low : high - 1], samples.start + begin / rate)


def sort_complexes(strip: Strip) -> Complexes:
    shapes, sizes = unit_rows(levelled(windows(strip.values, strip.beats, -_QRS, _QRS + 1)))
    correlations, count = shapes @ shapes.T, len(shapes)
    is_kin = (correlations > _KIN) & (abs(np.log(sizes[:, None] / sizes)) < _LARGEST_LOG_RATIO)
    is_trusted = np.append(strip.is_sure, False) | np.append(False, strip.is_sure)
    # In bigeminy the two kinds are equally many, and the early one is ectopic.
    usual = strip.usual_interval
    rests = np.append(usual, np.diff(strip.beats)).clip(max=1.5 * usual)
    votes = is_kin @ (rests * (is_trusted + 0.1)) + 1e-3 * correlations.sum(axis=1)
    kin = is_kin[votes.argmax()]
    mean = unit_rows(shapes[kin].sum(axis=0, keepdims=True))[0][0]
    is_same_size = abs(np.log(sizes / median(sizes[kin]))) < _LARGEST_LOG_RATIO
    is_prevailing = (shapes @ mean > _NORMAL) & is_same_size
    likeness = (correlations.sum() - count) / (count * (count - 1))
    return Complexes(likeness, is_prevailing.mean(), is_prevailing & is_trusted)


def mean_complex(values: Floats, beats: Floats) -> MeanComplex:
    mean = windows(values, beats, -_WIDEST, _WIDEST + 1).mean(axis=0)
    slopes = np.abs(np.gradient(mean))
    is_steep = slopes > _STEEP * slopes[_WIDEST - _QRS : _WIDEST + _QRS + 1].max()
    onset = -_steep_reach(is_steep[_WIDEST::-1][:-5].tolist()) - _FOOT
    offset = _steep_reach(is_steep[_WIDEST:][:-3].tolist()) + _FOOT
    own = mean[_WIDEST + onset : _WIDEST + offset + 1]
    polarity = 1.0 if mean[_WIDEST] > (own[0] + own[-1]) / 2 else -1.0
    return MeanComplex(onset, offset, float(np.ptp(own)), polarity)


def _steep_reach(is_steep: list[bool]) -> int:
    """The last steep point before a lull, counted from the peak."""
    last = 2
    for at in range(last + 1, len(is_steep)):
        if is_steep[at]:
            last = at
        elif at - last >= _LULL:
            break
    return last


@kernel
def windows(values: Floats, places: Floats, first: int, stop: int) -> Floats:
    """A row for each place, of the values from ``first`` up to ``stop`` points after it."""
    rows = np.zeros((len(places), stop - first))
    for k, place in enumerate(places):
        add_shifted(rows[k], values, place + first, 1.0)
    return rows


def levelled(rows: Floats) -> Floats:
    """Each row less the straight line that fits it best."""
    ramp = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    slopes = rows @ ramp / (ramp @ ramp)
    return np.asarray(rows - rows.mean(axis=1, keepdims=True) - slopes[:, None] * ramp)


def unit_rows(rows: Floats) -> tuple[Floats, Floats]:
    """The rows scaled to a length of 1, and their lengths."""
    sizes = np.sqrt(np.einsum("ij,ij->i", rows, rows)) + TINY
    return rows / sizes[:, None], sizes
