"""ECGs whose rhythm people have labelled, and simulated ones, as ECGAFibFeatures describes them."""

from typing import NamedTuple

import numpy as np

from hrv_sklearn import Signal
from hrv_sklearn.afib._ecg_strips import DescribedECG, describe_ecg
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.ecg.rpeaks import find_rpeaks
from training import ludb
from training.ecg_examples import load_motion
from training.ecg_simulation import RATE, RHYTHMS, add_bump, log_uniform, simulate_ecg, spoil

WHOLE, ALTERED = "whole", "altered"
WINDOWS = {  # For each length in seconds, the most windows of one lead.
    "mitdb": {30: 60, 10: 30},
    "qtdb": {30: 6, 10: 6},
    "MIMIC": {30: 20, 10: 60},
}
ALTERED_COPIES = {"CinC": (0.2, 2), "mitdb": (30, 150), "qtdb": (12, 0), "MIMIC": (25, 40)}
ALTERED_COPIES |= {"LUDB": (8, 30)}
"""For each patient without AF, and with it. A fraction is a chance."""
SIMULATED, NOISELESS = 1600, 900


class Patient(NamedTuple):
    source: str
    name: str
    leads: np.ndarray
    rate: float
    times: np.ndarray
    """The seconds at which each of ``labels`` is known."""
    labels: np.ndarray
    note: str = ""


class Example(NamedTuple):
    source: str
    patient: str
    cut: str
    """``WHOLE``, ``ALTERED``, or the length of a window, as in "30 s"."""
    note: str
    ecg: DescribedECG
    labels: np.ndarray
    """1 for each of its intervals that is AF, and otherwise 0."""
    afib_share: float


def load_patients(data):
    def throughout(is_afib):
        return np.zeros(1), np.array([int(is_afib)])

    for path in sorted((data / "cinc2017").glob("*.npz")):
        file = np.load(path)
        strips = np.split(file["samples"], file["ends"][:-1])
        for name, label, strip in zip(file["names"], file["labels"], strips, strict=True):
            yield Patient("CinC", str(name), strip[None], 300, *throughout(label == "A"), label)
    for source in ("mitdb", "qtdb"):
        for path in sorted((data / "ecg" / source).glob("*.npz")):
            file, second = np.load(path), np.load(data / "ecg" / f"{source}-lead2" / path.name)
            leads, rate = np.array([file["signal"], second["signal"]]), float(file["rate"])
            yield Patient(source, path.stem, leads, rate, file["beats"], file["afib"])
    for path in sorted(data.glob("ppg/finger*/mimic*.npz")):
        file = np.load(path)
        leads, rate = file["ecg_signal"][None], float(file["rate"])
        yield Patient("MIMIC", path.stem, leads, rate, *throughout(file["afib"]))
    for name in ludb.names(data):
        file = np.load(data / f"{name}.npz")
        notes = str(file["notes"]).lower()
        kind = next((word for word in ("flutter", "pacing") if word in notes), "")
        is_afib = "atrial fibrillation" in notes
        yield Patient("LUDB", name, file["leads"], ludb.RATE, *throughout(is_afib), kind)


