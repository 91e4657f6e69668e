"""Simulated ECGs and faults, for what the real recordings have too little of."""

import functools

import numba
import numpy as np
from scipy.signal import butter, lfilter

RATE = 250
RHYTHMS = "sinus", "fibrillation", "block", "paced"


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@numba.njit("void(f8[:], f8, f8, f8, f8)")
def add_bump(signal, rate, at, width, height):
    stop = min(int((at + 4 * width) * rate) + 2, len(signal))
    for i in range(max(int((at - 4 * width) * rate), 0), stop):
        signal[i] += height * np.exp(-0.5 * ((i / rate - at) / width) ** 2)


def butterworth(order, hertz, kind, rate):
    """A filter whose corners are rounded by up to 5%, since designing one takes long."""
    return _butterworth(order, tuple(np.log(2 * np.atleast_1d(hertz) / rate).round(1)), kind)


@functools.cache
def _butterworth(order, log_corners, kind):
    return butter(order, np.exp(log_corners).clip(max=0.96).squeeze(), kind)


def simulate_ecg(rng, seconds, rhythm=None):
    """Samples at ``RATE``, the beats, and whether each is ectopic."""
    usual = 60 / (log_uniform(rng, 24, 220) if rng.random() < 0.95 else rng.uniform(200, 360))
    rhythm = rhythm or rng.choice(RHYTHMS, p=[0.56, 0.16, 0.16, 0.12])
    if rhythm == "block":
        usual = rng.uniform(0.8, 2.4)
    beats, kinds = _rhythm(rng, seconds, usual, rhythm)
    is_wide = usual > 0.4 and (rhythm == "paced" or rng.random() < 0.15)
    shapes = {"N": _complex(rng, usual, is_wide), "V": ventricular_waves(rng)}
    if usual > 0.6 and rng.random() < 0.13:
        shapes["N"] = _broad_complex(rng, usual)
    shapes["A"], size = shapes["N"], log_uniform(rng, 0.35, 5)
    p_delay = rng.uniform(0.12, 0.22) * min(usual / 0.7, 1.1)
    p_waves = draw_p_waves(rng, 0.03, 0.55)
    breath, depth = rng.uniform(0.6, 2.5), rng.uniform(0, 0.25)

    signal = np.zeros(int(seconds * RATE))
    for at, kind in zip(beats, kinds, strict=True):
        gain = (1 + depth * np.sin(breath * at)) * (size if kind == "V" else 1)
        for delay, width, height in shapes[kind]:
            add_bump(signal, RATE, at + delay, width, gain * height)
        if kind != "V" and rhythm in ("sinus", "paced"):
            turn = 1 if kind == "N" else rng.uniform(-1, 1)
            for delay, width, height in p_waves:
                add_bump(signal, RATE, at - p_delay + delay, width, turn * height)
    if rhythm == "paced":
        add_pacing(rng, signal, RATE, beats[kinds != "V"])
    if rhythm == "block":
        add_p_waves(rng, signal, RATE, _blocked_atria(rng, beats[kinds == "N"], usual))
    if rhythm == "fibrillation":
        signal += log_uniform(rng, 0.01, 0.18) * fibrillatory_waves(rng, len(signal), RATE)
    signal += rng.normal(0, log_uniform(rng, 1e-4, 0.04), len(signal))
    inside = (beats > 0) & (beats < seconds)
    return signal, beats[inside], kinds[inside] != "N"


def draw_p_waves(rng, lowest, highest):
    """The one or two lobes of a P wave, as (delay, width, height)."""
    width = rng.uniform(0.012, 0.03)
    height = rng.choice([1, 1, 1, -1]) * log_uniform(rng, lowest, highest)
    second = 2.2 * width, width, height * rng.uniform(-1, 0.7)
    return [(0, width, height), second][: 1 + (rng.random() < 0.3)]


def add_p_waves(rng, signal, rate, beats):
    """Add P waves that may rival the QRS, each where it would be conducted to one of the beats."""
    p_delay, lobes = log_uniform(rng, 0.12, 0.34), draw_p_waves(rng, 0.15, 1.1)
    for at in beats:
        for delay, width, height in lobes:
            add_bump(signal, rate, at - p_delay + delay, width, height)


