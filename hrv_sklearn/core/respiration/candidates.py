"""The evidence for each candidate rate of breathing in a minute's series: the model's inputs."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.common.running import running_median
from hrv_sklearn.core.common.statistics import median, quantile, sort_with_order
from hrv_sklearn.core.common.waveform import Waveform, resample
from hrv_sklearn.core.respiration.modulation import SERIES, Modulation

PER_OCTAVE = 10
CANDIDATES = 3 * 2 ** (np.arange(46) / PER_OCTAVE)
"""In breaths a minute, from 3 to 68."""

RATE = 4.0
"""In Hz, of the evenly sampled series."""

_LONGEST = 96.0  # s: every minute is padded to this length
_FREQUENCIES = np.arange(144) / _LONGEST  # Hz
_WAVE_RATE = len(_FREQUENCIES) / _LONGEST  # Hz, of the band-passed complex waves
_TURNS = (2 * np.pi * CANDIDATES / 60 / _WAVE_RATE).astype(np.float32)  # radians in each step
_SMALLEST = {"interval": 3e-4}  # A smaller share of an interval is no evidence,
_SMALLEST_OTHER = 1e-3  # nor is a smaller share of a beat.
_SPIKE = 3.0  # times the 80th percentile of the distances from the running median
_SWINGS = {"all_waves": 0.15, "clear_waves": 0.35, "deep_waves": 0.7}  # shares of the usual range
_NEAR = 0.025  # as a share of the rate
_TINY = 1e-12
_EDGE = np.sin(np.pi / 2 * (np.arange(8) + 0.5) / 8) ** 2  # It tapers the first and last 2 s.

_OF_EACH_SERIES = ("power", "sharpness", "share", "steadiness", "detuning", "jitter", "harmonic")
_OF_ALL = ("rate", "breaths_per_beat", "duration", "missing_share", "interval_variation")
_OF_THE_BLEND = ("blend_size", "blend_detuning", "blend_jitter")

Waves = NDArray[np.complex64]


def _filters(octaves: float) -> NDArray[np.float32]:
    """A Gaussian band around each candidate, tilted against the slow waves that dominate."""
    ratios = np.maximum(60 * _FREQUENCIES / CANDIDATES[:, None], 1e-9)
    widths = np.maximum(octaves, 0.7 / CANDIDATES[:, None])  # None is narrower than a bin.
    gains = np.sqrt(ratios) * np.exp(-0.5 * (np.log2(ratios) / widths) ** 2)
    return np.where(gains > 1e-4, gains, 0).astype(np.float32)


_LINE, _NARROW, _WIDE = _filters(0.05) ** 2, _filters(0.17), _filters(0.42)


@functools.cache
def descriptors(source: str) -> tuple[str, ...]:
    """The names of the model's inputs, in order."""
    own = (*_OF_EACH_SERIES, *_SWINGS, "coherence")
    of_series = (f"{series}_{name}" for name in own for series in SERIES[source])
    return (*of_series, *_OF_THE_BLEND, *_OF_ALL)


def even_series(modulation: Modulation) -> Floats:
    """A row for each series at ``RATE``, without drift and spikes, and with a variance up to 1."""
    count = int(modulation.seconds * RATE)
    rows = np.zeros((len(modulation.series), count))
    step = median(modulation.times[1:] - modulation.times[:-1])
    for row, (name, values) in zip(rows, modulation.series.items(), strict=True):
        if np.count_nonzero(~np.isnan(values)) < 4:
            continue
        values = _without_spikes(values, int(8 / step) | 1) if name != "belt" else values.copy()
        values.flags.writeable = False
        samples = Waveform(values, modulation.times, 1 / step)
        even, unit = resample(samples, 0, len(values) - 1, 0.0, RATE, count)
        row[:] = even * unit
    # The cosine transform mirrors the series, so removing its slowest waves leaves no edge.
    cosines = fft.dct(rows)
    per_minute = np.arange(count) * 30 / modulation.seconds
    rows = fft.idct(cosines * (per_minute / 1.5 - 1).clip(0, 1))
    floors = np.array([_SMALLEST.get(name, _SMALLEST_OTHER) for name in modulation.series])
    return np.asarray(rows / np.sqrt(rows.var(axis=1) + floors**2)[:, None])


