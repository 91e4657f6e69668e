"""Measures of the P waves, fibrillatory waves, complexes and noise in a strip of ECG."""

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.curves import highest_between, vertex
from hrv_sklearn.core.common.learned import input_columns
from hrv_sklearn.core.common.statistics import count_and_mean, mean_and_sd, median, sort_with_order
from hrv_sklearn.core.ecg.atrial_signal import LEAD_IN, AtrialSignal, atrial_signal, fourier_sums
from hrv_sklearn.core.ecg.ecg_lead import RATE, convolve, low_pass, pad
from hrv_sklearn.core.ecg.ecg_strips import FEWEST_BEATS, TINY, Strip, dot, standardise
from hrv_sklearn.core.ecg.mean_beat import BEFORE, quiet_weights, weighted_columns
from hrv_sklearn.core.ecg.wave_boundaries import Delineated

ATRIAL = input_columns(
    "atrial_p_likeness atrial_p_share atrial_p_coherence atrial_p_size atrial_p_contrast "
    "atrial_p_concordance atrial_p_delay atrial_f_size atrial_f_share atrial_f_frequency "
    "atrial_f_regularity atrial_f_continuity atrial_noise atrial_drift qrs_likeness "
    "qrs_normal_share qrs_irregularity qrs_scatter qrs_width"
)
"""The columns of ``AtrialFeatures``, with times in points and frequencies in Hz at ``RATE``."""

_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9  # It passes a P wave, and halves 20 Hz.
_FLANK, _BASE, _HALF = 6, 8, 9  # points from a P wave's crest: to its flanks, its base, and beyond
_NEAREST_CREST = 4  # points before the onset of the QRS
_USUAL_CREST = 25  # points (0.2 s) before the onset, within which a usual P wave has its crest
_CREST_SEARCH = 2  # points to either side of the network's peak, in which the exact crest lies
_LEAST_CLEAR = 0.4  # of the beats must be clear of the one before, for a point to be measured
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
_RESOLUTION = RATE / 1024  # Hz
_DRIFT_FILTER = low_pass(2, 31)
_F_FILTER = low_pass(11, 31) - low_pass(3.5, 31)
_NOISE_FILTER = np.eye(21)[10] - low_pass(16, 10)
_LARGEST_WAVE = 4.0  # times the median size: what is larger is an artefact


@kernel
def measure_atria(found: Delineated) -> Floats:
    """A row of ``ATRIAL``. A strip has a P wave's delay or a fibrillatory frequency, not both."""
    row, atrial = np.full(len(ATRIAL), np.nan), atrial_signal(found)
    _measure_residue(atrial.residue, atrial.is_known, row)
    _measure_p_wave(atrial, found, row)
    is_weak = (
        row[ATRIAL.atrial_f_regularity] < _LEAST_REGULARITY or row[ATRIAL.atrial_f_size] < _SMALLEST
    )
    if is_weak or not np.isnan(row[ATRIAL.atrial_p_delay]):
        row[ATRIAL.atrial_f_frequency] = np.nan
    row[ATRIAL.qrs_likeness] = found.strip.likeness
    row[ATRIAL.qrs_normal_share] = found.strip.prevailing_share
    row[ATRIAL.qrs_width] = atrial.offset - atrial.onset
    _measure_rhythm(found.strip, row)
    return row