def _blocked_atria(rng, beats, usual):
    """When the atria beat: two or three times to each beat, or at a pace of their own."""
    if rng.random() < 0.35:
        return np.arange(rng.random(), beats[-1], rng.uniform(0.55, 1))
    places = np.arange(0, len(beats) - 1, 1 / (3 if usual > 1.6 and rng.random() < 0.3 else 2))
    # The cycle that holds a QRS is often a little shorter.
    places -= (places % 1 > 0.1) * rng.choice([0, rng.uniform(0, 0.04)])
    return np.interp(places, np.arange(len(beats)), beats)


def add_pacing(rng, signal, rate, beats):
    """Add a pacemaker's spikes for the ventricles, the atria or both, and some that fail."""
    delays = rng.uniform(0.03, 0.09), rng.uniform(0.17, 0.32)
    for delay in rng.permutation(delays)[: rng.integers(1, 3)]:
        time = np.arange(-0.015, 0.1, 1 / rate)
        spike = np.exp(-0.5 * (time / log_uniform(rng, 0.0015, 0.004)) ** 2)
        tail = rng.choice([0, rng.uniform(-0.3, 0.8)]) * np.exp(
            -time / log_uniform(rng, 0.005, 0.03)
        )
        spike = np.where(time > 0, spike + (1 - spike) * tail, spike)
        spike *= rng.choice([-1, 1]) * log_uniform(rng, 0.2, 4)
        times = beats[rng.random(len(beats)) < rng.choice([1, 1, 0.7])] - delay
        failed = rng.uniform(0, len(signal) / rate, rng.choice([0, 0, 0, 3]))
        spread = rng.choice([0.03, 0.35])  # A spike is too short for every sample to catch its top.
        for first in ((np.append(times, failed) + time[0]) * rate).astype(int):
            if 0 <= first <= len(signal) - len(spike):
                signal[first : first + len(spike)] += spike * rng.lognormal(0, spread)


def fibrillatory_waves(rng, count, rate):
    pace = rng.uniform(4, 8) + rng.uniform(0, 1.5) * coloured(rng, count, rate, 0.1, 2)
    phase = 2 * np.pi * np.cumsum(pace) / rate
    return np.sin(phase) + np.sin(2 * phase) / 3


def _rhythm(rng, seconds, usual, rhythm):
    early = rng.choice([0, 0.08, 0.3, 1], p=[0.3, 0.3, 0.28, 0.12]) * (usual > 0.4)
    origin = rng.choice(["V", "V", "A"]) if rhythm == "sinus" else "V"
    coupling, runs = rng.uniform(0.5, 0.85), rng.choice([0, 0, 0.5])
    breath, sway = rng.uniform(0.5, 2), log_uniform(rng, 0.01, 0.3) * min(usual, 1)
    jitter = rng.uniform(0.12, 0.3) if rhythm == "fibrillation" else log_uniform(rng, 0.004, 0.04)
    depth = log_uniform(rng, 0.3, 3)  # Deep breaths change the rate at once, not along a sine.
    pauses = rng.choice([0.005, 0.005, 0.12])
    is_interpolated = origin == "V" and usual > 0.75 and rng.random() < 0.25
    if is_interpolated:  # The next normal beat comes on time, or only a little late.
        coupling, runs = rng.uniform(0.36, min(usual - 0.36, 0.65)) / min(usual, 1), 0
    beats, kinds = [-2 * rng.random() - 0.5], ["N"]
    while beats[-1] < seconds + 0.5:
        swing = np.tanh(depth * np.sin(breath * beats[-1])) / np.tanh(depth)
        step = usual * np.exp(sway * swing + rng.normal(0, jitter))
        is_early = rng.random() < (early if kinds[-1] == "N" else runs)
        if is_early:
            step = max(coupling * min(usual, 1) * rng.normal(1, 0.03), 0.3)
        elif kinds[-1] != "N" and is_interpolated:
            step = max(step - (beats[-1] - beats[-2]), 0.34) + rng.exponential(0.02)
        elif kinds[-1] != "N" and rhythm != "fibrillation":
            step *= 2 - coupling if origin == "V" else rng.uniform(1, 1.25)
        elif rng.random() < pauses:
            step *= rng.uniform(1.7, 3)
        beats.append(beats[-1] + max(step, min(0.9 * usual, 0.27)))
        kinds.append(origin if is_early else "N")
    return np.array(beats), np.array(kinds)


