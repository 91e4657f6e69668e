"""Train the ECG detector's models: python -m training.train_ecg DATA [--fold N] [--to FOLDER].

DATA holds ``ecg`` and ``cinc2017``. With ``--fold``, that fold's records are left out, and the
models serve to score them (benchmarks/ecg_accuracy.py). Every random number is seeded.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from hrv_sklearn.core.common.learned import format_model, parse_model
from hrv_sklearn.core.ecg import qrs_detection as detection
from hrv_sklearn.core.ecg.qrs_candidates import describe_shapes, find_crests
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE
from training import ecg_examples
from training.ecg_examples import ECTOPIC, UNKNOWN
from training.export_model import network_entries

FOLDS = 2
STRIPS = 12_000
ABOUT = (
    "Log-odds of the ECG detector's stage '{}'. Made by training/train_ecg.py from the MIT-BIH "
    "Arrhythmia, Noise Stress Test and QT databases, PhysioZoo and the CinC 2017 challenge "
    "(all PhysioNet, ODC-By 1.0), and from simulations."
)
SCHEDULE = ((3e-3, 4), (1e-3, 2), (2e-4, 1))  # Adam's step, and for how many epochs

# In points of 8 ms. An example between the two limits of a pair is left out as unclear.
SAME_COMPLEX = 14
RIGHT_TIMING = 2, 2.8
RIGHT_ECTOPIC_TIMING = 7, 12  # Beats of two shapes have no point in common.


def label_crests(strip, crests):
    """1 for the crest of each beat, 0 for those of no beat, and UNKNOWN for a beat's other ones."""
    labels = np.zeros(len(crests), int)
    if len(crests) and len(strip.beats):
        distances = abs(crests[:, None] - strip.beats)
        claims = strip.lead.envelope[crests, None] * np.exp(-0.5 * (distances / 6) ** 2)
        claims[distances > SAME_COMPLEX] = 0
        labels[(distances <= 10).any(axis=1)] = UNKNOWN
        labels[claims.argmax(axis=0)[claims.any(axis=0)]] = 1
    return labels


def label_intervals(strip, timing):
    """1 where both ends are successive beats and the length is right."""
    if len(strip.beats) < 2 or len(timing.points) < 2:
        return np.zeros(len(timing.slips), int)
    nearest = abs(timing.points[:, None] - strip.beats).argmin(axis=1)
    errors, is_ectopic = timing.points - strip.beats[nearest], strip.kinds[nearest] == ECTOPIC
    is_beat, off = abs(errors) <= SAME_COMPLEX + 2, abs(np.diff(errors))
    touches_ectopic = (is_ectopic[1:] | is_ectopic[:-1])[:, None]
    right, wrong = np.where(touches_ectopic, RIGHT_ECTOPIC_TIMING, RIGHT_TIMING).T
    labels = np.where(off <= right, 1, UNKNOWN)
    labels[(np.diff(nearest) != 1) | ~is_beat[1:] | ~is_beat[:-1] | (off > wrong)] = 0
    return np.where(timing.has_slipped, UNKNOWN, labels)


def shape_examples(strip, models):
    crests, inputs = describe_shapes(strip.lead, find_crests(strip.lead.envelope))
    return inputs, label_crests(strip, crests)


def context_examples(strip, models):
    found = detection.find_candidates(strip.lead, models)
    return detection.context_inputs(strip.lead, found), label_crests(strip, found.crests)


def review_examples(strip, models):
    found = detection.find_candidates(strip.lead, models)
    return detection.review_inputs(strip.lead, found, models), label_crests(strip, found.crests)


def interval_examples(strip, models):
    timing, inputs = detection.find_beats(strip.lead, 0.0, models)
    return inputs, label_intervals(strip, timing)


