"""Mean beats with known boundaries: LUDB's leads, changed into hearts that it has few of."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.common.waveform import Beats
from hrv_sklearn.core.ecg.ecg_lead import RATE as GRID
from hrv_sklearn.core.ecg.ecg_strips import PADDING, cut_strips
from hrv_sklearn.core.ecg.mean_beat import MeanBeat, average_beats
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.core.ecg.wave_boundaries import Boundaries, has_mean_beat
from training.ecg_simulation import (
    add_bump,
    butterworth,
    fibrillatory_waves,
    log_uniform,
    simulate_noise,
)
from training.ludb import RATE

_ATRIA = {
    "conducted": 0.78,
    "fibrillation": 0.11,
    "flutter": 0.03,
    "dissociated": 0.05,
    "still": 0.03,
}
_UNCHANGED = 0.35  # of the hearts; they still get another speed and noise


class MarkedLead(NamedTuple):
    patient: str
    signal: np.ndarray
    """With a QRS of height 1."""
    beats: np.ndarray
    marks: Boundaries
    """The median seconds from a prevailing beat; NaN for a wave that most of them lack."""


class Example(NamedTuple):
    patient: str
    beat: MeanBeat
    marks: np.ndarray
    """In points from its peak."""


def _waveform(signal, rate):
    return read_recording(signal, rate, None, "an ECG").waveform


def marked_leads(patients):
    for patient in patients:
        for signal, marks in zip(patient.leads, patient.marks, strict=True):
            beats = find_rpeaks(waveform := _waveform(signal, RATE)).beats
            for strip in filter(has_mean_beat, cut_strips(waveform, beats, MIN_CONFIDENCE, GRID)):
                normal = strip.start + (strip.beats[strip.is_normal] - PADDING) / GRID
                distances = abs(normal[:, None] - patient.beats)
                own = (marks[distances.argmin(axis=1)] - normal[:, None])[
                    distances.min(axis=1) < 0.1
                ]
                own = own[~np.isnan(own[:, Boundaries._fields.index("qrs_onset")])]
                if len(own) >= 2:
                    is_marked = np.isnan(own).mean(axis=0) < 0.5
                    medians = np.full(len(is_marked), np.nan)
                    medians[is_marked] = np.nanmedian(own[:, is_marked], axis=0)
                    qrs = (normal[:, None] * RATE).astype(int) + np.arange(-40, 40)
                    height = np.median(np.ptp(signal[qrs], axis=1))
                    yield MarkedLead(
                        patient.name, signal / height, beats.times, Boundaries(*medians)
                    )


def draw_examples(leads, motion, count, seed=0):
    rng = np.random.default_rng(seed)
    for at in rng.integers(len(leads), size=count):
        patient, signal, beats, marks = leads[at]
        if rng.random() > _UNCHANGED:
            signal, beats, marks = _change_heart(rng, signal.copy(), beats, marks)
        speed, delay = log_uniform(rng, 0.9, 1.12), 0.0
        if rng.random() < 0.3:  # Another peak of the complex may time the beats.
            delay = rng.uniform(marks.qrs_onset + 0.02, marks.qrs_offset - 0.02)
        times = (beats + delay) / speed + rng.normal(0, 0.0005, len(beats))
        waveform = _waveform(_spoil(rng, signal, motion), RATE * speed)
        for strip in cut_strips(waveform, Beats(times, np.diff(times)), 0, GRID):
            if has_mean_beat(strip):
                points = (np.array(marks) - delay) / speed * GRID
                yield Example(patient, average_beats(strip, strip.values), points)
                break


def _change_heart(rng, signal, beats, marks):
    """Take the P waves out, stretch each phase of the cycle, and give the atria a new rhythm."""
    has_p, has_t = ~np.isnan([marks.p_onset, marks.t_offset])
    atria = rng.choice(list(_ATRIA), p=list(_ATRIA.values())) if has_p else "as they are"
    if has_p:
        first, last = marks.p_onset - 0.01, min(marks.p_offset + 0.01, marks.qrs_onset)
        p_wave = np.median(_rescale(signal, beats + first, last - first, 0), axis=0)
    if has_t and rng.random() < 0.3:
        length = marks.t_offset - marks.qrs_offset
        _rescale(signal, beats + marks.qrs_offset, length, log_uniform(rng, 0.25, 2))

    is_fast = rng.random() < 0.22
    is_uneven = atria == "fibrillation" and rng.random() < 0.85
    sway = rng.uniform(0.3, 0.8) if is_uneven else rng.choice([0, 0, 0.1, 0.5])
    rests = log_uniform(rng, *(0.2, 0.6) if is_fast else (0.6, 1.8)) * rng.lognormal(
        0, sway, len(beats)
    )
    qrs, st = (
        log_uniform(rng, 0.8, 1.3),
        log_uniform(rng, *(0.6, 0.95) if is_fast else (0.75, 1.45)),
    )
    signal, beats, stretched = _stretch(signal, beats, marks, qrs, st, rests)
    if has_t and rng.random() < 0.08:  # A U wave.
        delay, height = stretched.t_offset + rng.uniform(0.06, 0.12), rng.normal(0, 0.04)
        for at in beats:
            add_bump(signal, RATE, at + delay, 0.035, height)

    stretched = stretched._replace(p_onset=np.nan, p_peak=np.nan, p_offset=np.nan)
    if atria in ("conducted", "dissociated"):
        width = log_uniform(rng, 0.8, 1.2)
        places = np.arange(0, len(p_wave), 1 / width)
        p_wave = np.interp(places, np.arange(len(p_wave)), p_wave) * log_uniform(rng, 0.6, 2)
        pause = (marks.qrs_onset - last) * rng.uniform(0.3, 1.2)
        pause += (rng.random() < 0.25 and not is_fast) * rng.uniform(0, 0.2)  # First-degree block.
        onset = stretched.qrs_onset - pause - len(p_wave) / RATE
        own_pace = np.arange(rng.random(), beats[-1], rng.uniform(0.55, 1))
        for at in beats + onset if atria == "conducted" else own_pace:
            part = signal[max(round(at * RATE), 0) :][: len(p_wave) * (at > 0)]
            part += p_wave[: len(part)]
        if atria == "conducted":
            moved = onset + (np.array(marks[:3]) - first) * width
            stretched = Boundaries(*moved, *stretched[3:])
    elif atria == "fibrillation":
        signal += log_uniform(rng, 0.005, 0.1) * fibrillatory_waves(rng, len(signal), RATE)
    elif atria == "flutter":  # A whole number of waves falls into each interval.
        cycles = np.append(0, np.rint(np.diff(beats) / rng.uniform(0.19, 0.26)).cumsum())
        phase = 2 * np.pi * (np.interp(np.arange(len(signal)) / RATE, beats, cycles) + rng.random())
        signal += log_uniform(rng, 0.03, 0.2) * (
            np.sin(phase) + rng.uniform(0, 0.5) * np.sin(2 * phase)
        )
    return signal, beats, stretched


def _rescale(signal, starts, seconds, gain):
    """Scale, in place, what stands above the chord of each piece. Returns it as it was."""
    places = np.rint(starts[:, None] * RATE).astype(int) + np.arange(int(seconds * RATE) + 1)
    places = places[(places[:, 0] >= 0) & (places[:, -1] < len(signal))]
    pieces = signal[places]
    waves = pieces - np.linspace(pieces[:, 0], pieces[:, -1], places.shape[1], axis=1)
    signal[places] += (gain - 1) * waves
    return waves


def _stretch(signal, beats, marks, qrs, st, rests):
    """Lengthen the QRS, the ST segment with the T wave, and each rest by these factors."""
    t_end = np.nan_to_num(marks.t_offset, nan=0.36) + 0.03
    knots = np.maximum.accumulate(
        (beats[:, None] + [marks.qrs_onset, marks.qrs_offset, t_end]).ravel()
    )
    knots = np.r_[min(knots[0], 0), knots, max(knots[-1], len(signal) / RATE)]
    factors = np.append(1, np.column_stack(np.broadcast_arrays(qrs, st, rests)))
    moved = knots[0] + np.append(0, np.cumsum(np.diff(knots) * factors))
    source = np.interp(np.arange(int(moved[-1] * RATE)) / RATE, moved, knots)
    signal = np.interp(source * RATE, np.arange(len(signal)), signal)
    offset = marks.qrs_offset * qrs
    t_offset = offset + (marks.t_offset - marks.qrs_offset) * st
    marks = marks._replace(qrs_onset=marks.qrs_onset * qrs, qrs_offset=offset, t_offset=t_offset)
    return signal, np.interp(beats, knots, moved), marks


def _spoil(rng, signal, motion):
    """The noise and the filters of a Holter or a handheld recorder."""
    for _ in range(rng.choice(3, p=[0.45, 0.4, 0.15])):
        signal = signal + simulate_noise(rng, len(signal), RATE, motion) * log_uniform(
            rng, 0.03, 0.6
        )
    if rng.random() < 0.2:
        high_pass = butterworth(1, log_uniform(rng, 0.2, 1.2), "high", RATE)
        signal = lfilter(*high_pass, signal - signal[0])
    if rng.random() < 0.15:  # Forwards and backwards, so that the waves stay in place.
        low_pass = butterworth(2, rng.uniform(28, 50), "low", RATE)
        signal = lfilter(*low_pass, lfilter(*low_pass, signal - signal[0])[::-1])[::-1]
    return signal