def samples_a_minute(modulation: Modulation) -> float:
    """How often the breathing is sampled: by the heart's beats, or by a belt."""
    return 60 / median(modulation.times[1:] - modulation.times[:-1])


def known_share(modulation: Modulation) -> float:
    """The share of the time that the most complete series covers."""
    count = max(np.count_nonzero(values == values) for values in modulation.series.values())
    return min(float(count * 60 / samples_a_minute(modulation) / modulation.seconds), 1.0)


def describe(source: str, modulation: Modulation) -> ModelInputs:
    """A row of ``descriptors`` for each candidate."""
    rows = even_series(modulation)
    tapered = rows * np.concatenate([_EDGE, np.ones(rows.shape[1] - 16), _EDGE[::-1]])
    spectra = fft.rfft(tapered.astype(np.float32), int(_LONGEST * RATE))[:, : len(_FREQUENCIES)]
    spectra *= _WAVE_RATE / RATE
    count = int(modulation.seconds * _WAVE_RATE)
    # These have an axis each for the candidates, the series and time.
    narrow, wide = (
        fft.ifft(bank[:, None] * spectra, overwrite_x=True) for bank in (_NARROW, _WIDE)
    )
    narrow, phases = narrow[..., :count], _unit(wide, count)
    sizes = np.abs(narrow)
    powers = sizes * sizes
    power = np.vecdot(sizes, sizes) / count + 1e-5
    line_power = _LINE @ np.abs(spectra.T) ** 2 / (len(_FREQUENCIES) * count) + 1e-5
    each = {
        "power": np.log(power),
        "sharpness": np.log(line_power / power),
        "share": np.sqrt(np.vecdot(powers, 1 / (powers.sum(axis=0) + 1e-3)) / count),
        "steadiness": np.einsum("cst->cs", sizes) / count / np.sqrt(power),
    }
    each["detuning"], each["jitter"] = _detuning_and_jitter(phases)

    shared, each["coherence"] = _blend(phases)
    blend = _unit(shared, count)
    blend_detuning, blend_jitter = _detuning_and_jitter(blend)
    # A wave at twice the rate that keeps in step is part of the breath's shape.
    locked = np.abs(np.vecdot(blend[:-PER_OCTAVE] ** 2, narrow[PER_OCTAVE:])) / count
    each["harmonic"] = np.zeros_like(power)
    each["harmonic"][:-PER_OCTAVE] = locked / np.sqrt(power[PER_OCTAVE:])
    # A series' sign is arbitrary, so the peaks that are counted are those on its sharper side.
    upright = rows * np.where((rows * rows * rows).sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
    counted = _counted_rates(upright, tuple(_SWINGS.values()))
    octaves = np.log2(counted)[:, None] - np.log2(CANDIDATES)[:, None]
    each |= zip(_SWINGS, 1 / (1 + (octaves / 0.12) ** 2), strict=True)

    intervals = modulation.series.get("interval", np.zeros(2))
    columns = {
        "blend_size": np.abs(shared).mean(axis=(1, 2)),
        "blend_detuning": blend_detuning[:, 0],
        "blend_jitter": blend_jitter[:, 0],
        "rate": np.log(CANDIDATES),
        "breaths_per_beat": np.minimum(CANDIDATES / samples_a_minute(modulation), 0.7),
        "duration": modulation.seconds / 60,
        "missing_share": 1 - known_share(modulation),
        "interval_variation": np.log(np.fmax(median(np.abs(np.diff(intervals))), 1e-4)),
    }
    columns |= {
        f"{series}_{name}": column
        for name, table in each.items()
        for series, column in zip(modulation.series, table.T, strict=True)
    }
    inputs = np.empty((len(columns), len(CANDIDATES)), np.float32)
    for at, name in enumerate(descriptors(source)):
        inputs[at] = columns[name]
    return np.ascontiguousarray(inputs.T)


def tuned_rate(source: str, inputs: ModelInputs, rate: float) -> float:
    """The mean rate of the blended wave, if that is near. It is finer than the candidates."""
    nearest = np.abs(np.log(CANDIDATES / rate)).argmin()
    tuned = CANDIDATES[nearest] * (1 + inputs[nearest, descriptors(source).index("blend_detuning")])
    trust = np.clip(2 - abs(tuned / rate - 1) / _NEAR, 0, 1)
    return float(rate + trust * (tuned - rate))


@kernel
def _unit(waves: Waves, count: int) -> Waves:
    """Their first phases, as numbers of size 1. Where a wave all but vanishes, so do they."""
    phases = np.empty((waves.shape[0], waves.shape[1], count), np.complex64)
    for candidate in range(waves.shape[0]):
        for row in range(waves.shape[1]):
            wave, unit = (
                waves[candidate, row].view(np.float32),
                phases[candidate, row].view(np.float32),
            )
            for i in range(count):
                real, imaginary = wave[2 * i], wave[2 * i + 1]
                size = np.sqrt(real * real + imaginary * imaginary) + np.float32(0.005)
                unit[2 * i], unit[2 * i + 1] = real / size, imaginary / size
    return phases


def _detuning_and_jitter(phases: Waves) -> tuple[Any, Any]:
    """How far each wave's mean rate is above its candidate, as a share; and its log scatter."""
    steps = np.vecdot(phases[..., :-1], phases[..., 1:])
    total = np.vecdot(phases[..., 1:], phases[..., 1:]).real
    total += np.vecdot(phases[..., :-1], phases[..., :-1]).real
    turns = _TURNS[:, None]
    detuning = np.angle(steps * np.exp(-1j * turns) + _TINY) / turns
    scatter = np.maximum(1 - 2 * np.abs(steps) / (total + _TINY), 0) / turns**2
    return detuning.clip(-0.7, 0.7), np.log(scatter + 3e-4)


def _blend(phases: Waves) -> tuple[Waves, Any]:
    """The wave that the series share, and each one's highest coherence with another."""
    count = phases.shape[1]
    cross = phases @ phases.conj().transpose(0, 2, 1) / phases.shape[2]
    coherence = np.abs(cross * (1 - np.eye(count, dtype=np.float32)))
    # Power iteration from the series that agrees best gives the principal component.
    weights = cross[np.arange(len(cross)), :, (coherence**2).sum(axis=2).argmax(axis=1), None]
    weights = cross @ (cross @ weights)
    weights /= np.abs(weights).sum(axis=1, keepdims=True) + _TINY
    return weights.conj().transpose(0, 2, 1) @ phases, coherence.max(axis=2)


@kernel
def _without_spikes(values: Floats, window: int) -> Floats:
    """The values less their median, with those far from their neighbours drawn in."""
    centres = running_median(values, window)
    distances = np.empty(len(values))
    count = 0
    for i in range(len(values)):
        distances[count] = abs(values[i] - centres[i])
        count += values[i] == values[i]
    limit = _SPIKE * quantile(sort_with_order(distances[:count])[0], 0.8)
    level, limited = median(values), np.empty(len(values))
    for i in range(len(values)):
        limited[i] = values[i] - level
        if abs(values[i] - centres[i]) > limit:
            limited[i] = centres[i] - level + (limit if values[i] > centres[i] else -limit)
    return limited


@kernel
def _counted_rates(rows: Floats, swings: tuple[float, ...]) -> Floats:
    """For each swing, each row's waves a minute that rise and fall by that share of its range."""
    rates = np.empty((len(swings), len(rows)))
    for row in range(len(rows)):
        ordered = sort_with_order(rows[row])[0]
        usual_range = quantile(ordered, 0.9) - quantile(ordered, 0.1)
        for k, swing in enumerate(swings):
            rates[k, row] = _counted_rate(rows[row], max(swing * usual_range, 0.1))
    return rates


@kernel
def _counted_rate(values: Floats, least: float) -> float:
    sign, extreme = -1.0, 0
    peaks, first, last = 0, 0, 0
    for i in range(len(values)):
        if sign * (values[i] - values[extreme]) > 0:
            extreme = i
        elif sign * (values[extreme] - values[i]) > least:
            if sign > 0:
                peaks, first, last = peaks + 1, first if peaks else extreme, extreme
            sign, extreme = -sign, i
    return 60 * RATE * (peaks - 1) / (last - first) if peaks > 1 else 0.1
