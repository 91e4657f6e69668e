"""Measures of an ECG's P waves, fibrillatory waves, complexes and noise.

Each is the median over strips of about 10 s, so that it means the same at any length.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import correlate1d

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.curves import vertex
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.ecg.atrial_signal import LEAD_IN, AtrialSignal, atrial_signal, quiet_weights
from hrv_sklearn.core.ecg.ecg_lead import RATE, low_pass
from hrv_sklearn.core.ecg.ecg_strips import (
    FEWEST_BEATS,
    TINY,
    Strip,
    levelled,
    sort_complexes,
    unit_rows,
)

_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9  # It passes a P wave, and halves 20 Hz.
_FLANK, _BASE, _HALF = 6, 8, 9  # points from a P wave's crest: to its flanks, its base, and beyond
_NEAREST_CREST = 4  # points before the onset of the QRS
_USUAL_CREST = 25  # points (0.2 s) before the onset, within which a usual P wave has its crest
_LEAST_CLEAR = 0.4  # of the beats must be clear of the one before, for a delay to be tried
_MATCH = 0.8  # the correlation with the mean of the others, from which a beat has their P wave
_LEAST_LIKENESS, _LEAST_CONTRAST = 0.5, 2.0  # for a P wave to recur, and so to have a delay

_SD_PER_MEDIAN = 1.48  # of the absolute values, in normal noise
_FLOOR = 1e-4  # of the QRS: no recorder resolves smaller waves, so ratios to them mean nothing
_F_BAND = 4.0, 10.0  # Hz
_F_SEARCH = 3.0, 12.0  # Hz, which takes in slow flutter
_F_PEAK = 0.55  # Hz to either side of the frequency
_LEAST_REGULARITY = 0.2  # White noise gives less.
_SMALLEST = 0.002  # of the QRS: smaller waves are what the subtraction leaves
_LAGS = 200  # points (1.6 s) of autocorrelation, whatever a strip's length
_TAPER = np.hanning(2 * _LAGS + 1)[_LAGS:] * np.append(0.5, np.ones(_LAGS))
_SPECTRUM_SIZE = 1024
_HERTZ = fft.rfftfreq(_SPECTRUM_SIZE, 1 / RATE)
_DRIFT_FILTER = low_pass(2, 31)
_F_FILTER = low_pass(11, 31) - low_pass(3.5, 31)
_NOISE_FILTER = np.eye(21)[10] - low_pass(16, 10)
_LARGEST_WAVE = 4.0  # times the median size: what is larger is an artefact


class PWave(NamedTuple):
    likeness: float = np.nan
    share: float = np.nan
    coherence: float = np.nan
    size: float = np.nan
    contrast: float = np.nan
    concordance: float = np.nan
    delay: float = np.nan
    """In points; NaN unless it recurs."""


class Residue(NamedTuple):
    """What is left without the P wave too."""

    size: float = np.nan
    share: float = np.nan
    frequency: float = np.nan
    """In Hz at ``RATE``; NaN unless it stands out, and no P wave recurs."""
    regularity: float = np.nan
    continuity: float = np.nan
    noise: float = np.nan
    drift: float = np.nan


class Ventricles(NamedTuple):
    likeness: float = np.nan
    prevailing_share: float = np.nan
    irregularity: float = np.nan
    scatter: float = np.nan
    width: float = np.nan
    """In points."""


class AtrialMeasures(NamedTuple):
    p: PWave
    residue: Residue
    qrs: Ventricles
    length: int
    """The points in the strips whose waves could be measured."""


def measure_strips(strips: Iterable[Strip]) -> AtrialMeasures:
    measured = [_measure(strip) for strip in strips]
    usable = [one for one in measured if one.length]
    return AtrialMeasures(
        PWave(*_medians([one.p for one in usable])),
        Residue(*_medians([one.residue for one in usable])),
        Ventricles(*_medians([one.qrs for one in usable or measured])),
        sum(one.length for one in usable),
    )


def _medians(rows: Sequence[Sequence[float]]) -> list[float]:
    """NaN for what most strips lack: in a long AF, a few show a P wave by chance."""
    columns = (column[~np.isnan(column)] for column in np.array(rows).T)
    return [median(known) if 2 * len(known) >= len(rows) else np.nan for known in columns]


def _measure(strip: Strip) -> AtrialMeasures:
    likeness, share, is_normal = sort_complexes(strip)
    if is_normal.sum() < FEWEST_BEATS:
        return AtrialMeasures(PWave(), Residue(), Ventricles(likeness, share), 0)
    atrial = atrial_signal(strip, is_normal)
    residue = measure_residue(atrial)
    width = atrial.qrs.offset - atrial.qrs.onset
    p = find_p_wave(atrial, residue.size)
    if not np.isnan(p.delay) or residue.regularity < _LEAST_REGULARITY or residue.size < _SMALLEST:
        residue = residue._replace(frequency=np.nan)
    qrs = Ventricles(likeness, share, *_irregularity(strip, is_normal), width)
    return AtrialMeasures(p, residue, qrs, strip.length)


def _irregularity(strip: Strip, is_normal: Booleans) -> tuple[float, float]:
    """How the intervals between normal beats differ: from the next, and from any other.

    The second is a lower quartile, which stays small as long as half of them are alike.
    """
    is_kept = strip.is_sure & is_normal[:-1] & is_normal[1:]
    intervals = np.diff(strip.beats) / strip.usual_interval
    kept = intervals[is_kept]
    if len(kept) < FEWEST_BEATS - 1:
        return np.nan, np.nan
    steps = np.abs(np.diff(intervals))[is_kept[:-1] & is_kept[1:]]
    distances = np.sort(np.abs(kept[:, None] - kept), axis=None)[len(kept) :]
    return median(steps), float(distances[len(distances) // 4])


def find_p_wave(atrial: AtrialSignal, background: float) -> PWave:
    """The bump that recurs most before the beats, against waves of the size ``background``."""
    lead_ins, width = atrial.lead_ins, atrial.lead_ins.shape[1]
    # A P wave may run into the QRS, so the level at the onset is held.
    held = np.hstack([lead_ins, np.repeat(lead_ins[:, -1:], _HALF, axis=1)])
    smooth = correlate1d(held, _SMOOTHING, mode="nearest")
    crests = np.arange(_HALF, width - _NEAREST_CREST + 1)
    is_clear = atrial.is_clear[:, crests - _FLANK]
    counts = is_clear.sum(axis=0)
    is_tried = counts >= max(FEWEST_BEATS - 1, _LEAST_CLEAR * len(lead_ins))
    if not is_tried.any():
        return PWave()

    bumps = _bumps(smooth, crests, _FLANK)
    weights = quiet_weights(bumps, is_clear)
    mean, recurring, varying = _split_power(bumps, weights)
    best = int(np.where(is_tried, recurring * counts, -np.inf).argmax())
    crest, own = crests[best], is_clear[:, best]
    size = abs(np.average(_bumps(held, crest, _BASE), weights=weights[:, best]))
    likeness, share = _likeness(smooth[own, crest - _HALF : crest + _HALF + 1])
    contrast = size / (background + _FLOOR)
    recurs = likeness >= _LEAST_LIKENESS and contrast >= _LEAST_CONTRAST
    delay = LEAD_IN - _HALF - vertex(np.abs(mean), best) if recurs else np.nan

    is_usual = is_tried & (crests >= width - 1 - _USUAL_CREST)
    power = recurring[is_usual].sum()
    coherence = power / (power + varying[is_usual].sum() + _FLOOR**2)
    concordance = (atrial.qrs.polarity * mean[is_usual]).max() / (background + _FLOOR)
    return PWave(likeness, share, coherence, size, contrast, concordance, delay)


def _bumps(rows: Floats, at: np.ndarray, reach: int) -> Floats:
    """The height above the chord between the points ``reach`` to either side."""
    return np.asarray(rows[:, at] - (rows[:, at - reach] + rows[:, at + reach]) / 2)


def _split_power(rows: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's mean, the power that the rows share, and the power of the rest.

    The shared power is the mean product of different rows, which their number does not bias.
    """
    total, squares = weights.sum(axis=0) + TINY, (weights**2).sum(axis=0)
    mean = (rows * weights).sum(axis=0) / total
    pairs = np.maximum(total**2 - squares, TINY)
    recurring = ((mean * total) ** 2 - ((rows * weights) ** 2).sum(axis=0)) / pairs
    return mean, recurring, ((rows - mean) ** 2 * weights).sum(axis=0) * total / pairs


