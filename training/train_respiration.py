"""Train the networks of ``BreathingFeatures``, which takes about ten minutes on one core.

    python -m training.train_respiration DATA [--folds FOLDER]

DATA holds ppg/finger/. This rewrites the files in hrv_sklearn/core/respiration/. With --folds it
instead writes to FOLDER one set of models for each half of BIDMC's patients, learnt without them,
for ``python -m benchmarks.breathing_accuracy FOLDER``.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.special import softmax

from hrv_sklearn.base.breathing import track_of
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.common.learned import format_model, rounded
from hrv_sklearn.core.respiration import rate_model
from hrv_sklearn.core.respiration.candidates import CANDIDATES, PER_OCTAVE, describe, descriptors
from hrv_sklearn.core.respiration.minutes import is_complete, modulation_between
from hrv_sklearn.core.respiration.rate_model import NEIGHBOURS, in_context
from training.ppg_simulation import log_uniform
from training.respiration_simulation import counted_rate, draw_seconds, simulate

SEED = 0
FOLDS = 2
LEARN_FROM_BIDMC = ("intervals", "ppg")  # For the other sources, simulations are enough.
ABOUT = (
    "Trained by training/train_respiration.py on simulations and, for intervals and PPGs, on "
    "BIDMC (Pimentel et al. 2017, ODC-By 1.0)."
)
_SIMULATED = {"intervals": 24_000, "ecg": 7000, "ppg": 14_000, "belt": 14_000}  # minutes
_STRETCHED_SHARE = 0.15  # as many real minutes, of which there are few people
_STEPS = {"intervals": 6000, "ecg": 3000, "ppg": 5000, "belt": 3500}
_CODE, _BATCH = 16, 32


def make_examples(source, data):
    """The inputs of each minute, its true rate, and its patient: "" if it is simulated."""
    rng, count = np.random.default_rng(SEED), _SIMULATED[source]
    minutes = [(*simulate(rng, source), "") for _ in range(count)]
    paths = sorted(data.glob("ppg/finger/bidmc*.npz")) if source in LEARN_FROM_BIDMC else []
    for path in paths:
        minutes += stretched_minutes(rng, source, path, int(_STRETCHED_SHARE * count / len(paths)))
    modulations, rates, patients = zip(*(m for m in minutes if is_complete(m[0])), strict=True)
    inputs = np.array([describe(source, one).astype(np.float16) for one in modulations])
    return inputs, np.array(rates), np.array(patients)


def stretched_minutes(rng, source, path, count):
    """Excerpts of a patient, played faster or slower, since nearly all breathe at one rate."""
    record = dict(np.load(path))
    samples = record["signal" if source == "ppg" else "ecg_signal"].astype(float)
    recording = read_recording(samples, float(record["rate"]), None)
    track = track_of(recording, "ppg" if source == "ppg" else "ecg")[0]
    if source == "intervals":
        track = track._replace(source=source, waveform=None)
    for _ in range(count):
        pace = log_uniform(rng, 0.55, 2)
        seconds = draw_seconds(rng) / pace
        start = rng.uniform(0, track.duration - seconds)
        rates = [counted_rate(marks, start, seconds) for marks in record["breaths"].T]
        modulation = modulation_between(track, start, start + seconds, pace)
        if modulation is not None and np.ptp(rates) <= 2:  # Its two annotators agree.
            yield modulation, np.mean(rates) / pace, path.stem


def targets(rates):
    """Each rate is spread over its nearest candidates. The last class is for NaN."""
    steps = PER_OCTAVE * np.log2(rates.clip(*CANDIDATES[[0, -1]])[:, None] / CANDIDATES)
    table = np.nan_to_num(np.exp(-0.5 * (steps / 0.6) ** 2))
    table = np.column_stack([table, np.isnan(rates)])
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


def _forward(layers, signal):
    """The input of each layer, and the output of the last, which is not rectified."""
    signals = [signal]
    for layer in layers:
        signals.append(signals[-1] @ layer[:-1] + layer[-1])
        if layer is not layers[-1]:
            np.maximum(signals[-1], 0, out=signals[-1])
    return signals


def _backward(layers, signals, error):
    """The gradient of each layer, and the error at the first one's input."""
    gradients = []
    for layer, signal in zip(layers[::-1], signals[-2::-1], strict=True):
        gradients.insert(0, np.vstack([signal.T @ error, error.sum(axis=0)]))
        error = error @ layer[:-1].T
        if layer is not layers[0]:
            error *= signal > 0
    return gradients, error


