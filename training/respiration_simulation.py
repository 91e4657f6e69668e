"""Minutes of breathing at a known rate, as the series that each source would give.

Every range is wider than what real recordings show. Waves are made on an even grid, and then read
at the beats.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from hrv_sklearn.core.respiration.modulation import (
    Modulation,
    belt_series,
    interval_series,
    principal_components,
)
from training.ppg_simulation import log_uniform

_TIME = np.arange(512) / 4 - 16  # s; a minute begins at 0
_HZ = np.maximum(fft.rfftfreq(len(_TIME), 1 / 4), 1e-3)


class Subject(NamedTuple):
    rate: float
    """The usual breaths a minute."""
    volume: np.ndarray
    """Of the lungs."""
    pressure: np.ndarray
    """Mayer's wave of blood pressure, near 0.1 Hz."""
    is_textbook: bool
    """Whether both are pure sines with little else, as in a simulation that a user would try."""


def counted_rate(breaths, start, seconds, least=0.4):
    """Breaths a minute from the first breath to the last; NaN if they span a lesser share."""
    inside = np.unique(breaths[(breaths >= start) & (breaths < start + seconds)])
    is_enough = len(inside) > 1 and np.ptp(inside) > least * seconds
    return 60 * (len(inside) - 1) / np.ptp(inside) if is_enough else np.nan


def draw_seconds(rng):
    return 60.0 if rng.random() < 0.6 else rng.uniform(29, 90)


def simulate(rng, source):
    """A ``Modulation``, and its rate of breathing: NaN if nothing in it shows that."""
    seconds = draw_seconds(rng)
    subject, breaths = _subject(rng, seconds)
    rate = counted_rate(breaths, 0, seconds)
    if source == "belt":
        return _belt(rng, subject, rate, seconds)
    heart_rate = 74 * rng.lognormal(0, 0.24)
    if (heart_rate < 2.3 * subject.rate and rng.random() < 0.9) or rng.random() < 0.04:
        heart_rate = np.clip(subject.rate * rng.uniform(2.1, 5), 50, 210)
    if rng.random() < (0.12 if source == "intervals" else 0.06):
        subject, rate = subject._replace(volume=0 * _TIME, pressure=0 * _TIME), np.nan
    times, intervals, is_sinus = _beats(rng, subject, 60 / heart_rate, seconds, source)
    series = {"interval": interval_series(intervals)}
    if source != "intervals":
        series |= (_ecg if source == "ecg" else _ppg)(rng, subject, times, intervals)
    _lose_beats(rng, times, series)
    is_shown = rate < heart_rate / 2 and (is_sinus or source != "intervals")
    return Modulation(times, series, seconds), rate if is_shown else np.nan


def _subject(rng, seconds):
    """A subject, and the time at which each breath peaks."""
    is_textbook = rng.random() < 0.13
    is_any = rng.random() < (0.7 if is_textbook else 0.45)
    rate = log_uniform(rng, 3.7, 64) if is_any else min(14 * rng.lognormal(0, 0.36), 64)
    hertz = rng.normal(0.097, 0.012)
    if is_textbook:
        breaths = (np.arange(-1, 100) + rng.random()) * 60 / rate
        volume = np.sqrt(2) * np.cos(2 * np.pi * rate / 60 * (_TIME - breaths[0]))
        # A wave of pressure at half the rate must not make the breaths look like its harmonic.
        hertz = rate / 120 if 10.5 < rate < 14 and rng.random() < 0.7 else hertz
        pressure = 3.5 * np.sin(2 * np.pi * (hertz * _TIME + rng.random()))
        return Subject(rate, volume, pressure * (rate > 10 and rng.random() < 0.6), True), breaths
    volume, breaths = _breathe(rng, rate, seconds)
    hertz = hertz if rng.random() < 0.7 else rng.uniform(0.045, 0.08)  # as in the old and the ill
    pressure = _noise(rng, 1 / (1 + ((_HZ - hertz) / log_uniform(rng, 0.01, 0.05)) ** 2))
    # Slow breathing entrains the wave of blood pressure, so that less of it runs free.
    return Subject(rate, volume, pressure * (0.45 if rate < 9.5 else 1.15), False), breaths


def _at(times, wave):
    return np.interp(times, _TIME, wave)