def _likeness(waves: Floats) -> tuple[float, float]:
    """The mean correlation of any two, and the share of those that match the mean of the others."""
    shapes, count = unit_rows(levelled(waves))[0], len(waves)
    others, sizes = unit_rows(shapes.sum(axis=0) - shapes)
    matches = np.einsum("ij,ij->i", shapes, others)
    # Fibrillatory waves match by chance, and as often upside down.
    share = max(np.mean(matches > _MATCH) - np.mean(matches < -_MATCH), 0.0)
    return float(matches @ sizes) / (count * (count - 1)), float(share)


def measure_residue(atrial: AtrialSignal) -> Residue:
    residue, is_known = atrial.residue, atrial.is_known
    drift = np.convolve(residue, _DRIFT_FILTER, "same")
    waves = np.convolve(residue, _F_FILTER, "same")[is_known]
    size = _robust_size(waves)
    noise = _robust_size(np.convolve(residue, _NOISE_FILTER, "same")[is_known])

    rest = (residue - drift) * is_known
    limit = _LARGEST_WAVE * median(np.abs(rest[is_known]))
    power = _smooth_spectrum(rest.clip(-limit, limit))
    in_band, in_search = ((low <= _HERTZ) & (high >= _HERTZ) for low, high in (_F_BAND, _F_SEARCH))
    # What remains of the baseline and the T waves falls with frequency, and must not win.
    tilted = power * _HERTZ
    frequency = np.clip(vertex(tilted, int((tilted * in_search).argmax())) * _HERTZ[1], *_F_SEARCH)
    in_peak = in_search & (np.abs(_HERTZ - frequency) <= _F_PEAK)
    return Residue(
        size,
        power[in_band].sum() / (power.sum() + TINY**2),
        frequency,
        power[in_peak].sum() / (power[in_search].sum() + TINY**2),
        size / (waves.std() + TINY),
        noise,
        RATE * np.diff(drift)[is_known[1:]].std(),
    )


def without_drift(values: Floats) -> Floats:
    return np.asarray(values - np.convolve(values, _DRIFT_FILTER, "same"))


def _robust_size(values: Floats) -> float:
    """The root mean square that normal noise with this median size would have."""
    return _SD_PER_MEDIAN * median(np.abs(values))


def _smooth_spectrum(values: Floats) -> Floats:
    """The power at ``_HERTZ``, from the tapered autocorrelation (Blackman and Tukey)."""
    size = fft.next_fast_len(len(values) + _LAGS, real=True)
    correlation = fft.irfft(np.abs(fft.rfft(values, size)) ** 2, size)[: _LAGS + 1]
    return np.asarray(fft.rfft(correlation * _TAPER, _SPECTRUM_SIZE).real.clip(0))
