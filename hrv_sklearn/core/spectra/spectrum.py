"""Power spectra of intervals by any of the three methods, and the power in their bands."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from hrv_sklearn.core.common.batch import IntervalBatch, row_count, row_values
from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.statistics import extremes
from hrv_sklearn.core.spectra import coverage
from hrv_sklearn.core.spectra.burg import burg
from hrv_sklearn.core.spectra.lomb import lomb, long_lomb
from hrv_sklearn.core.spectra.long_gaps import shorten_gaps
from hrv_sklearn.core.spectra.resampling import EvenSeries, resample
from hrv_sklearn.core.spectra.trend import smooth_trend
from hrv_sklearn.core.spectra.welch import welch

METHODS = ("welch", "lomb", "ar")

Band = tuple[float, float]

_NEAR_NYQUIST = 0.35  # cycles a beat: of a slower wave the spline loses less than a sixth
_MIN_POINTS_PER_HZ = 300
_LONGEST_SHARED = 3600.0  # s: beyond this window, a row's bins depend on its own length
_GAP_IN_LONG_WINDOWS = 60.0  # s: enough to part the two sides, in any band but ULF


@dataclass(frozen=True)
class SpectrumSettings:
    method: str
    rate: float
    window: float | None
    """None gives one spectrum of the whole recording."""
    overlap: float
    tail: bool
    smoothing: float | None
    order: int
    highest: float
    """The highest frequency that is needed, in Hz."""
    ultra_low: float
    """Where ULF ends, in Hz."""


class Spectra(NamedTuple):
    """Of some consecutive rows, which share their bins."""

    density: Floats
    """In ms²/Hz, a row for each recording. Bin ``j`` is centred on ``j * resolution``."""
    resolution: float
    covered: Floats
    """The seconds of data in each recording's fullest window."""
    left_out: Floats
    """The share of each recording that comes after its last window."""
    stretches: Floats
    """Those of the recordings that are not in one piece, from ``coverage.stretches``."""


def seconds_needed(band: Band) -> float:
    """Two cycles of the band's lower edge, or of a quarter of its upper edge if that is higher."""
    return 2 / max(band[0], band[1] / 4)


def estimate_spectra(batch: IntervalBatch, settings: SpectrumSettings) -> list[Spectra]:
    """The mean spectrum of each row's windows. A row shorter than a window is one window."""
    if settings.window is None and settings.method == "welch":
        return periodograms(batch, settings)
    if settings.window is None:
        return [_of_windows(row, settings, None, 0.0, 0.0) for row in _rows(batch)]
    length = max(round(min(settings.window * settings.rate, 1e15)), 1)
    if settings.window > _LONGEST_SHARED:
        return [
            _of_windows(row, settings, length, _GAP_IN_LONG_WINDOWS, 0.0) for row in _rows(batch)
        ]
    # Windows that lie wholly in a gap add nothing, and the others stay where they are.
    seconds, hop = length / settings.rate, _hop(length, settings) / settings.rate
    return [_of_windows(batch, settings, length, seconds, hop)]


def periodograms(batch: IntervalBatch, settings: SpectrumSettings) -> list[Spectra]:
    """Each whole recording's spectrum, with long gaps closed up. It sums to the variance.

    A taper would stress the hours in the middle. The cosine transform needs none, because it
    mirrors the series, and so meets no jump from its end to its beginning.
    """
    spectra = []
    for row in _rows(batch):
        samples = _resampled(_without_rounding(shorten_gaps(row, 0.0, 0.0)), settings)[0].values
        resolution = settings.rate / (2 * max(len(samples), 1))
        density = np.full(1, np.nan)
        if len(samples):
            amplitudes = fft.dct(samples - samples.mean(), norm="ortho")
            density = amplitudes[: int(settings.highest / resolution) + 2] ** 2 * 2 / settings.rate
        seconds = np.array([len(samples) / settings.rate])
        stretches = coverage.stretches(row)
        spectra.append(Spectra(density[None], resolution, seconds, np.zeros(1), stretches))
    return spectra


def band_power(spectra: Spectra, band: Band) -> Floats:
    """In ms², and NaN where the windows or the unbroken stretches are too short for the band."""
    needed = seconds_needed(band)
    unbroken = coverage.unbroken_seconds(spectra.stretches, len(spectra.covered), needed / 2)
    is_defined = np.minimum(spectra.covered, unbroken) >= needed
    return np.where(is_defined, integrate(spectra, band), np.nan)


def integrate(spectra: Spectra, band: Band) -> Floats:
    """The density integrated over the band. A bin on an edge counts in part."""
    centres = np.arange(spectra.density.shape[1]) * spectra.resolution
    half = spectra.resolution / 2
    widths = np.minimum(centres + half, band[1]) - np.maximum(centres - half, band[0])
    # Not a matrix product, whose rounding would depend on the number of rows.
    power: Floats = (spectra.density * widths.clip(0)).sum(axis=1)
    return power