def _noise(rng, gains):
    return _unit(fft.irfft(gains * rng.normal(size=(len(_HZ), 2)).view(complex)[:, 0]))


def _drift(rng):
    return _noise(rng, (_HZ + log_uniform(rng, 0.003, 0.05)) ** -rng.uniform(0.5, 2.2))


def _unit(wave):
    wave = wave - wave.sum() / len(wave)
    return wave / (np.sqrt(wave @ wave / len(wave)) + 1e-12)


def _breathe(rng, rate, seconds):
    """The volume of the lungs, and the time at which each breath peaks."""
    count = int(rate * 6) + 8
    is_paced = rng.random() < 0.35
    scatter = rng.uniform(0, 0.04) if is_paced else log_uniform(rng, 0.04, 0.3)
    wander = np.convolve(rng.normal(size=count + 5), np.ones(6) / 6**0.5, "valid")
    logs = scatter * (rng.normal(size=count) + rng.uniform(0, 0.8) * wander)
    if rng.random() < 0.18:  # The pace changes, at once or within some breaths.
        middle = (20 + rng.uniform(0, seconds)) * rate / 60
        logs += rng.normal(0, 0.22) * np.tanh(
            (np.arange(count) - middle) / log_uniform(rng, 0.3, 8)
        )
    depths = np.exp(rng.uniform(0, 1) * logs + rng.normal(0, 1.2 * scatter, count))
    moving = rng.uniform(0.25 if rate < 9 else 0.5, 1) if rng.random() < 0.4 else 1.0
    periods = 60 / rate * np.exp(logs)
    lengths = moving * periods
    if not is_paced and rng.random() < 0.3:  # sighs and pauses
        is_odd = rng.random(count) < 1.2 / rate
        depths[is_odd] *= rng.uniform(1, 3)
        periods[is_odd] += rng.uniform(0, 8)
    onsets = np.cumsum(periods) - periods - 20 - rng.uniform(0, 60 / rate)
    index = onsets.searchsorted(_TIME) - 1
    phase, rise = (_TIME - onsets[index]) / lengths[index], rng.uniform(0.25, 0.55)
    volume = np.interp(phase, [0, rise, 1], [0, 1, 0])
    if rng.random() < 0.8:
        volume = (1 - np.cos(np.pi * volume)) / 2
    if rng.random() < 0.15:  # A ventilator holds its pressure, as exhaled CO2 holds its level.
        volume = np.minimum(volume * rng.uniform(1.5, 5), 1)
    return _unit(
        depths[index] * volume ** rng.choice([1, rng.uniform(0.7, 2)])
    ), onsets + rise * lengths


def _response(rng, subject, lag=1.0, distortion=0.25):
    """A series' answer to breathing: a lagged blend of volume and flow, and not quite linear."""
    rate, volume, _, is_textbook = subject
    distortion = 0 if is_textbook else rng.normal(0, distortion)
    spectrum = fft.rfft(volume + distortion * (volume**2).clip(0, 3) / 2)
    flow = rng.normal(0, (0.1, 0.5, 1.5)[rng.integers(3)]) * 1j * _HZ / (rate / 60)
    gains = (1 + flow) / (1 + 2j * np.pi * _HZ * lag * log_uniform(rng, 0.15, 2))
    return _unit(fft.irfft(spectrum * gains * np.exp(-2j * np.pi * _HZ * rng.uniform(0, 1.5))))


def _delayed(rng, wave):
    return np.roll(wave, rng.integers(0, 16)) * (-1) ** rng.integers(2)


def _sinus_intervals(rng, subject, mean):
    """The intervals (s) from before the minute until after it, and the time at which they begin."""
    size = log_uniform(rng, 0.002, 0.08) if rng.random() < 0.5 else 0.035 * rng.lognormal(0, 0.5)
    arrhythmia, drift = rng.lognormal(0, 0.6), rng.lognormal(-0.5, 0.6)
    noise = rng.lognormal(-2.1, 0.6)
    if subject.is_textbook:
        drift, noise = drift * rng.random() ** 4, noise * 2 * rng.random() ** 2
    else:
        size *= min(mean / 0.8, 1.2) ** 1.2
        arrhythmia *= (max(subject.rate, 7) / 12) ** -rng.uniform(0.4, 1.1)
        if size < 0.025 and rng.random() < 0.3:  # In many patients the vagus hardly acts.
            arrhythmia *= rng.uniform(0.03, 0.5)
    swing = arrhythmia * _response(rng, subject) + drift * _drift(rng)
    swing += rng.lognormal(-0.8, 0.65) * subject.pressure
    swing = 0.35 * np.tanh(size * swing / 0.35)
    times = np.interp(np.arange(1, 110 / mean), np.cumsum(1 / (1 + swing)) / 4 / mean, _TIME)
    return np.diff(times) * rng.normal(1, size * noise, len(times) - 1), times[0]


