"""An ECG on the detector's grid, in the three forms that the detector looks at."""

import functools
import math
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.waveform import Span, Waveform, resample
from hrv_sklearn.core.ecg.pacing_spikes import remove_spikes

RATE = 125
"""Points of the grid to a second of an adult's ECG. A faster heart gets a finer grid."""

MARGIN = 2 * RATE
"""Points before and after a lead's signal, so that no window needs to check its bounds."""

_ADULT_RATES = 25.0, 250.0  # beats a minute: the range for which time is not rescaled
_GAIN = 2.0**500  # Samples are at most 1. Without a gain, squares underflow beside an artefact.
_ROUNDING = 1e-11  # of the signal's level: the filters' rounding error on a constant or a ramp
_QRS = 10  # points (80 ms) to either side, which hold a complex
_MAX_LAG = 4  # points by which the crests of two similar complexes may be out of step
_MAINS = 50.0, 60.0  # Hz
_HUM_PASSES = 1.1 * RATE  # Hz: on a finer grid, the low-pass lets the mains through
_HUM_REACH = 0.6  # s to either side, which make a notch under 2 Hz wide
_DECIMATION_REACH = 10  # points
_CHUNK = 1024  # points that stay in the processor's cache while every tap passes over them


class Samples(NamedTuple):
    """Even samples from the time ``start``, of which ``factor`` fall on each point of a grid."""

    values: Floats
    start: float
    rate: float
    """That of the grid, in Hz."""
    factor: int


class Lead(NamedTuple):
    """Every filter is finite and without delay, so an artefact reaches about a second at most."""

    wave: Floats
    """From 1.5 to 36 Hz: the waves as a reader sees them, without drift and hum."""
    band: Floats
    """From 6 to 28 Hz, where the QRS outweighs P, T and movement."""
    envelope: Floats
    """The size of ``band``, smoothed over about a QRS."""
    start: float
    """The time of point 0, in seconds."""


def grid_rate(heart_rates: tuple[float, float]) -> float:
    """The rate in Hz at which a heart with this range looks like an adult's at ``RATE``.

    A small heart's waves shorten less than its intervals do, so the upper limit has double weight.
    A narrow range within an adult's says nothing of the waves, and does not slow the grid.
    """
    low, high = heart_rates[0] / _ADULT_RATES[0], heart_rates[1] / _ADULT_RATES[1]
    return RATE * max(math.cbrt(low * high**2), min(low, 1.0))


def oversample(waveform: Waveform, span: Span, rate: float) -> Samples:
    """A span's samples at the lowest multiple of the grid's ``rate`` that loses none of them."""
    # The grid is fixed to the recording's clock, so a hole does not move the points after it.
    start = math.ceil(span.start * rate - 1e-6) / rate
    length = span.length - (start > span.start + 1e-6 / rate)
    factor = max(math.ceil(waveform.rate / rate - 0.1), 1)
    values = resample(waveform, span.first, span.last, start, rate * factor, length * factor)[0]
    return Samples(values, start, rate, factor)


def filter_lead(samples: Samples) -> Lead:
    even = decimate(samples)
    if samples.rate > _HUM_PASSES:
        even = _remove_hum(even, samples.rate)
    band_pass = low_pass(28, 16) - low_pass(6, 16)
    forms = _filter(even, low_pass(1.5, 32), band_pass, low_pass(0, 7))
    return Lead(*forms, samples.start - MARGIN / samples.rate)


@kernel
def _filter(
    even: Floats, drift_pass: Floats, band_pass: Floats, smoothing: Floats
) -> tuple[Floats, Floats, Floats]:
    padded = pad(even, MARGIN, 1.0)
    wave, band = convolve(padded, drift_pass), convolve(padded, band_pass)
    envelope = convolve(np.abs(band), smoothing)
    for i, value in enumerate(padded):
        wave[i] = value - wave[i]
        envelope[i] *= envelope[i] >= _ROUNDING * abs(value)
    for form in (wave, band, envelope):
        form[:MARGIN] = form[-MARGIN:] = 0
    return wave, band, envelope


def decimate(samples: Samples) -> Floats:
    """The points of the grid, without pacing spikes and after a filter that also removes hum."""
    taps = low_pass(36 / samples.factor, _DECIMATION_REACH * samples.factor)
    return _decimate(samples.values, samples.factor, taps)