def _complex(rng, usual, is_wide):
    """The waves of a QRS and its T, as (delay, width, height)."""
    width = rng.uniform(0.018, 0.04) if is_wide else rng.uniform(0.005, 0.014)
    width *= min(usual / 0.35, 1)
    sign = rng.choice([-1, 1]) if is_wide else 1
    waves = [(0, width, sign)]
    for side, most in ((-1, 0.35), (1, 0.5 if is_wide else 1.1)):
        delay = side * min(width * rng.uniform(2, 3.2), 0.065)
        waves.append((delay, width * rng.uniform(0.6, 1.1), -sign * most * rng.random() ** 2))
    scale = min(np.sqrt(usual), 1.4) * min(usual / 0.4, 1)
    if is_wide:
        t_wave = rng.uniform(0.27, 0.36), rng.uniform(0.05, 0.08), -sign * rng.uniform(0.15, 0.7)
    elif usual > 0.55 and rng.random() < 0.25:  # Peaked, and often taller than the R wave.
        t_wave = rng.uniform(0.25, 0.33), rng.uniform(0.027, 0.05), rng.uniform(0.7, 2.6)
    else:
        t_wave = rng.uniform(0.22, 0.32), rng.uniform(0.035, 0.07), rng.uniform(-0.4, 0.7)
    if rng.random() < 0.93:
        waves.append((t_wave[0] * scale, t_wave[1] * max(scale, 0.5), t_wave[2]))
    return waves


def _broad_complex(rng, usual):
    """A smooth, very wide beat that may ring, as in hyperkalaemia or from a simple simulator."""
    width, ringing = rng.uniform(0.025, min(0.065 * usual, 0.08)), rng.uniform(-0.2, 0.65)
    lobes = np.arange(5 if ringing > 0 else 1)
    widths = width * rng.uniform(0.7, 1) ** lobes
    delays = rng.uniform(2, 2.6) * (np.cumsum(widths) - widths)
    return list(zip(delays, widths, (-ringing) ** lobes, strict=True))


def ventricular_waves(rng):
    """A wide complex of several lobes, slurred or notched, that runs into an opposite T wave."""
    half, sign = rng.uniform(0.015, 0.055), rng.choice([-1, 1])
    waves = [(0, rng.uniform(0.4, 0.8) * half + 0.004, sign * rng.uniform(0.5, 1))]
    for _ in range(rng.integers(4)):
        waves.append(
            (rng.uniform(-half, half), rng.uniform(0.008, 0.025), sign * rng.normal(0.2, 0.4))
        )
    t_wave = rng.uniform(0.2, 0.32), rng.uniform(0.04, 0.07), -sign * rng.uniform(0.15, 0.9)
    return [*waves, (0.13, 0.04, -sign * rng.uniform(0, 0.3)), t_wave]


def coloured(rng, count, rate, low, high):
    """Noise with an SD of 1, mostly between two frequencies."""
    band = butterworth(rng.integers(1, 3), (low, min(high, 0.48 * rate)), "band", rate)
    noise = lfilter(*band, rng.normal(size=count + 200))[200:]
    return noise / noise.std()


