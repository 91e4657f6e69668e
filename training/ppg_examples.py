"""PPGs with known beats, real and simulated, and the labels that those beats give."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from hrv_sklearn.core.common.waveform import Waveform, resample
from hrv_sklearn.core.ppg.pulse_quality import INEXACT, NO_BEAT, RIGHT
from training import ppg_simulation as simulation
from training.ppg_simulation import RATE, log_uniform

_REACH = 0.12  # s from a reference beat to its upstroke: a weak pulse travels slowly
_TOLERANCE = 0.016  # s
# More is allowed where intervals vary, as a share of that variation. The time that a real pulse
# takes to arrive follows the rhythm, which no detector can undo.
_REAL_LEEWAY, _AF_LEEWAY = 0.4, 0.2
_PAUSE = 2.3  # times the usual interval: more than an early beat without a pulse leaves
_MOST_VARIATION = 0.2  # s
# One skipped beat spoils a minute's RMSSD, and a near miss does not, so they weigh accordingly.
_WEIGHT_PER_ERROR, _HEAVIEST, _NO_BEAT_WEIGHT = 0.6, 7.0, 2.0
# To lose real variability is worse than to lose one of many even intervals.
_PAUSE_WEIGHT, _UNEVEN_WEIGHT, _UNEVEN = 6.0, 1.25, 0.1
_LEAST_SKIP = 4.0  # tolerances that a skipped beat counts for, even in AF
_STRAP_OFFSET = 4.0  # s by which a chest strap's clock can be off
_SETTLING = 4.0  # s that a sensor's filters get before a recording begins
_NO_SPANS = np.empty((0, 2))
_LENGTHS, _THEIR_SHARES = (1, 2.1, 4, 10, 30, 60), (0.1, 0.25, 0.1, 0.2, 0.25, 0.1)


class Example(NamedTuple):
    person: str
    """Empty for a simulated one."""
    waveform: Waveform
    """Upright."""
    beats: np.ndarray
    """The times of the upstrokes."""
    doubtful: np.ndarray
    """Spans without a reference."""
    leeway: float
    """The share of the rhythm's variation by which an interval may be off."""


def person_of(path):
    return path.stem.split("_")[0] if is_wrist(path) else path.stem


def is_wrist(path):
    return path.parent.name.startswith("wrist")


def real_examples(data):
    """The recordings under ``data/ppg``."""
    for path in sorted(Path(data, "ppg").glob("*/*.npz")):
        with np.load(path) as file:
            values = file["signal"].astype(float) * (-1.0 if is_wrist(path) else 1.0)
            stamps, beats, doubtful = file.get("time", np.empty(0)), file["beats"], file["doubtful"]
            rate = 1 / np.median(np.diff(stamps)) if len(stamps) else float(file["rate"])
        values.flags.writeable = False
        start = stamps[0] if len(stamps) else 0.0
        waveform, beats = Waveform(values, stamps - start, rate), beats - start
        # The strap's clock can be off by a whole beat or more.
        lag = _lag(_even(waveform), beats, -_STRAP_OFFSET, _STRAP_OFFSET) if is_wrist(path) else 0
        yield Example(person_of(path), waveform, beats + lag, doubtful - start + lag, _REAL_LEEWAY)


def camera_examples(data):
    """Welltory's phone cameras. The chest strap has a clock of its own."""
    for folder in sorted(Path(data, "welltory").iterdir()):
        frames = pd.read_csv(folder / "PPG.csv")
        values, stamps = -frames["R"].to_numpy(), frames["time"].to_numpy() / 1000
        values.flags.writeable = False
        waveform = Waveform(values, stamps - stamps[0], 1 / np.median(np.diff(stamps)))
        beats = np.cumsum(np.array((folder / "RR.txt").read_text().split(), dtype=float)) / 1000
        beats += _lag(_even(waveform), beats, -_STRAP_OFFSET, _STRAP_OFFSET)
        yield Example("welltory " + folder.name, waveform, beats, _NO_SPANS, _REAL_LEEWAY)


def finger_clips(data):
    """PPG-BP's clips of 2.1 s. They are upright, but their beats are not known."""
    for path in sorted(Path(data, "ppg-bp", "0_subject").glob("*.txt")):
        values = np.array(path.read_text().split(), dtype=float)
        values.flags.writeable = False
        yield "ppg-bp " + path.stem.split("_")[0], Waveform(values, np.empty(0), 1000.0)


def _even(waveform):
    last = len(waveform.values) - 1
    seconds = waveform.stamps[-1] if len(waveform.stamps) else last / waveform.rate
    return resample(waveform, 0, last, 0.0, RATE, int(seconds * RATE))[0]


def _lag(signal, beats, earliest, latest):
    """The delay after the beats at which the signal rises most steeply."""
    slope = gaussian_filter1d(signal, 0.032 * RATE, order=1)
    slope -= uniform_filter1d(slope, int(RATE))
    slope /= np.sqrt(np.abs(uniform_filter1d(slope**2, int(2 * RATE)))) + 1e-12
    lags = np.arange(int(earliest * RATE), int(latest * RATE))
    at = np.rint(beats * RATE).astype(int)[:, None] + lags
    rise = np.where((at >= 0) & (at < len(slope)), slope.take(at, mode="clip"), 0).sum(axis=0)
    return lags[rise.argmax()] / RATE


