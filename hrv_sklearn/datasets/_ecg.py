"""A simulated ECG lead for given heartbeats, with P waves or with fibrillatory waves."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hrv_sklearn.core.common.compiled import Booleans, Floats

# Each wave's height, the time of its crest from the R peak (s), and its SD (s).
_NORMAL_QRS = (-0.08, -0.028, 0.008), (1.0, 0.0, 0.012), (-0.2, 0.03, 0.01)
_VENTRICULAR_QRS = (1.2, 0.0, 0.03), (-0.5, 0.07, 0.025)
_P_WIDTH, _T_WIDTH, _T_DELAY = 0.022, 0.05, 0.28  # s; the T wave's at 60 beats a minute
_REACH = 0.6  # s to either side of an R peak, within which its waves have died away
_EARLY = 0.85  # of the usual interval
_DRIFT, _BURST = 0.1, 1.0  # as shares of the R wave
_BURST_SECONDS = 2.0


class Heart(NamedTuple):
    """Heights are shares of the R wave."""

    p_height: float = 0.12
    p_delay: float = 0.16
    """Seconds from the P wave's crest to the R peak."""
    t_height: float = 0.25
    f_height: float = 0.0
    f_frequency: float = 6.5
    f_wander: float = 0.1
    """The SD of that frequency, as a share of it. Flutter has none."""
    early_beats: str = "normal"
    """Whether these are "normal" too, or "atrial" or "ventricular" ectopic beats."""


def draw_heart(rhythm: str, rng: np.random.Generator) -> Heart:
    heart = Heart(rng.uniform(0.05, 0.16), rng.uniform(0.12, 0.19), rng.uniform(0.12, 0.35))
    if rhythm == "afib":
        height, frequency = rng.uniform(0.01, 0.06), rng.uniform(5, 8)
        return heart._replace(p_height=0.0, f_height=height, f_frequency=frequency)
    if rhythm == "ectopic":
        return heart._replace(early_beats=str(rng.choice(["atrial", "ventricular"])))
    return heart


def simulate_ecg(
    rr_ms: Floats,
    sampling_rate: float,
    heart: Heart,
    rng: np.random.Generator,
    *,
    noise: float = 0.01,
    bursts_a_minute: float = 0.0,
) -> Floats:
    """An ECG of ``sum(rr_ms)`` ms whose R peaks lie at 0 and at ``cumsum(rr_ms)``.

    ``noise`` is the SD of white noise at 125 Hz, and a burst is the artefact of a movement.
    """
    rr = np.asarray(rr_ms, dtype=np.float64) / 1000
    time = np.arange(round(rr.sum() * sampling_rate)) / sampling_rate
    signal, usual = np.zeros(len(time)), float(np.median(rr))
    is_early: Booleans = np.append(False, rr < _EARLY * usual)
    for peak, early in zip(np.append(0, np.cumsum(rr)), is_early, strict=True):
        span = slice(*np.searchsorted(time, [peak - _REACH, peak + _REACH]))
        heights, crests, widths = _waves(heart, heart.early_beats if early else "normal", usual)
        signal[span] += heights @ np.exp(-0.5 * ((time[span] - peak - crests) / widths) ** 2)
    signal += _fibrillation(time, heart, rng)
    signal += _DRIFT * np.sin(2 * np.pi * (rng.uniform(0.15, 0.3) * time + rng.random()))
    for start in rng.uniform(0, rr.sum(), rng.poisson(bursts_a_minute * rr.sum() / 60)):
        burst = signal[slice(*np.searchsorted(time, [start, start + _BURST_SECONDS]))]
        jolts = gaussian_filter1d(rng.normal(size=len(burst)), 0.015 * sampling_rate)
        burst += _BURST * np.sqrt(0.05 * sampling_rate) * jolts * np.hanning(len(burst))
    return signal + rng.normal(0, noise * np.sqrt(sampling_rate / 125), len(time))


def _waves(heart: Heart, kind: str, interval: float) -> tuple[Floats, Floats, Floats]:
    """One beat's heights as a row, and its crests and widths as columns."""
    t_times = np.sqrt(min(interval, 1.2)) * np.array([_T_DELAY, _T_WIDTH])
    if kind == "ventricular":
        waves = [*_VENTRICULAR_QRS, (-heart.t_height, *t_times)]
    else:
        p_height = -heart.p_height / 2 if kind == "atrial" else heart.p_height
        waves = [(p_height, -heart.p_delay, _P_WIDTH), *_NORMAL_QRS, (heart.t_height, *t_times)]
    heights, crests, widths = np.array(waves).T
    return heights, crests[:, None], widths[:, None]


def _fibrillation(time: Floats, heart: Heart, rng: np.random.Generator) -> Floats:
    """The f waves: a sawtooth of three harmonics, whose frequency and height vary together."""
    paces, offsets = rng.uniform(0.1, 0.9, (2, 4, 1))
    angles = 2 * np.pi * (paces * time + offsets)
    wander = heart.f_wander * np.sin(angles).sum(axis=0) / np.sqrt(2)
    ahead = -heart.f_wander * (np.cos(angles) / (2 * np.pi * paces)).sum(axis=0) / np.sqrt(2)
    phase = 2 * np.pi * heart.f_frequency * (time + ahead)
    sawtooth = sum(np.sin(harmonic * phase) / harmonic**1.5 for harmonic in (1, 2, 3))
    return np.asarray(heart.f_height * (1 + 2 * wander) * sawtooth)