def _beats(rng, subject, mean, seconds, source):
    """The beats' times, the intervals (s) that end there, and whether the sinus node sets them."""
    intervals, start = _sinus_intervals(rng, subject, mean)
    kind = rng.choice(
        ["sinus", "ectopic", "af", "paced", "noise"], p=[0.74, 0.1, 0.07, 0.025, 0.065]
    )
    if kind == "ectopic":
        every = rng.choice([0, 0, 0, 3, 4, 5, 6, 8])
        places = np.arange(len(intervals) - 1)
        is_early = places % every == 0 if every else rng.random(len(places)) < rng.uniform(0, 0.12)
        early = places[is_early]
        # In intervals alone, slight trigeminy is the same as a breath in every three beats.
        least = 0.16 if every and source == "intervals" else 0.03
        shifts = mean * log_uniform(rng, least, 0.4) * rng.normal(1, 0.1, len(early))
        intervals[early] -= shifts * rng.choice([1, 1, 1, -2])  # An early beat, or a pause.
        intervals[early + 1] += shifts * rng.choice([1, rng.random()])
    elif kind != "sinus":
        low, high = {"af": (0.08, 0.3), "paced": (1e-5, 1e-3), "noise": (0.001, 0.1)}[kind]
        intervals = mean * rng.lognormal(0, log_uniform(rng, low, high), len(intervals))
    times = start + np.cumsum(np.maximum(intervals, 0.2))
    times += rng.normal(0, log_uniform(rng, 1e-4, 5e-3) * (not subject.is_textbook), len(times))
    if rng.random() < 0.25:
        clock = rng.choice([125, 128, 250, 360, 1000])
        times = np.round(times * clock) / clock
    is_inside = (times[1:] >= 0) & (times[1:] < seconds)
    return times[1:][is_inside], np.diff(times)[is_inside], kind in ("sinus", "ectopic")


def _channel(rng, subject, times, intervals, waves, sizes):
    """A series that mixes the ``waves``, white noise and the intervals, by lognormal ``sizes``.

    The first two waves are of breathing and blood pressure. A textbook has little of the rest.
    """
    causes = [_at(times, wave) for wave in waves]
    causes += [rng.normal(size=len(times)), intervals / intervals.mean() - 1]
    weights = np.exp(rng.normal(sizes, 0.65)) * np.sign(rng.normal(size=len(sizes)))
    weights[2:-1] *= rng.random(3) ** 3 if subject.is_textbook else 1
    return weights @ np.array(causes)


def _ecg(rng, subject, times, intervals):
    depth = rng.normal(-0.1, 0.55) - 0.3 * np.log(subject.rate / 14)
    motion = _drift(rng)

    def channel(breathing, drift, white, filling, lag=0.3):
        waves = [_response(rng, subject, lag), _delayed(rng, subject.pressure), _drift(rng), motion]
        sizes = [breathing + depth, -2.8, drift, drift - 0.7, white, filling]
        return 0.02 * _channel(rng, subject, times, intervals, waves, sizes)

    qrs = np.column_stack([channel(size, -1.7, -1.3, 0.7) for size in (0, -0.6, -1.3)])
    qrs_shape, qrs_shape_2 = principal_components(qrs, 2)
    series = {
        "qrs_shape": qrs_shape,
        "qrs_shape_2": qrs_shape_2,
        "t_wave": channel(-0.1, -1.1, -0.9, 1.7),
        "baseline": channel(-0.3, 0.2, -1.2, 1.2, lag=1),
        "muscle_noise": channel(-0.6, -1, -0.3, 0),
    }
    return _spoil(rng, subject, times, series)


