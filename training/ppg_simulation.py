"""Rhythms, pulses, sensors and faults with known beats, to train the PPG's networks on.

Every range is wider than what real recordings show, so that none of it identifies a sensor.
Signals are at ``RATE`` until ``record`` samples them, and a pulse is about 1 high.
"""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.signal import butter, lfilter, lfilter_zi

from hrv_sklearn.core.common.waveform import Waveform

RATE = 250.0
_SAMPLING_RATES = (10, 12, 15, 20, 25, 30, 50, 64, 100, 125, 250)
_THEIR_SHARES = np.array([1, 1, 1, 1, 8, 6, 2, 4, 4, 8, 4]) / 40


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def rhythm(rng, seconds, mean):
    """Intervals (s), the relative size of the pulse that ends each, and whether they are AF."""
    count = int(1.5 * seconds / mean) + 8
    shares = (1, 0, 0) if mean < 0.38 else (0.4, 0.4, 0.2) if mean < 0.7 else (0.55, 0.17, 0.28)
    kind = rng.choice(["sinus", "af", "ectopic"], p=shares)
    phase = np.cumsum(2 * np.pi / rng.uniform(3, 14) * rng.normal(1, 0.15, count))
    breathing = np.sin(phase + rng.uniform(0, 0.9) * np.sin(phase))
    depth = log_uniform(rng, 0.004, 0.3) if rng.random() < 0.8 else rng.uniform(0.15, 0.3)
    rr = mean * (1 + depth * min(mean, 1) * breathing)
    jitter = rng.normal(0, log_uniform(rng, 0.002, 0.05), count)
    rr *= np.exp(jitter + rng.normal(0, 0.004, count).cumsum())
    sizes = np.ones(count)
    if kind == "af":
        rr = np.maximum(mean * rng.lognormal(0, rng.uniform(0.1, 0.32), count), 0.28)
    elif kind == "ectopic":
        _add_early_beats(rng, rr, sizes, mean)
    elif rng.random() < 0.05:  # paced
        rr[:] = mean
    if rng.random() < 0.2 and mean > 0.4:
        # A sinus arrest. One that only doubles an interval looks like a silent early beat.
        paused = np.flatnonzero(rng.random(count) < 0.06)
        factors = rng.uniform(*rng.choice([(1.3, 1.7), (2.3, 4), (2.3, 4)]), len(paused))
        rr[paused] = np.minimum(rr[paused] * factors, max(3.2, mean))
    filling = np.clip(rr / np.median(rr), 0.2, 1.7) ** rng.choice([0, rng.uniform(0, 1.3), 1])
    filling[sizes < 0.5] = 1
    return (
        rr,
        sizes * filling * rng.lognormal(0, log_uniform(rng, 0.003, 0.08), count),
        kind == "af",
    )


def _add_early_beats(rng, rr, sizes, mean):
    """Single ones, or every second, third or fourth, mostly with a pause that makes up for them."""
    every = rng.choice([2, 2, 3, 4, 0, 0] if mean > 0.7 else [3, 4, 0, 0])
    is_early = np.arange(len(rr)) % every == 1 if every else rng.random(len(rr)) < 0.08
    early = np.flatnonzero(is_early[:-1])
    # Bigeminy that comes as soon as a dicrotic wave, or leaves no trace, would teach the networks
    # to doubt every slow heart.
    soonest, size = (
        (0.46, log_uniform(rng, 0.12, 1.2)) if every == 2 else (0.35, rng.uniform(-0.3, 1.4))
    )
    coupling = rng.uniform(0.45, 0.8) * rng.normal(1, log_uniform(rng, 0.005, 0.05), len(early))
    coupling = np.maximum(coupling, soonest / mean)
    rr[early + 1] *= 1 + (1 - coupling) * rng.choice([1, 1, rng.random()])
    rr[early] *= coupling
    sizes[early] = np.clip(size * rng.normal(1, log_uniform(rng, 0.01, 0.2), len(early)), 0, 1)


def pulses(rng, seconds):
    """A clean PPG, the onsets of its pulses, and whether they are AF."""
    # The real recordings have few hearts as slow as a healthy person's at rest.
    ranges = [(0.17, 0.45), (0.45, 0.8), (0.8, 1.4), (1.4, 3)]
    mean = log_uniform(rng, *ranges[rng.choice(4, p=[0.08, 0.27, 0.55, 0.1])])
    rr, sizes, is_af = rhythm(rng, seconds + 4, mean)
    onsets, time = np.cumsum(rr) - 4, np.arange(0, seconds, 1 / RATE)
    # A fast heart has short waves, and a slow one's are hardly longer than usual.
    pace = min((mean / 0.8) ** rng.uniform(0, 0.7), mean / rng.uniform(0.55, 0.75), 1.12)
    pace = mean / rng.uniform(0.7, 1.2) if mean > 0.9 and rng.random() < 0.15 else pace  # a horse
    draw = rng.choice([_overlapping_waves, _joined_knots, _sinusoid], p=[0.68, 0.26, 0.06])
    return draw(rng, time, onsets, sizes, pace), onsets, is_af