def simulate_noise(rng, count, rate, motion):
    """One kind of fault, at a size that starts to matter beside a QRS of height 1.

    ``motion`` is real noise of moving electrodes, with an SD of 1.
    """
    time, noise = np.arange(count) / rate, np.zeros(count)
    kinds = {
        "motion": 8,
        "muscle": 3,
        "band": 3,
        "jolts": 6,
        "steps": 2,
        "spikes": 1,
        "hum": 1,
        "tremor": 1,
    }
    match rng.choice(list(kinds), p=np.array(list(kinds.values())) / sum(kinds.values())):
        case "motion":
            places = rng.uniform(0, len(motion)) + time * 360 * log_uniform(rng, 0.6, 1.8)
            noise = 0.4 * motion[(places.astype(int) * rng.choice([1, 1, -1])) % len(motion)]
        case "muscle":
            noise = 0.2 * coloured(rng, count, rate, rng.uniform(5, 30), rng.uniform(40, 150))
            noise *= np.exp(rng.uniform(0, 0.8) * coloured(rng, count, rate, 0.2, 3) - 0.3)
        case "band":
            low = log_uniform(rng, 0.2, 12)
            noise = coloured(rng, count, rate, low, low * rng.uniform(1.5, 8)) * 0.3 / low**0.4
        case "jolts":
            for at in rng.uniform(
                0, time[-1], 1 + rng.poisson(log_uniform(rng, 0.15, 2.5) * time[-1])
            ):
                add_bump(noise, rate, at, log_uniform(rng, 0.01, 0.08), rng.normal(0, 1.2))
        case "steps":
            kicks = rng.normal(0, 1.5, count) * (
                rng.random(count) < log_uniform(rng, 0.1, 2) / rate
            )
            for decay in (log_uniform(rng, 0.03, 1), log_uniform(rng, 0.002, 0.03)):
                kicks = lfilter([1], [1, -np.exp(-1 / (decay * rate))], kicks)
            noise = kicks * (1 - np.exp(-1 / (decay * rate)))
        case "spikes":
            noise = rng.normal(0, 3, count) * (rng.random(count) < log_uniform(rng, 0.1, 3) / rate)
        case "tremor":
            pace = rng.uniform(3.5, 9) * (
                1 + rng.uniform(0, 0.1) * coloured(rng, count, rate, 0.1, 2)
            )
            phase = 2 * np.pi * np.cumsum(pace) / rate
            for overtone in range(1, rng.integers(2, 7)):
                noise += 0.2 / overtone * np.sin(overtone * phase + rng.uniform(0, 7))
        case "hum":  # To a small animal's finer grid, the mains are slow.
            pitch = rng.choice([50, 60, rng.uniform(7, 45)])
            noise = (
                np.sin(2 * np.pi * pitch * time + rng.uniform(0, 7)) * (0.15, 1)[int(pitch > 45)]
            )
    return noise * rng.choice([-1, 1])


def spoil(rng, signal, rate, motion):
    """An ECG with a QRS of height 1, as another device might record it on a worse day."""
    count, time = len(signal), np.arange(len(signal)) / rate
    if rng.random() < 0.08:  # The gain or the polarity changes.
        change = rng.choice([-1, log_uniform(rng, 0.08, 12)])
        signal = np.where(time > rng.uniform(0, time[-1]), change * signal, signal)
    if rng.random() < 0.04:  # The amplifier is thrown off, and recovers slowly.
        since = time - rng.uniform(0, time[-1])
        thrown = rng.normal(0, 3) * np.exp(-abs(since) / rng.uniform(0.2, 2))
        back = np.clip((since - rng.uniform(0.3, 3)) / rng.uniform(0.02, 2), 0, 1)
        signal = np.where(since > 0, thrown + back * signal, signal)
    for _ in range(rng.choice(4, p=[0.42, 0.36, 0.16, 0.06])):
        noise = simulate_noise(rng, count, rate, motion) * log_uniform(rng, 0.15, 2.2)
        if rng.random() < 0.45:
            inside = rng.uniform(0.3, 6) - abs(time - rng.uniform(0, time[-1]))
            noise *= np.clip(inside / rng.uniform(0.02, 1), 0, 1) * log_uniform(rng, 1, 5)
        signal = signal + noise
    if rng.random() < 0.2:
        high_pass = butterworth(1, log_uniform(rng, 0.5, 10), "high", rate)
        signal = lfilter(*high_pass, signal - signal[0])
    if rng.random() < 0.15:  # Forwards and backwards, so that the beats stay in place.
        low_pass = butterworth(2, rng.uniform(16, 45), "low", rate)
        signal = lfilter(*low_pass, lfilter(*low_pass, signal)[::-1])[::-1]
    if rng.random() < 0.08:
        signal = np.clip(signal, *np.quantile(signal, [rng.uniform(0, 0.04), rng.uniform(0.96, 1)]))
    if rng.random() < 0.06:
        step = rng.uniform(0.02, 0.12)
        signal = np.round(signal / step) * step
    return signal
