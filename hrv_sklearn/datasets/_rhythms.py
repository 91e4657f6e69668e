"""Simulated heartbeat intervals."""

import numpy as np
from scipy.signal import lfilter

from hrv_sklearn.core.common.compiled import Floats


def simulate_sinus(n_beats: int, age: float, rng: np.random.Generator) -> Floats:
    """Breathing, blood-pressure waves and slow drift, all weaker with age."""
    mean = rng.uniform(650, 1100)
    times = np.arange(n_beats) * mean / 1000
    depth = rng.lognormal(np.log(45) - (age - 20) / 55, 0.35) * mean / 900

    def wave(frequency: float) -> Floats:
        wander = np.cumsum(rng.normal(0, 0.15, n_beats))
        return np.sin(2 * np.pi * frequency * times + wander + rng.uniform(0, 2 * np.pi))

    drift = lfilter([1], [1, -0.97], rng.normal(0, 0.2, n_beats))
    noise = rng.normal(0, 0.25, n_beats)
    swings = wave(rng.uniform(0.18, 0.32)) + 0.8 * wave(rng.uniform(0.08, 0.12)) + drift + noise
    intervals: Floats = np.clip(mean + depth * swings, 350, 1800)
    return intervals


def add_ectopic_beats(intervals: Floats, rng: np.random.Generator) -> Floats:
    """Make some beats early, each followed by a pause that makes up for much or all of it."""
    result = intervals.copy()
    share, coupling = rng.uniform(0.03, 0.35), rng.uniform(0.58, 0.8)
    compensation = rng.choice([0.4, 1.0])  # atrial or ventricular
    latest = -2
    for beat in np.flatnonzero(rng.random(max(len(result) - 1, 0)) < share).tolist():
        if beat > latest + 1:
            early = result[beat] * (1 - coupling + rng.normal(0, 0.04))
            result[beat] -= early
            result[beat + 1] += compensation * early
            latest = beat
    return result


def simulate_afib(n_beats: int, rng: np.random.Generator) -> Floats:
    """A refractory period, then a gamma-distributed wait that is independent of the last."""
    mean = rng.uniform(520, 950)
    sd = mean * rng.uniform(0.12, 0.26)
    refractory = mean - 2 * sd
    return np.clip(refractory + rng.gamma(4, sd / 2, n_beats), 280, 1950)