def _overlapping_waves(rng, time, onsets, sizes, pace):
    lag = np.arange(-0.5, 3, 1 / RATE)
    crest, u = rng.uniform(0.11, 0.24), rng.uniform
    waves = [  # height, crest and width
        (1, crest, crest * u(0.3, 0.55)),
        (u(0, 1) * (rng.random() < 0.6), crest + u(0.07, 0.15), u(0.04, 0.09)),  # reflected
        (u(0, 0.65), max(u(0.36, 0.5), crest + 0.18), u(0.05, 0.13)),  # dicrotic
        (u(0, 0.6), u(0.28, 0.5), u(0.15, 0.26)),  # run-off
    ]
    if rng.random() < 0.35:
        shape = sum(h * np.exp(-0.5 * ((lag - at) / sd) ** 2) for h, at, sd in waves)
    else:
        phases = [(h, np.maximum(lag, 0) / at, (at / sd) ** 2) for h, at, sd in waves]
        shape = sum(h * (x * np.exp(1 - x)) ** power for h, x, power in phases)
    if rng.random() < 0.4:  # Small vessels store the blood, and let it go slowly.
        stored = lfilter([1], [1, -np.exp(-1 / RATE / u(0.15, 0.8))], shape)
        shape = shape / shape.max() * u(0, 1) + stored / stored.max()
    shape *= np.minimum(3 - lag, 1) / shape.max()
    paces = pace * np.clip(sizes, 0.5, 1.4) ** (u(0, 0.3) * (rng.random() < 0.5))
    signal = np.zeros(len(time))
    for onset, size, own in zip(onsets, sizes, paces, strict=True):
        span = slice(*time.searchsorted([onset - 0.5, onset + 3 * own]))
        signal[span] += size * np.interp((time[span] - onset) / own, lag, shape)
    return signal


def _joined_knots(rng, time, onsets, sizes, pace):
    """Pulses with a broad top or a deep notch, each of which falls until the next begins."""
    crest, notch, u = rng.uniform(0.1, 0.22), rng.uniform(0.3, 0.4), rng.uniform
    if rng.random() < 0.5:
        knots = np.array([(0, 0), (crest, 1), (u(0.28, 0.5), u(0.6, 1.15))])
    else:
        dip = u(-0.3, 0.6)
        knots = np.array(
            [(0, 0), (crest, 1), (notch, dip), (notch + u(0.09, 0.16), dip + u(0, 0.65 - dip / 2))]
        )
    times = onsets[:-1, None] + pace * knots[:, 0]
    fits = (times < onsets[1:, None] - 0.08 * pace) | (knots[:, 0] == 0)
    times, levels = times[fits], (sizes[:-1, None] * knots[:, 1])[fits]
    if rng.random() < 0.4:
        return np.interp(time, times, levels)
    return PchipInterpolator(times, levels)(np.clip(time, times[0], times[-1]))


def _sinusoid(rng, time, onsets, sizes, pace):
    """Pulses that a stiff vessel or a narrow filter has reduced to their fundamental."""
    phase = 2 * np.pi * np.interp(time, onsets, np.arange(len(onsets)))
    return -np.cos(phase) / 2 - rng.choice([0, rng.uniform(0, 0.15)]) * np.sin(2 * phase)


def retimed(rng, signal, beats):
    """Real pulses in another rhythm: each keeps its systole, and its diastole gives way."""
    lengths = np.diff(beats)
    rr = np.resize(rhythm(rng, 2 * beats[-1], np.median(lengths))[0], len(lengths))
    rr = np.clip(rr, 0.65 * lengths, 1.5 * lengths)
    # These hold an early beat too weak to open the valve.
    is_doubled = rng.random(len(rr)) < rng.choice([0, 0.05])
    rr[is_doubled] = (rng.uniform(1.7, 2.1) * lengths)[is_doubled]
    moved = beats[0] + np.append(0, np.cumsum(rr))
    silent = (moved[:-1] + rr / 3)[is_doubled]
    before, after = np.minimum(0.2 * lengths, 0.16), np.minimum(0.3 * lengths, 0.25)
    old = np.column_stack([beats[:-1] + after, beats[1:] - before]).ravel()
    new = np.column_stack([moved[:-1] + after, moved[1:] - before]).ravel()
    source = np.interp(np.arange(new[0], new[-1], 1 / RATE), new, old)
    beats = np.union1d(moved, silent) - new[0]
    return np.interp(source * RATE, np.arange(len(signal)), signal), beats