@kernel
def _decimate(fine: Floats, factor: int, taps: Floats) -> Floats:
    padded = pad(fine, _DECIMATION_REACH * factor, _GAIN)
    if factor > 1:  # At a lower rate, a spike is as wide as a narrow QRS.
        remove_spikes(padded, (factor + 1) // 2)
    even, own_taps = np.zeros(len(fine) // factor), np.empty(2 * _DECIMATION_REACH + 1)
    for phase in range(factor):
        for j in range(len(own_taps)):
            own_taps[j] = taps[phase + j * factor] if phase + j * factor < len(taps) else 0.0
        sums = convolve(padded[phase::factor].copy(), own_taps)[_DECIMATION_REACH:]
        for i in range(len(even)):
            even[i] += sums[i]
    return even


@kernel
def pad(values: Floats, margin: int, gain: float) -> Floats:
    """The values times ``gain``, with the first and the last repeated ``margin`` times."""
    padded = np.empty(len(values) + 2 * margin)
    padded[:margin], padded[-margin:] = gain * values[0], gain * values[-1]
    inner = padded[margin:]
    for i, value in enumerate(values):
        inner[i] = gain * value
    return padded


def _remove_hum(even: Floats, rate: float) -> Floats:
    """Narrow notches at the mains, which a small heart's QRS shares its frequencies with."""
    reach = int(_HUM_REACH * rate)
    seconds, window = np.arange(-reach, reach + 1) / rate, np.hanning(2 * reach + 1)
    taps = 2 * window / window.sum() * np.cos(2 * np.pi * np.outer(_MAINS, seconds)).sum(axis=0)
    return even - convolve(pad(even, reach, 1.0), taps)[reach:-reach]


@functools.cache
def low_pass(cutoff: float, reach: int) -> Floats:
    """The taps of a windowed sinc that halves ``cutoff`` Hz at ``RATE``."""
    taps = np.sinc(2 * cutoff / RATE * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    return np.asarray(taps / taps.sum())


@kernel
def convolve(values: Floats, taps: Floats) -> Floats:
    """The sum of the taps times the values around each one; 0 where they do not all fit."""
    reach = len(taps) // 2
    sums = np.zeros(len(values))
    for first in range(reach, len(values) - reach, _CHUNK):
        part = sums[first : min(first + _CHUNK, len(values) - reach)]
        for j, tap in enumerate(taps):
            shifted = values[first + j - reach :]
            for i in range(len(part)):
                part[i] += tap * shifted[i]
    return sums


@kernel
def largest(values: Floats, first: int, stop: int) -> float:
    """The maximum of non-negative values from ``first`` up to ``stop``; 0 if there are none."""
    size = 0.0
    for value in values[first:stop]:
        size = max(size, value)
    return size


@kernel
def match(band: Floats, at: int, other: int) -> tuple[float, float]:
    """The peak cross-correlation of two complexes, and their interpolated distance in points."""
    best, before, after, last, lag = -np.inf, 0.0, 0.0, 0.0, 0
    for shift in range(-_MAX_LAG, _MAX_LAG + 1):
        product = _dot(band, at, other + shift)
        if product > best:
            best, before, lag = product, last, shift
        elif shift == lag + 1:
            after = product
        last = product
    scale = np.sqrt(_dot(band, at, at)) * np.sqrt(_dot(band, other + lag, other + lag))
    if not scale > 0:
        return 0.0, float(other - at)
    fraction = (before - after) / (2 * (before - 2 * best + after)) if abs(lag) < _MAX_LAG else 0.0
    return (best - (before - after) * fraction / 4) / scale, other + lag + fraction - at


@kernel
def _dot(band: Floats, one: int, other: int) -> float:
    """The sum of products of the complexes at two points."""
    # Non-negative indices spare Numba's wraparound test, and three sums run in parallel.
    one, other = max(one - _QRS, 0), max(other - _QRS, 0)
    first = second = third = 0.0
    for i in range(0, 2 * _QRS + 1, 3):
        first += band[one + i] * band[other + i]
        second += band[one + i + 1] * band[other + i + 1]
        third += band[one + i + 2] * band[other + i + 2]
    return first + second + third
