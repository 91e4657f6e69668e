"""The series that breathing modulates: the beats' timing, size and shape, and the baseline."""

from functools import partial
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats, kernel
from hrv_sklearn.core.common.statistics import median
from hrv_sklearn.core.common.waveform import Waveform, resample

SERIES = {
    "intervals": ("interval",),
    "ecg": ("interval", "qrs_shape", "qrs_shape_2", "t_wave", "baseline", "muscle_noise"),
    "ppg": ("interval", "height", "shape", "shape_2", "baseline"),
    "belt": ("belt",),
}
"""The series that each source gives."""

_QRS = np.linspace(-0.06, 0.06, 13)  # s from the R peak
_T_WAVE = np.linspace(0.1, 0.4, 9)  # s from the R peak, at an interval of 0.8 s
_PULSE = np.linspace(-0.2, 0.4, 13)  # s from the upstroke, at an interval of 0.8 s
_ODD_SHAPE = 3.5  # times the median distance from the median beat,
_LIKE_SHAPE = 0.35  # unless it is less than this share of that beat's size
_PREMATURE, _PAUSE = 0.87, 1.25  # ratios of an early beat's two intervals to the one before each
_SKIPPED = 1.35  # times the longer of its neighbours
_FEWEST_LEVELS, _COARSEST_CLOCK = 5, 0.021  # different intervals; s
_TINY = 1e-300


class Modulation(NamedTuple):
    """What breathing may have moved, in about a minute."""

    times: Floats
    """Seconds from the start of the minute: of each beat, or of each sample of a belt."""
    series: dict[str, Floats]
    """By the names in ``SERIES``, as shares of a usual beat or interval. NaN is missing."""
    seconds: float


def interval_series(intervals: Floats) -> Floats:
    """Intervals (s) as shares of their median, without those of premature or skipped beats.

    A fixed rate that is timed by a coarse clock alternates between a few values in a regular
    pattern, which would pass for breathing. Such a series becomes constant.
    """
    kept = np.where(_are_out_of_rhythm(intervals), np.nan, intervals)
    levels = np.unique(kept[~np.isnan(kept)].round(4))
    if 0 < len(levels) < _FEWEST_LEVELS and np.ptp(levels) < _COARSEST_CLOCK:
        return np.where(np.isnan(kept), np.nan, 1.0)
    return kept / median(kept)


def ecg_series(waveform: Waveform, beats: Floats, intervals: Floats) -> dict[str, Floats]:
    """The chest turns the heart's axis, shifts the electrodes, and adds its muscles' noise."""
    scale = _wave_scale(beats)
    qrs_scale = min(2 * scale, 1.0)
    samples, start, rate = _excerpt(waveform, beats, max(waveform.rate, 250 / qrs_scale))
    mean_around = partial(_box_means, samples, rate, beats - start)
    qrs = _without_slope(mean_around(_QRS * qrs_scale, 0.02 * qrs_scale))
    size = max(np.ptp(_median_row(qrs)), _TINY)
    is_normal = _has_usual_shape(qrs)
    t_waves = _without_slope(mean_around(_T_WAVE * scale, 0.04 * scale))
    roughness = partial(_box_means, np.abs(np.diff(samples, 2)), rate, beats - start)
    # A complex looks different according to where it falls between two samples.
    angles = 2 * np.pi * waveform.rate * beats[is_normal]
    sampling = np.column_stack([np.cos(angles), np.sin(angles)])
    qrs_shape, qrs_shape_2 = principal_components(np.diff(qrs[is_normal]), 2, sampling)
    of_normal_beats = {
        "qrs_shape": qrs_shape,
        "qrs_shape_2": qrs_shape_2,
        "t_wave": principal_components(t_waves[is_normal], 1)[0],
        "baseline": mean_around(np.array([0.075 * scale]), 0.65 * scale)[is_normal, 0],
        "muscle_noise": 10 * roughness(np.array([0.3 * scale]), 0.4 * scale)[is_normal, 0],
    }
    series = {name: _spread(values / size, is_normal) for name, values in of_normal_beats.items()}
    is_between_normal = is_normal & np.append(True, is_normal[:-1])
    return {"interval": interval_series(np.where(is_between_normal, intervals, np.nan)), **series}


def ppg_series(waveform: Waveform, beats: Floats, intervals: Floats) -> dict[str, Floats]:
    """Pressure in the chest changes the stroke volume, and the filling of the veins."""
    scale = _wave_scale(beats)
    samples, start, rate = _excerpt(waveform, beats, max(waveform.rate, 100 / scale))
    # A mean over 0.1 s cancels mains hum of both 50 and 60 Hz.
    width = 0.1 * min(1.5 * scale, 1.0)
    levels = _box_means(samples, rate, beats - start, _PULSE * scale, width)
    pulses = _without_slope(levels)
    usual = _median_row(pulses)
    sizes = _norms(pulses)
    shapes = pulses / np.where(sizes > 0, sizes, 1)[:, None]
    is_normal = _has_usual_shape(shapes) & ~_are_out_of_rhythm(intervals)
    if np.count_nonzero(is_normal) < 4:
        return dict.fromkeys(SERIES["ppg"], intervals * np.nan)
    shape, shape_2 = principal_components(shapes[is_normal], 2)
    of_normal_beats = {
        "height": sizes[is_normal] / max(median(sizes), _TINY),
        "shape": shape,
        "shape_2": shape_2,
        "baseline": levels[is_normal].mean(axis=1) / max(np.ptp(usual), _TINY),
    }
    series = {name: _spread(values, is_normal) for name, values in of_normal_beats.items()}
    return {"interval": interval_series(intervals), **series}