def no_pulse(rng, seconds):
    """What a sensor gives off the skin: noise, a tremor, breathing, drift or spikes."""
    time = np.arange(0, seconds, 1 / RATE)
    kinds = {"wave": 1, "spikes": 1, "rodent": 1, "drift": 2, "heart's band": 3, "any band": 4}
    match rng.choice(list(kinds), p=np.array([*kinds.values()]) / sum(kinds.values())):
        case "wave":
            breathing, tremor = log_uniform(rng, 0.05, 0.35), log_uniform(rng, 6.5, 12)
            hertz = rng.choice([breathing, breathing, tremor, rng.choice([50, 60])])
            return np.sin(2 * np.pi * (hertz * time + rng.random()))
        case "spikes":
            return _jolts(rng, time, log_uniform(rng, 0.2, 4))
        case "rodent":  # A heart that is too fast for people, and its breathing.
            hertz = log_uniform(rng, 6.5, 15) * (1 + 0.03 * _noise(rng, len(time), 0.1, 3))
            phase = 2 * np.pi * np.cumsum(hertz) / RATE
            breath = log_uniform(rng, 0.02, 0.6) * np.sin(2 * np.pi * rng.uniform(1, 3) * time)
            return (np.sin(phase) + 0.3 * np.sin(2 * phase)) / 2 + breath
        case "drift":
            return rng.normal(size=len(time)).cumsum() / 10 if rng.random() < 0.7 else time / 10
        case "heart's band":  # What a sensor's own filter makes of noise looks most like pulses.
            low = rng.uniform(0.4, 1.5)
            return _noise(rng, len(time), low, low * rng.uniform(1.8, 5)) / 3
    return _noise(rng, len(time)) / 3


def _noise(rng, count, low=None, high=None):
    """Noise of SD 1 in a band, by default a random one."""
    low = low or log_uniform(rng, 0.1, 3)
    high = high or low * log_uniform(rng, 1.8, 30)
    hertz = np.fft.rfftfreq(size := 1 << int(count + 2000).bit_length(), 1 / RATE)[1:]
    order = rng.choice([2, 4, 4, 8])
    gains = ((1 + (low / hertz) ** order) * (1 + (hertz / high) ** order)) ** -0.5
    spectrum = np.append(0, gains * np.exp(2j * np.pi * rng.random(len(hertz))))
    noise = np.fft.irfft(spectrum * rng.rayleigh(size=len(spectrum)), size)
    return noise[:count] / noise.std()


def _bursts(rng, time):
    """1 during a few spans of 0.3 to 15 s, and 0 elsewhere."""
    is_on = np.zeros(len(time))
    for _ in range(1 + rng.poisson(time[-1] / 30)):
        is_on[np.abs(time - rng.uniform(0, time[-1])) < log_uniform(rng, 0.15, 7)] = 1
    return is_on


def _jolts(rng, time, per_second):
    jolts = np.zeros(len(time))
    for at in rng.uniform(0, time[-1], 1 + rng.poisson(per_second * time[-1])):
        span = slice(*time.searchsorted([at - 2, at + 6]))
        lag = (time[span] - at) / log_uniform(rng, 0.02, 0.4)
        step = (1 + np.tanh(lag)) / 2 * np.exp(-np.maximum(time[span] - at, 0))
        jolts[span] += rng.normal() * (np.exp(-0.5 * lag**2) if rng.random() < 0.6 else step)
    return jolts


def _steps(rng, count):
    """Walking or running, with the arm's swing at half the rate of the steps."""
    is_running = rng.random() < 0.6
    cadence = rng.uniform(2.2, 3.2) if is_running else rng.uniform(1.4, 2.1)
    phase = (
        np.cumsum(cadence * (1 + log_uniform(rng, 0.01, 0.06) * _noise(rng, count, 0.05, 2))) / RATE
    )
    sizes = {
        0.5: log_uniform(rng, 0.1, 1.5),
        1: 1,
        1.5: log_uniform(rng, 0.02, 0.3),
        2: rng.uniform(0, 0.5),
    }
    steps = sum(size * np.sin(2 * np.pi * (n * phase + rng.random())) for n, size in sizes.items())
    steps *= np.exp(log_uniform(rng, 0.08, 0.4) * _noise(rng, count, 0.05, 1))
    steps += log_uniform(rng, 0.3, 3) * _noise(rng, count, 0.05, 0.6)
    return steps * (log_uniform(rng, 0.3, 5) if is_running else log_uniform(rng, 0.1, 1.5))