def altered_examples(rng, real, count):
    """Pieces of real recordings at other heart rates, in other rhythms, and with more faults."""
    signals = [_even(example.waveform) for example in real]
    for index in rng.integers(len(real), size=count):
        example, whole = real[index], signals[index]
        seconds = rng.choice(_LENGTHS, p=_THEIR_SHARES)
        pace = log_uniform(rng, 0.6, 1.7) if rng.random() < 0.5 else log_uniform(rng, 0.85, 1.3)
        span = min((seconds + 2 * _SETTLING) / pace, len(whole) / RATE - 1)
        start = rng.uniform(0, len(whole) / RATE - span)
        if ((example.doubtful[:, 0] < start + span) & (example.doubtful[:, 1] > start)).any():
            continue
        source = (start + np.arange(0, span * pace, 1 / RATE) / pace) * RATE
        signal = np.interp(source, np.arange(len(whole)), whole)
        beats = example.beats - start
        beats = pace * beats[(beats > 0) & (beats < span)]
        if len(beats) < 5:
            continue
        if rng.random() < 0.4:
            signal, beats = simulation.retimed(rng, signal, beats)
            example = example._replace(leeway=_AF_LEEWAY)
        signal = simulation.through_sensor(rng, signal - signal.mean())
        beats = beats + _lag(signal, beats, -0.12, 0.15)
        margin = int(_SETTLING / 2 * RATE)
        signal, beats = signal[margin:-margin][: int(seconds * RATE)], beats - margin / RATE
        if len(signal) >= RATE:
            signal = simulation.disturbed(rng, signal) if rng.random() < 0.5 else signal
            waveform = simulation.record(rng, signal)
            yield Example(example.person, waveform, beats, _NO_SPANS, example.leeway)


def simulated_examples(rng, count):
    for _ in range(count):
        seconds = rng.choice(_LENGTHS, p=_THEIR_SHARES)
        if rng.random() < 0.15:
            signal, beats, is_af = simulation.no_pulse(rng, seconds), np.empty(0), False
        else:
            signal, beats, is_af = simulation.pulses(rng, seconds + _SETTLING)
            signal = simulation.through_sensor(rng, signal)
            latest = min(0.25, 0.8 * np.median(np.diff(beats)))
            beats = beats + _lag(signal, beats, -0.02, latest) - _SETTLING
            signal = signal[int(_SETTLING * RATE) :]
            signal = simulation.disturbed(rng, signal) if rng.random() < 0.7 else signal
        waveform = simulation.record(rng, signal)
        yield Example("", waveform, beats, _NO_SPANS, _AF_LEEWAY * is_af)


def is_known(example, times):
    """Which times have a reference."""
    starts, ends = example.doubtful.T[..., None]
    is_doubtful = ((starts - _REACH < times) & (times < ends + _REACH)).any(axis=0)
    if example.person:
        is_doubtful |= (times < example.beats[0] - _REACH) | (times > example.beats[-1] + _REACH)
    return ~is_doubtful


def beat_numbers(example, times):
    """For each time, the beat whose upstroke it can be, or -1."""
    beats = example.beats
    if len(beats) < 2:
        return np.full(len(times), -1)
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, times)
    reach = min(_REACH, np.median(np.diff(beats)) / 4)
    return np.where(np.abs(times - beats[nearest]) <= reach, nearest, -1)


def label_rises(example, times, slopes):
    """Whether each rise is a pulse: the steepest one near a beat."""
    numbers = beat_numbers(example, times)
    steepest = np.full(len(example.beats) + 1, -np.inf)
    np.maximum.at(steepest, numbers, slopes)
    return (numbers >= 0) & (slopes == steepest[numbers])


def label_intervals(example, times):
    """``NO_BEAT``, ``INEXACT`` or ``RIGHT`` for each interval between the times, and weights."""
    numbers = beat_numbers(example, times)
    has_beats = (numbers[:-1] >= 0) & (numbers[1:] >= 0)
    if len(example.beats) < 2:
        return np.full(len(has_beats), NO_BEAT), np.full(len(has_beats), _HEAVIEST)
    true = np.diff(example.beats)
    changes = np.abs(np.diff(true, prepend=true[0], append=true[-1])).clip(max=_MOST_VARIATION)
    usual = np.sqrt(np.abs(uniform_filter1d(changes**2, 15)))
    variation = np.maximum(maximum_filter1d(changes, 2), usual)[1:]
    own = np.clip(example.beats.searchsorted((times[1:] + times[:-1]) / 2) - 1, 0, len(true) - 1)
    is_pause = true[own] > _PAUSE * np.median(true)
    tolerance = np.maximum(
        _TOLERANCE, np.where(is_pause, _REAL_LEEWAY, example.leeway) * variation[own]
    )
    errors = np.abs(np.diff(times) - true[own]) / tolerance
    errors = np.where(np.diff(numbers) > 1, np.maximum(errors, _LEAST_SKIP), errors)
    labels = np.where(has_beats, np.where(errors <= 1, RIGHT, INEXACT), NO_BEAT)
    costs = np.minimum(_WEIGHT_PER_ERROR * errors, _HEAVIEST)
    is_uneven = changes[own] > _UNEVEN * true[own]
    gains = np.select([is_pause, is_uneven], [_PAUSE_WEIGHT, _UNEVEN_WEIGHT], 1.0)
    return labels, np.choose(labels, (np.maximum(costs / 2, _NO_BEAT_WEIGHT), costs, gains))