def draw_examples(data):
    """Each lead as a whole and in windows of one rhythm, and altered copies to learn from."""
    rng, motion = np.random.default_rng(0), load_motion(data)
    for patient in load_patients(data):
        duration = patient.leads.shape[1] / patient.rate
        for lead in patient.leads:
            if patient.source not in ("qtdb", "MIMIC"):
                yield _example(patient, WHOLE, lead, patient.rate)
            for seconds, most in WINDOWS.get(patient.source, {}).items():
                starts = seconds * np.arange(duration // seconds)
                for start in starts[:: -(-len(starts) // most)]:
                    if (label := _one_label(patient, start, seconds)) is not None:
                        window = _window(lead, patient.rate, start, seconds)
                        yield _example(patient, f"{seconds} s", window, patient.rate, label)
        if patient.source == "CinC" and duration >= 10:
            window = _window(patient.leads[0], 300, rng.uniform(0, duration - 10), 10)
            yield _example(patient, "10 s", window, 300)
        copies = ALTERED_COPIES[patient.source][int(patient.labels.max() == 1)]
        for _ in range(int(copies + rng.random()) * (patient.note != "~")):
            seconds = min(rng.choice([10, 10, 30]), duration)
            start = rng.uniform(0, duration - seconds)
            if (label := _one_label(patient, start, seconds)) is not None:
                signal, rate = _alter(rng, patient, start, seconds, motion)
                yield _example(patient, ALTERED, signal, rate, label)
    # Few of the patients are paced, or have heart block or many ectopic beats.
    for number in range(SIMULATED):
        rhythm, seconds = rng.choice(RHYTHMS, p=[0.55, 0.2, 0.1, 0.15]), rng.choice([10, 30])
        leads = simulate_ecg(rng, seconds, rhythm)[0][None]
        patient = Patient("simulated", f"simulated/{number}", leads, RATE, np.zeros(1), None)
        signal, rate = _alter(rng, patient, 0, seconds, motion)
        yield _example(patient, ALTERED, signal, rate, int(rhythm == "fibrillation"))
    yield from noiseless_examples()


def noiseless_examples():
    """Without these, a very clean ECG passes for sinus rhythm: it lacks fibrillatory waves."""
    rng = np.random.default_rng(1)
    for number in range(NOISELESS):
        seconds, usual = rng.choice([10, 30]), rng.uniform(0.45, 1.1)
        is_irregular, has_p_waves = rng.random() < 0.6, rng.random() < 0.45
        spread = rng.uniform(0.13, 0.3) if is_irregular else log_uniform(rng, 0.003, 0.04)
        steps = (usual * rng.lognormal(0, spread, 4 * seconds)).clip(0.3)
        waves = [(0, rng.uniform(0.008, 0.02), 1), (0.03, 0.01, -rng.uniform(0, 0.3))]
        waves.append((rng.uniform(0.18, 0.28), rng.uniform(0.03, 0.06), rng.uniform(-0.1, 0.4)))
        waves += [(-rng.uniform(0.12, 0.2), 0.022, rng.uniform(0.06, 0.2))] * has_p_waves
        signal = rng.normal(0, log_uniform(rng, 1e-6, 0.02), seconds * RATE)
        for beat in np.cumsum(steps) - rng.random():
            for delay, width, height in waves:
                add_bump(signal, RATE, beat + delay, width, height)
        patient = Patient("simulated", f"noiseless/{number}", signal[None], RATE, np.zeros(1), None)
        yield _example(patient, ALTERED, signal, RATE, int(is_irregular and not has_p_waves))


def _window(leads, rate, start, seconds):
    return leads[..., round(start * rate) : round((start + seconds) * rate)]


def _one_label(patient, start, seconds):
    """None if the rhythm changes within the window."""
    first, stop = patient.times.searchsorted([start, start + seconds])
    labels = patient.labels[first:stop] if stop > first else patient.labels[[max(first - 1, 0)]]
    return labels[0] if labels.min() == labels.max() >= 0 else None


def _alter(rng, patient, start, seconds, motion):
    """A window in a mixture of the leads, at another speed, and often with another's noise."""
    leads = np.nan_to_num(_window(patient.leads, patient.rate, start, seconds).astype(float))
    two = leads[rng.permutation(len(leads))[:2]]
    signal = rng.normal(size=len(two)) @ two
    each_second = signal[: int(int(seconds) * patient.rate)].reshape(int(seconds), -1)
    signal = (signal - np.median(signal)) / (np.median(np.ptp(each_second, axis=1)) or 1)
    rate = patient.rate * log_uniform(rng, 0.8, 1.25)
    if rng.random() < 0.6:
        signal = signal + rng.uniform(0.1, 0.7) * (spoil(rng, signal, rate, motion) - signal)
    return signal, rate


def _example(patient, cut, signal, rate, label=None):
    waveform = read_recording(Signal(signal, rate), None, None, "an ECG").waveform
    ecg = describe_ecg(waveform, find_rpeaks(waveform))
    if label is None:
        labels = np.interp(ecg.beats[1:], patient.times, patient.labels).round()
        lengths = np.diff(patient.times, prepend=-1e-3)
        share = np.average(patient.labels, weights=lengths)
    else:
        labels, share = np.full(len(ecg.intervals), label), label
    return Example(patient.source, patient.name, cut, patient.note, ecg, labels, float(share))