def through_sensor(rng, signal):
    """The signal after a sensor's own filters, as an AC-coupled one has, and 1 high again."""
    filters = (("highpass", 0.3, 0.2, 2), ("lowpass", 0.35, 2.2, 12))
    if rng.random() < 0.12:  # A hobbyist's sensor passes little more than the upstroke.
        filters = (("highpass", 1, 1, 3), ("lowpass", 1, 2.5, 7))
    for kind, chance, low, high in filters:
        if rng.random() < chance:
            taps = butter(rng.integers(1, 3), log_uniform(rng, low, high), kind, fs=RATE)
            signal = lfilter(*taps, signal, zi=lfilter_zi(*taps) * signal[0])[0]
    seconds = signal[: len(signal) // int(RATE) * int(RATE)].reshape(-1, int(RATE))
    return signal / (np.quantile(np.ptp(seconds, axis=1), 0.6) + 1e-9)


def disturbed(rng, signal):
    """The signal with some of the faults of a recording."""
    count, time = len(signal), np.arange(len(signal)) / RATE
    if rng.random() < 0.4:
        signal = signal * np.exp(log_uniform(rng, 0.02, 0.3) * _noise(rng, count, 0.05, 0.3))
    if rng.random() < 0.1:  # The gain steps.
        signal = signal * np.where(time > rng.uniform(0, time[-1]), log_uniform(rng, 0.1, 10), 1)
    if rng.random() < 0.4:
        breath = np.sin(2 * np.pi * (rng.uniform(0.1, 0.35) * time + rng.random()))
        signal = signal + log_uniform(rng, 0.05, 4) * breath
    if rng.random() < 0.4:
        signal = signal + log_uniform(rng, 0.02, 2) * _noise(
            rng, count, 0.02, log_uniform(rng, 0.1, 0.5)
        )
    if rng.random() < 0.35:
        signal = signal + log_uniform(rng, 0.01, 0.4) * _noise(rng, count)
    if rng.random() < 0.3:
        fading = lfilter([0.05], [1, -0.95], _bursts(rng, time))
        signal = signal + log_uniform(rng, 0.1, 4) * fading * _noise(rng, count)
    if rng.random() < 0.2:
        signal = signal + log_uniform(rng, 0.2, 4) * _jolts(rng, time, log_uniform(rng, 0.03, 0.7))
    if rng.random() < 0.12:
        signal = signal + _steps(rng, count)
    if rng.random() < 0.12:  # The sensor stalls, saturates or loses the skin.
        is_lost = _bursts(rng, time) == 1
        held = signal[np.maximum.accumulate(np.where(is_lost, 0, np.arange(count)))]
        level = signal.mean() + rng.normal(0, log_uniform(rng, 0.3, 8))
        fillers = (held, level, level, held + log_uniform(rng, 0.003, 1) * _noise(rng, count))
        signal = np.where(is_lost, fillers[rng.integers(4)], signal)
    return signal


def record(rng, signal):
    """The signal as a device stores it: sampled, perhaps unevenly, noisy, clipped, rounded."""
    rate, seconds = float(rng.choice(_SAMPLING_RATES, p=_THEIR_SHARES)), len(signal) / RATE
    time = np.arange(0, seconds, 1 / rate)
    stamps = np.empty(0)
    if rate <= 30 and rng.random() < 0.3:  # A camera drops frames, and stamps them late.
        time = time[(rng.random(len(time)) > log_uniform(rng, 0.003, 0.2)) | (time == 0)]
        stamps = time + rng.uniform(0, log_uniform(rng, 0.05, 0.7) / rate, len(time)) * (time > 0)
    values = np.interp(time * RATE, np.arange(len(signal)), signal)
    if rng.random() < 0.7:
        values = values + rng.normal(
            0, log_uniform(rng, 0.001, 0.04 if rng.random() < 0.8 else 0.5), len(time)
        )
    if rate >= 100 and rng.random() < 0.1:
        values = values + log_uniform(rng, 0.03, 1.5) * np.sin(
            2 * np.pi * rng.choice([50, 60]) * time
        )
    if rng.random() < 0.1:
        values = np.clip(
            values,
            *np.quantile(
                values,
                [rng.uniform(0, 0.4) * rng.integers(2), 1 - rng.uniform(0, 0.35) * rng.integers(2)],
            ),
        )
    if rng.random() < 0.1:
        values = np.round(values * log_uniform(rng, 8, 100))
    if rng.random() < 0.05:
        for first in rng.integers(1, len(values), 1 + int(seconds / 4)):
            values[first : first + int(rng.uniform(0, 0.15) * rate)] = np.nan
    values.flags.writeable = False
    return Waveform(values, stamps, rate)