def binned(waveform: Waveform, start: float, stop: float, rate: float) -> tuple[Floats, Floats]:
    """The mean time and value of the samples in each ``1 / rate`` seconds that have any."""
    first, last = _samples_between(waveform, start, stop)
    values = waveform.values[first:last]
    times = (
        waveform.stamps[first:last]
        if len(waveform.stamps)
        else np.arange(first, last) / waveform.rate
    )
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    if len(values) == 0:
        return times, values
    edges = np.flatnonzero(np.diff(np.floor(times * rate + 1e-6), prepend=-1))
    counts = np.diff(edges, append=len(values))
    return np.add.reduceat(times, edges) / counts, np.add.reduceat(values, edges) / counts


def belt_series(values: Floats) -> dict[str, Floats]:
    """A belt has no beat to be measured against, so its own range is the unit."""
    return {"belt": values / max(np.ptp(values), 1e-9 * np.abs(values).max(), _TINY)}


def principal_components(rows: Floats, count: int, nuisance: Floats | None = None) -> Floats:
    """The main ways in which rows vary from beat to beat, apart from what ``nuisance`` explains.

    The directions come from successive differences, so that slow drift does not choose them.
    """
    rows = rows - rows.sum(axis=0) / len(rows)
    if nuisance is not None:
        nuisance = nuisance - nuisance.sum(axis=0) / len(rows)
        ridge = nuisance.T @ nuisance + np.eye(nuisance.shape[1])
        rows = rows - nuisance @ np.linalg.solve(ridge, nuisance.T @ rows)
    steps = rows[2:] - rows[:-2]
    sizes = _norms(steps)[:, None]
    steps = steps / np.maximum(sizes, 1.5 * median(sizes[:, 0]) + _TINY)  # Artefacts count less.
    components: Floats = (rows @ np.linalg.eigh(steps.T @ steps)[1][:, : -count - 1 : -1]).T
    return components


def _are_out_of_rhythm(intervals: Floats) -> Booleans:
    """The intervals on either side of each premature beat, and those that skip a beat."""
    before, own, after = intervals[:-2], intervals[1:-1], intervals[2:]
    is_early = (own < _PREMATURE * before) & (after > _PAUSE * own)
    is_out = np.zeros(len(intervals), np.bool_)
    is_out[1:-1] = is_early | (own > _SKIPPED * np.fmax(before, after))
    is_out[2:] |= is_early
    return is_out


def _has_usual_shape(rows: Floats) -> Booleans:
    usual = _median_row(rows)
    distances = _norms(rows - usual)
    limit = max(_ODD_SHAPE * median(distances), _LIKE_SHAPE * float(usual @ usual) ** 0.5)
    return np.asarray(distances <= limit)


def _wave_scale(beats: Floats) -> float:
    """The length of the waves at this heart rate, as a share of that at an interval of 0.8 s."""
    interval = median(np.diff(beats))
    return float(min(np.sqrt(interval / 0.8), interval / 0.6, 1.25))


def _samples_between(waveform: Waveform, start: float, stop: float) -> tuple[int, int]:
    times = np.array([start, stop])
    has_stamps = len(waveform.stamps) > 0
    places = waveform.stamps.searchsorted(times) if has_stamps else np.ceil(times * waveform.rate)
    first, last = places.clip(0, len(waveform.values)).astype(int).tolist()
    return first, last


def _excerpt(waveform: Waveform, beats: Floats, rate: float) -> tuple[Floats, float, float]:
    """Even samples around these beats, the time of the first, and their rate."""
    start = max(np.floor((beats[0] - 0.5) * rate) / rate, 0.0)
    first, stop = _samples_between(waveform, start, beats[-1] + 0.7)
    count = int((beats[-1] + 0.7 - start) * rate)
    return resample(waveform, first, stop - 1, start, rate, count)[0], start, rate


@kernel
def _box_means(
    samples: Floats, rate: float, beats: Floats, offsets: Floats, width: float
) -> Floats:
    """Each beat's mean over ``width`` seconds around each offset. Edge samples count in part."""
    means, latest = np.empty((len(beats), len(offsets))), len(samples) / rate - width / 2
    for k in range(len(beats)):
        for j in range(len(offsets)):
            centre = min(max(beats[k] + offsets[j], width / 2), latest)
            begin = max((centre - width / 2) * rate + 0.5, 0.0)
            end, total = min(begin + width * rate, len(samples) - 1e-6), 0.0
            for i in range(int(begin), int(end) + 1):
                total += (samples[i] - samples[0]) * (min(i + 1.0, end) - max(float(i), begin))
            means[k, j] = total / (width * rate)
    return means


@kernel
def _without_slope(rows: Floats) -> Floats:
    """Each row less its least-squares line."""
    rest, count = np.empty(rows.shape), rows.shape[1]
    for k in range(len(rows)):
        mean = slope = 0.0
        for j in range(count):
            mean += rows[k, j] / count
            slope += rows[k, j] * (j - (count - 1) / 2) * 12 / (count**3 - count)
        for j in range(count):
            rest[k, j] = rows[k, j] - mean - slope * (j - (count - 1) / 2)
    return rest


def _median_row(rows: Floats) -> Floats:
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[len(rows) // 2] + ordered[(len(rows) - 1) // 2]) / 2)


def _norms(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(rows, rows)))


def _spread(values: Floats, is_known: Booleans) -> Floats:
    series = np.full(len(is_known), np.nan)
    series[is_known] = values
    return series