@kernel
def _measure_rhythm(strip: Strip, row: Floats) -> None:
    """How the intervals between normal beats differ: from the next, and from any other."""
    intervals = strip.intervals / median(strip.intervals)
    for k in range(len(intervals)):
        if not (strip.is_normal[k] and strip.is_normal[k + 1]):
            intervals[k] = np.nan
    if count_and_mean(intervals)[0] >= FEWEST_BEATS - 1:
        distances = np.full((len(intervals), len(intervals)), np.nan)
        for k in range(len(intervals)):
            for j in range(k):
                distances[k, j] = abs(intervals[k] - intervals[j])
        # The lower quartile stays small as long as half of the intervals are alike.
        ordered = sort_with_order(distances.ravel())[0]
        row[ATRIAL.qrs_scatter] = ordered[len(ordered) // 4]
        row[ATRIAL.qrs_irregularity] = median(np.abs(intervals[1:] - intervals[:-1]))


@kernel
def _measure_p_wave(atrial: AtrialSignal, found: Delineated, row: Floats) -> None:
    """How the beats repeat the P wave that the network found, or would expect, in their mean."""
    count, width = atrial.lead_ins.shape
    held, smooth = np.empty((count, width + _HALF)), np.empty((count, width + _HALF))
    bumps = np.full((count, width - _NEAREST_CREST + 1), np.nan)
    for k in range(count):
        # A P wave may run into the QRS, so the level at the onset is held.
        padded = pad(atrial.lead_ins[k], 2 * _HALF, 1.0)
        smoothed = convolve(padded, _SMOOTHING.copy())
        for i in range(width + _HALF):
            held[k, i], smooth[k, i] = padded[2 * _HALF + i], smoothed[2 * _HALF + i]
        for i in range(max(_HALF, int(atrial.clear_from[k]) + 1 + _FLANK), bumps.shape[1]):
            bumps[k, i] = _bump(smooth[k], i, _FLANK)
    weights = quiet_weights(bumps, np.zeros(bumps.shape[1]))
    mean, variance, cover = weighted_columns(bumps, weights)
    first = 0
    while first < len(cover) and cover[first] < max((FEWEST_BEATS - 1.1) / count, _LEAST_CLEAR):
        first += 1
    if first == len(cover):
        return

    peak = min(max(int(LEAD_IN + found.waves.at.p_peak + 0.5), first), len(mean) - 1)
    sizes = np.abs(mean)
    crest = highest_between(
        sizes, max(peak - _CREST_SEARCH, first), min(peak + _CREST_SEARCH + 1, len(mean)), 1.0
    )
    shapes, clear = np.empty((count, 2 * _HALF + 1)), 0
    total = weight = 0.0
    for k in range(count):
        if not np.isnan(bumps[k, crest]):
            total, weight = total + weights[k] * _bump(held[k], crest, _BASE), weight + weights[k]
            for i in range(2 * _HALF + 1):
                shapes[clear, i] = smooth[k, crest - _HALF + i]
            clear += 1
    size, background = abs(total / weight), row[ATRIAL.atrial_f_size] + _FLOOR
    likeness, row[ATRIAL.atrial_p_share] = _likeness(shapes[:clear])
    row[ATRIAL.atrial_p_likeness] = likeness
    row[ATRIAL.atrial_p_size] = size
    row[ATRIAL.atrial_p_contrast] = size / background
    if likeness >= _LEAST_LIKENESS and size / background >= _LEAST_CONTRAST:
        row[ATRIAL.atrial_p_delay] = LEAD_IN - vertex(sizes, crest)

    qrs = found.beat.wave.values[BEFORE + int(atrial.onset) : BEFORE + int(atrial.offset) + 1]
    polarity = 1.0 if found.beat.wave.values[BEFORE] > (qrs[0] + qrs[-1]) / 2 else -1.0
    usual, recurring, varying = max(first, width - 1 - _USUAL_CREST), 0.0, _FLOOR**2
    # Chance adds the variance of a mean to its power, which few beats would make large.
    effective_count = weights.sum() ** 2 / dot(weights, weights)
    for i in range(usual, len(mean)):
        recurring += mean[i] ** 2 - variance[i] / (cover[i] * effective_count)
        varying += variance[i]
    tallest = polarity * mean[highest_between(mean, usual, len(mean), polarity)]
    row[ATRIAL.atrial_p_coherence] = recurring / (recurring + varying)
    row[ATRIAL.atrial_p_concordance] = tallest / background


@kernel
def _bump(values: Floats, at: int, reach: int) -> float:
    """The height above the chord between the points ``reach`` to either side."""
    return float(values[at] - (values[at - reach] + values[at + reach]) / 2)


@kernel
def _likeness(waves: Floats) -> tuple[float, float]:
    """The mean correlation of any two, and the share of those that match the mean of the others."""
    standardise(waves)
    count, total = len(waves), np.zeros(waves.shape[1])
    for wave in waves:
        total += wave
    correlations = matches = 0.0
    for wave in waves:
        others = total - wave
        product, least = dot(wave, others), _MATCH * np.sqrt(dot(others, others))
        correlations += product
        # Fibrillatory waves match by chance, and as often upside down.
        matches += np.sign(product) * (abs(product) > least)
    return correlations / (count * (count - 1)), max(matches / count, 0.0)


@kernel
def _measure_residue(residue: Floats, is_known: Booleans, row: Floats) -> None:
    drift = _drift(residue)
    waves = _known(convolve(residue, _F_FILTER.copy()), is_known)
    noise = _known(convolve(residue, _NOISE_FILTER.copy()), is_known)
    size = _SD_PER_MEDIAN * median(np.abs(waves))
    row[ATRIAL.atrial_f_size] = size
    row[ATRIAL.atrial_f_continuity] = size / (mean_and_sd(waves)[2] + TINY)
    row[ATRIAL.atrial_noise] = _SD_PER_MEDIAN * median(np.abs(noise))
    row[ATRIAL.atrial_drift] = RATE * mean_and_sd(_known(drift[1:] - drift[:-1], is_known[1:]))[2]

    rest = residue - drift
    limit = _LARGEST_WAVE * median(np.abs(_known(rest, is_known)))
    for i in range(len(rest)):
        rest[i] = is_known[i] * min(max(rest[i], -limit), limit)
    hertz = _RESOLUTION * np.arange(RATE / 2 / _RESOLUTION + 1)
    power = _smooth_spectrum(rest, hertz)
    # What remains of the baseline and the T waves falls with frequency, and must not win.
    tilted, (low, high) = power * hertz, _F_SEARCH
    strongest = highest_between(
        tilted, int(low / _RESOLUTION) + 1, int(high / _RESOLUTION) + 1, 1.0
    )
    frequency = min(max(vertex(tilted, strongest) * _RESOLUTION, low), high)
    in_peak = _band_power(power, max(frequency - _F_PEAK, low), min(frequency + _F_PEAK, high))
    row[ATRIAL.atrial_f_frequency] = frequency
    row[ATRIAL.atrial_f_regularity] = in_peak / (_band_power(power, low, high) + TINY**2)
    row[ATRIAL.atrial_f_share] = _band_power(power, _F_BAND[0], _F_BAND[1]) / (
        power.sum() + TINY**2
    )


def without_drift(values: Floats) -> Floats:
    return values - _drift(values)


@kernel
def _drift(values: Floats) -> Floats:
    return convolve(values, _DRIFT_FILTER.copy())


@kernel
def _known(values: Floats, is_known: Booleans) -> Floats:
    kept, count = np.empty(len(values)), 0
    for i, value in enumerate(values):
        kept[count] = value
        count += is_known[i]
    return kept[:count]


@kernel
def _band_power(power: Floats, low: float, high: float) -> float:
    return float(power[int(np.ceil(low / _RESOLUTION)) : int(high / _RESOLUTION) + 1].sum())


@kernel
def _smooth_spectrum(values: Floats, hertz: Floats) -> Floats:
    """The power at these frequencies, from the tapered autocorrelation (Blackman and Tukey)."""
    correlation = np.zeros(_LAGS + 1)
    for i, value in enumerate(values):
        later = values[i : i + _LAGS + 1]
        for lag in range(len(later)):
            correlation[lag] += value * later[lag]
    return np.maximum(fourier_sums(correlation * _TAPER, hertz)[0], 0.0)