def ectopy_examples(strip, models):
    timing, inputs = detection.find_beats(strip.lead, 0.0, models)
    if min(len(timing.points), len(strip.beats)) < 2:
        return None
    is_sure = detection.interval_confidence(timing, inputs, models) >= MIN_CONFIDENCE
    distances = abs(timing.points[:, None] - strip.beats)
    matters = (distances.min(axis=1) <= SAME_COMPLEX) & np.convolve(is_sure, [True, True])
    labels = np.where(matters, strip.kinds[distances.argmin(axis=1)], UNKNOWN)
    return detection.ectopy_inputs(strip.lead, timing.points, is_sure, models), labels


# For each model: its examples, its strips and how many (as a share of STRIPS), its hidden layers,
# and its L2 penalty. Each sees new strips, on which the models before it err as they will in use.
STAGES = {
    "shape": (shape_examples, ecg_examples.draw_strips, 3, (128, 40), 1e-3),
    "context": (context_examples, ecg_examples.draw_strips, 2, (96, 32), 1e-3),
    "review": (review_examples, ecg_examples.draw_strips, 1.5, (64, 32), 1e-3),
    "interval": (interval_examples, ecg_examples.draw_strips, 1.5, (48, 16), 1e-2),
    "ectopy": (ectopy_examples, ecg_examples.draw_rhythms, 0.35, (32, 16), 5e-2),
    "ectopy-review": (ectopy_examples, ecg_examples.draw_rhythms, 0.35, (32, 16), 5e-2),
}


def fit_network(examples, layers, penalty):
    known = ((rows[labels != UNKNOWN], labels[labels != UNKNOWN]) for rows, labels in examples)
    X, y = map(np.concatenate, zip(*known, strict=True))
    network = MLPClassifier(layers, alpha=penalty, batch_size=512, random_state=0, warm_start=True)
    for step, epochs in SCHEDULE:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.set_params(learning_rate_init=step, max_iter=epochs).fit(X, y)
    print(f"{len(y):,} examples, loss {network.loss_:.4f}", flush=True)
    return network


def fold_of_records(data):
    """The fold of each record's name. Both leads share it, and the stress test is record 118."""
    folds = {}
    for source in ("mitdb", "qtdb", "animals"):
        paths = sorted((data / "ecg" / source).glob("*.npz"))
        folds |= {path.stem: number % FOLDS for number, path in enumerate(paths)}
    return folds | {path.stem: folds["118"] for path in (data / "ecg" / "nstdb").glob("*.npz")}


def read_models(folder, names=STAGES):
    texts = {name: (folder / detection.MODEL_FILE.format(name)).read_bytes() for name in names}
    return {name: parse_model(texts[name], detection.MODEL_INPUTS[name])[0] for name in names}


def train(data, folder, fold=None, strips=STRIPS, first="shape"):
    """Write the models from ``first`` on into ``folder``, which holds those before it."""
    folds, motion = fold_of_records(data), ecg_examples.load_motion(data)
    records = {
        source: [one for one in found if fold is None or folds.get(one.name) != fold]
        for source, found in ecg_examples.load_records(data).items()
    }
    names = list(STAGES)
    for seed, name in list(enumerate(names))[names.index(first) :]:
        describe, draw, share, layers, penalty = STAGES[name]
        models = read_models(folder, names[:seed])
        drawn = draw(records, motion, int(share * strips), seed)
        examples = filter(None, (describe(strip, models) for strip in drawn))
        entries = network_entries([fit_network(examples, layers, penalty)])
        text = format_model(ABOUT.format(name), detection.MODEL_INPUTS[name], entries)
        (folder / detection.MODEL_FILE.format(name)).write_text(text, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--fold", type=int, choices=range(FOLDS), help="the fold to leave out")
    parser.add_argument("--to", type=Path, default=Path(detection.__file__).parent)
    parser.add_argument("--strips", type=int, default=STRIPS, help="fewer train faster")
    parser.add_argument("--first", choices=STAGES, default="shape", help="keep the earlier models")
    options = parser.parse_args()
    if options.fold is not None and options.to == parser.get_default("to"):
        parser.error("a fold's models must not replace the package's: give --to")
    options.to.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1):
        train(options.data, options.to, options.fold, options.strips, options.first)


if __name__ == "__main__":
    main()
