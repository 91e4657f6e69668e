"""Subjects who breathe at a known rate. These share no code with the model's training."""

import numpy as np

from hrv_sklearn import Signal

RATE = 125


def sine(rate):
    return lambda t: np.sin(2 * np.pi * rate / 60 * t)


def ventilator(rate):
    """A quick inflation, a passive exhalation, and a long rest."""

    def volume(t):
        since = t % (60 / rate)
        return 2 * np.where(since < 1.5, since / 1.5, np.exp(-(since - 1.5) / 0.7)) - 0.5

    return volume


def beat_times(breath, seconds=60, heart_rate=75, pressure=0.0, depth=0.04, seed=0):
    rng, times = np.random.default_rng(seed), [0.3]
    while times[-1] < seconds + 1:
        swing = depth * breath(times[-1]) + pressure * np.sin(0.2 * np.pi * times[-1] + seed)
        times.append(times[-1] + 60 / heart_rate * (1 - swing + rng.normal(0, 0.004)))
    return np.array(times)


def record(source, breath, seconds=60, heart_rate=75, pressure=0.0, seed=0):
    """``pressure`` is the size of a 0.1 Hz wave, as a share of an interval."""
    rng, t = np.random.default_rng(seed), np.arange(0, seconds, 1 / RATE)
    if source == "belt":
        return Signal(breath(t) + t / 100 + rng.normal(0, 0.1, len(t)), RATE)
    beats = beat_times(breath, seconds, heart_rate, pressure, seed=seed)
    if source == "intervals":
        return 1000 * np.diff(beats[beats < seconds + 0.5])
    slow = pressure * np.sin(0.2 * np.pi * t + seed + 1)
    waves = {  # height, delay and width
        "ecg": [(0.1, -0.16, 0.03), (1, 0, 0.016), (-0.2, 0.035, 0.016), (0.25, 0.25, 0.06)],
        "ppg": [(1, 0.18, 0.09), (0.45, 0.42, 0.15)],
    }[source]
    nearest = beats.searchsorted(t).clip(1, len(beats) - 1)
    lags = (t - beats[[nearest - 1, nearest]]) * max(heart_rate / 80, 1) ** 0.7
    signal = sum(h * np.exp(-(((lags - at) / width) ** 2)) for h, at, width in waves).sum(axis=0)
    signal = signal * (1 - 0.08 * breath(t) + (source == "ppg") * 2 * slow) + 0.1 * breath(t)
    return Signal(signal + (source == "ppg") * 3 * slow + rng.normal(0, 0.01, len(t)), RATE)