def lost_to_spline(spectra: Spectra, band: Band, intervals: Floats) -> Floats:
    """The share of the band's power that the spline smoothed away, given the mean intervals (s)."""
    lost, rows = np.zeros(len(intervals)), np.flatnonzero(intervals * band[1] > _NEAR_NYQUIST)
    cycles = intervals[rows, None] * np.arange(spectra.density.shape[1]) * spectra.resolution
    kept = spectra._replace(density=spectra.density[rows])
    # Above half the heart rate, the spline holds only the mirror image of what lies below.
    whole = kept._replace(
        density=kept.density * (cycles <= 0.5) / coverage.spline_gain(cycles.clip(0, 0.5))
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        lost[rows] = 1 - integrate(kept, band) / integrate(whole, band)
    return lost


def band_peak(spectra: Spectra, band: Band) -> Floats:
    """The frequency of the highest bin from the band's lower edge up to its upper one."""
    first, stop = (int(np.ceil(edge / spectra.resolution - 1e-9)) for edge in band)
    inside = spectra.density[:, first:stop]
    if inside.shape[1] == 0:
        return np.full(len(inside), np.nan)
    peak = (first + inside.argmax(axis=1)) * spectra.resolution
    return np.where(band_power(spectra, band) > 0, peak, np.nan)


def _rows(batch: IntervalBatch) -> Iterator[IntervalBatch]:
    for row, (first, stop) in enumerate(pairwise(batch.offsets.tolist())):
        span, offsets = slice(first, stop), np.array([0, stop - first])
        values, times = batch.values[span], batch.times[span]
        yield IntervalBatch(values, times, offsets, batch.rounding[[row]], batch.flags[span])


def _hop(length: int, settings: SpectrumSettings) -> int:
    return max(length - int(length * settings.overlap), 1)


@kernel
def _without_rounding(batch: IntervalBatch) -> IntervalBatch:
    """Level, in place, the rows that vary only by rounding, whose spectrum would be of that."""
    for row in range(row_count(batch)):
        values = row_values(batch, row)
        lowest, highest = extremes(values)
        if highest - lowest <= batch.rounding[row]:
            for i in range(len(values)):
                values[i] = lowest if values[i] == values[i] else np.nan
    return batch


def _of_windows(
    batch: IntervalBatch,
    settings: SpectrumSettings,
    length: int | None,
    gap: float,
    multiple: float,
) -> Spectra:
    """The mean spectrum of windows of ``length`` samples. If None or very long, pass one row.

    ``gap`` and ``multiple`` are for ``shorten_gaps``.
    """
    rate, stretches = settings.rate, coverage.stretches(batch)
    batch = _without_rounding(shorten_gaps(batch, gap, multiple))
    # In one window of a whole day, ULF would swamp the Lomb–Scargle and autoregressive spectra.
    even, detrended = _resampled(batch, settings, settings.ultra_low if length is None else 0.0)
    is_long = length is None or length > round(_LONGEST_SHARED * rate)
    if length is None or is_long:
        length = max(min(length or len(even.values), len(even.values)), 1)
    n_fft = max(length, round(_MIN_POINTS_PER_HZ * rate), 2)
    resolution = rate / n_fft
    windows, covered, left_out = _windows(even, length, _hop(length, settings), settings.tail)
    n_bins = min(int(settings.highest / resolution) + 2, n_fft // 2 + 1)
    density = np.zeros((len(covered), n_bins))
    if settings.method == "welch":
        weights = welch(even, windows, rate, n_fft, density)
    elif settings.method == "lomb":
        method = long_lomb if is_long else lomb
        weights = method(batch, detrended, even, windows, rate, resolution, density)
    else:
        weights = burg(even, windows, rate, resolution, settings.order, density)
    density /= np.where(weights > 0, weights, np.nan)[:, None]
    return Spectra(density, resolution, covered / rate, left_out, stretches)


def _resampled(
    batch: IntervalBatch, settings: SpectrumSettings, lowest: float = 0.0
) -> tuple[EvenSeries, Floats]:
    """The even series and the intervals, both less their trend and all below ``lowest`` Hz."""
    even, rate = resample(batch, settings.rate), settings.rate
    if settings.smoothing is None and not lowest:
        return even, batch.values
    detrended = batch.values.copy()
    for row in np.flatnonzero(np.diff(even.offsets)):
        samples = even.values[even.offsets[row] : even.offsets[row + 1]]
        trend = np.zeros(len(samples))
        if settings.smoothing is not None:
            trend = smooth_trend(samples, settings.smoothing)
        if lowest:
            slow = fft.dct(samples - trend)[: round(2 * len(samples) * lowest / rate + 0.5)]
            trend += fft.idct(slow, n=len(samples)) if len(slow) else 0
        samples -= trend
        beats = slice(batch.offsets[row], batch.offsets[row + 1])
        positions = (batch.times[beats] - even.origins[row]) * rate
        detrended[beats] -= np.interp(positions, np.arange(len(trend)), trend)
    return even, detrended


@kernel
def _windows(
    even: EvenSeries, length: int, hop: int, tail: bool
) -> tuple[Integers, Floats, Floats]:
    """The row, first sample and stop of each window with data, and two fields of ``Spectra``."""
    covered, left_out = np.empty(len(even.origins)), np.empty(len(even.origins))
    windows = np.empty((2 * len(covered) + len(even.values) // hop, 3), np.int64)
    count = 0
    for row in range(len(covered)):
        start, end = even.offsets[row], even.offsets[row + 1]
        size = min(length, end - start)
        covered[row] = left_out[row] = 0
        # With a long gap, the tail may hold most of the data, so a last window ends with the row.
        overshoot = hop - 1 if tail else 0
        for weight in even.weights[start:end]:
            overshoot = overshoot if weight > 0 else hop - 1
        for place in range(start, end - size + 1 + overshoot, hop):
            first = min(place, end - size)
            weights = even.weights[first : first + size]
            present = 0
            for i in range(size):
                present += weights[i] > 0
            if present:
                windows[count, 0], windows[count, 1], windows[count, 2] = row, first, first + size
                covered[row] = max(covered[row], present)
                left_out[row] = (end - first - size) / (end - start)
                count += 1
    return windows[:count], covered, left_out