def gradients(encoder, scorer, inputs, wanted):
    """Of the cross-entropy over each minute's candidates, which scikit-learn cannot express."""
    count, n_candidates = inputs.shape[:2]
    encoded = _forward(encoder, inputs.reshape(count * n_candidates, -1))
    codes = np.maximum(encoded[-1], 0).reshape(count, n_candidates, -1)
    scored = _forward(scorer, in_context(codes).reshape(count * n_candidates, -1))
    chances = softmax(np.pad(scored[-1].reshape(count, -1), [(0, 0), (0, 1)]), axis=1)
    error = (chances - wanted)[:, :-1].reshape(-1, 1) / count
    error[abs(error) < 1e-12] = 0  # Subnormal numbers are very slow.
    of_scorer, error = _backward(scorer, scored, error)
    error = error.reshape(count, n_candidates, len(NEIGHBOURS) + 1, -1)
    total = (codes == codes.max(axis=1, keepdims=True)) * error[:, :, -1].sum(axis=1, keepdims=True)
    for at, step in enumerate(NEIGHBOURS):
        first, stop = max(step, 0), n_candidates + min(step, 0)
        total[:, first:stop] += error[:, first - step : stop - step, at]
    total = (total * (codes > 0)).reshape(count * n_candidates, -1)
    return _backward(encoder, encoded, total)[0] + of_scorer


def fit(source, inputs, rates):
    """The text of a model file, learnt by Adam with weight decay and a falling step size."""
    rng, wanted, steps = np.random.default_rng(SEED), targets(rates), _STEPS[source]
    sample = inputs[:: len(inputs) // 2000 + 1].astype(np.float32)
    mean, scale = sample.mean(axis=(0, 1)), sample.std(axis=(0, 1)) + 0.02
    encoder, scorer = (
        [
            np.vstack([rng.normal(0, a**-0.5, (a, b)), np.zeros(b)]).astype(np.float32)
            for a, b in pairwise(sizes)
        ]
        for sizes in ((len(mean), 48, _CODE), (_CODE * (len(NEIGHBOURS) + 1), 48, 24, 1))
    )
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in encoder + scorer]
    for step in range(steps):
        rows = rng.integers(len(rates), size=_BATCH)
        found = gradients(encoder, scorer, (inputs[rows] - mean) / scale, wanted[rows])
        size = 0.005 * min((step + 1) / 200, 1 - step / steps)
        for layer, gradient, (first, second) in zip(encoder + scorer, found, moments, strict=True):
            first += 0.1 * (gradient + 1e-20 - first)
            second += 0.01 * (gradient**2 + 1e-20 - second)
            layer -= size * (first / (np.sqrt(second) + 1e-7) + 0.08 * layer)
    encoder[0][:-1] /= scale[:, None]
    encoder[0][-1] -= mean @ encoder[0][:-1]
    entries = {"encoder": rounded([encoder], 3), "networks": rounded([scorer], 3)}
    return format_model(ABOUT, descriptors(source), entries)


def write_folds(source, examples, folder):
    inputs, rates, patients = examples
    people = sorted(set(patients) - {""})
    for fold in range(FOLDS):
        held_out = people[fold::FOLDS]
        is_kept = ~np.isin(patients, held_out)
        (own := folder / str(fold)).mkdir(parents=True, exist_ok=True)
        (own / "held-out.txt").write_text("\n".join(held_out), encoding="utf-8")
        text = fit(source, inputs[is_kept], rates[is_kept])
        (own / rate_model.model_file(source)).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--folds", type=Path)
    arguments = parser.parse_args()
    for source in LEARN_FROM_BIDMC if arguments.folds else _SIMULATED:
        examples = make_examples(source, arguments.data)
        if arguments.folds:
            write_folds(source, examples, arguments.folds)
        else:
            path = Path(rate_model.__file__).with_name(rate_model.model_file(source))
            path.write_text(fit(source, *examples[:2]), encoding="utf-8")