def _ppg(rng, subject, times, intervals):
    depth = rng.normal(-0.1, 0.45) - 0.55 * np.log(subject.rate / 14)
    tone, vasomotion = _drift(rng), rng.normal(0, 0.6)

    def channel(breathing, slow, white, filling, lag, distortion):
        response = _response(rng, subject, lag, distortion)
        waves = [response, _delayed(rng, subject.pressure), _drift(rng), _delayed(rng, tone)]
        slow += vasomotion
        sizes = [breathing + depth, slow - 0.5, slow - 0.7, slow, white, filling]
        return 0.04 * _channel(rng, subject, times, intervals, waves, sizes)

    shapes = [channel(size, -1.2, -0.9, 2, 0.5, 0.5) for size in (-0.2, -0.8, -1.4)]
    shape, shape_2 = principal_components(np.column_stack(shapes), 2)
    # An oximeter's high-pass filter takes the slow waves out of the baseline.
    slow, lag = (0.8, 2) if rng.random() < 0.5 else (-1, 0.4)
    series = {
        "height": channel(-0.2, -0.2, -0.8, 2.5, 0.7, 0.45),
        "shape": shape,
        "shape_2": shape_2,
        "baseline": channel(0.1, slow, -1.7, 2, lag, 0.35),
    }
    return _spoil(rng, subject, times, series)


def _spoil(rng, subject, times, series):
    """Movement disturbs all series at once; in a textbook's simulation, some are only noise."""
    if rng.random() < 0.15:  # Some beats are erratic, in every series.
        erratic = np.diff(rng.standard_t(3, len(times) + 1))
        for values in series.values():
            values += values.std() * rng.normal(0, 0.45) * erratic
    if rng.random() < 0.3:
        burst = np.exp(-(((times - rng.uniform(0, times[-1])) / log_uniform(rng, 0.7, 12)) ** 2))
        shared = rng.normal(size=len(times))
        for values in series.values():
            noise = shared + rng.normal(size=len(times)) + 2 * _at(times, _drift(rng))
            values += values.std() * rng.lognormal(0, 0.8) * burst * noise
    if rng.random() < (0.5 if subject.is_textbook else 0.04):
        noise = rng.normal(0, log_uniform(rng, 1e-4, 0.02), (len(series), len(times)))
        is_kept = rng.random(len(series)) < 0.4
        return dict(zip(series, np.where(is_kept[:, None], [*series.values()], noise), strict=True))
    return series


def _lose_beats(rng, times, series):
    if rng.random() < 0.3:
        is_lost = rng.random(len(times)) < rng.uniform(0, 0.12)
        is_lost |= abs(times - rng.uniform(0, times[-1])) < rng.uniform(-3, 5)
        for values in series.values():
            values[is_lost] = np.nan


def _belt(rng, subject, rate, seconds):
    """A belt, impedance, airflow or CO2, with drift, the heartbeat, movement and clipping."""
    is_absent = rng.random() < 0.2 or np.isnan(rate)
    signal = rng.lognormal(-1.2, 0.9) * _drift(rng) * (rng.random() < 0.75)
    signal += rng.normal(0, rng.lognormal(-3, 1.1), len(_TIME))
    if not is_absent:
        heart = np.cumsum(log_uniform(rng, 0.8, 2.5) / 4 * (1 + 0.04 * _drift(rng)))
        signal += rng.lognormal(-2.6, 1) * np.sin(2 * np.pi * heart)
        forms = (
            subject.volume,
            _unit(np.gradient(subject.volume)),
            _response(rng, subject, 0.3, 0.1),
        )
        signal += forms[rng.choice(3, p=[0.45, 0.15, 0.4])]
    for _ in range(rng.poisson(0.4)):
        place = (_TIME - rng.uniform(0, seconds)) / log_uniform(rng, 0.3, 4)
        jolt = np.exp(-(place**2)) * _noise(rng, 1 / (_HZ + 0.2))
        signal += rng.lognormal(0.5, 0.7) * (jolt + rng.normal(0, 0.4) * np.tanh(place))
    if rng.random() < 0.1:
        signal = signal.clip(*np.percentile(signal, [rng.uniform(0, 30), rng.uniform(70, 100)]))
    is_kept = (_TIME >= 0) & (seconds > _TIME)
    if rng.random() < 0.1:
        is_kept &= abs(_TIME - rng.uniform(0, seconds)) > rng.uniform(0, 4)
    modulation = Modulation(_TIME[is_kept], belt_series(signal[is_kept]), seconds)
    return modulation, np.nan if is_absent else rate
