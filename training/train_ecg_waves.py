"""Train the network that finds the waves of a mean beat: python -m training.train_ecg_waves DATA.

DATA holds ``ludb`` and ``ecg``. With ``--folds FOLDER``, it writes instead a network for each fold
of patients that has not seen them (benchmarks/ecg_waves.py). Every random number is seeded.
"""

import argparse
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from hrv_sklearn.core.common.learned import format_model, parse_model
from hrv_sklearn.core.ecg import wave_boundaries
from hrv_sklearn.core.ecg.mean_beat import AFTER, BEFORE
from hrv_sklearn.core.ecg.wave_boundaries import MODEL_FILE, PHASE, POINT, describe_points
from training import ecg_wave_examples, ludb
from training.ecg_examples import UNKNOWN, load_motion
from training.fit_network import fit_network

FOLDS, BEATS = 4, 16_000
HIDDEN, EPOCHS, DECAY = (96, 48), 4, 0.1
ABOUT = (
    "Logits of the phases of an ECG's mean beat. Made by training/train_ecg_waves.py from LUDB and "
    "the noise of the MIT-BIH Noise Stress Test Database (both PhysioNet, ODC-By 1.0)."
)
POINTS = np.arange(-BEFORE, AFTER)
SAMPLED = np.interp(POINTS, [-45, -30, 12, 20, 35, 55, 75], [0.2, 0.6, 0.6, 0.2, 0.4, 0.4, 0.15])
"""The share of the points that become examples: most where the boundaries usually lie."""


def label_points(marks):
    """The phase of each point, from the six boundaries. Those of an unmarked wave are NaN."""
    phases = (POINTS[:, None] >= np.nan_to_num(marks[:-1], nan=-np.inf)).sum(axis=1)
    phases += marks[-1] <= POINTS
    if np.isnan(marks[0]):
        phases[phases < PHASE.qrs] = PHASE.no_p_wave
    if np.isnan(marks[-1]):
        phases[marks[-2] + 8 < POINTS] = UNKNOWN
    return phases


def fold_of_patients(data):
    return {name: number % FOLDS for number, name in enumerate(ludb.names(data))}


def fit(examples):
    """The text of a model file."""
    rng, tables = np.random.default_rng(0), []
    for example in examples:
        rows = describe_points(example.beat, rng.choice([-1.0, 1.0]))
        labels = label_points(example.marks)
        is_used = (labels != UNKNOWN) & (rng.random(len(POINTS)) < SAMPLED)
        tables.append((rows[is_used], labels[is_used]))
    X, y = map(np.concatenate, zip(*tables, strict=True))
    return format_model(
        ABOUT, POINT._fields, {"networks": [fit_network(X, y, HIDDEN, EPOCHS, DECAY)]}
    )


def read_network(path):
    return parse_model(path.read_text("utf-8"), POINT._fields)[0].padded[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--folds", type=Path, help="the folder for the folds' networks")
    options = parser.parse_args()
    leads = list(ecg_wave_examples.marked_leads(ludb.load(options.data)))
    examples = list(ecg_wave_examples.draw_examples(leads, load_motion(options.data), BEATS))
    if options.folds is None:
        Path(wave_boundaries.__file__).with_name(MODEL_FILE).write_text(fit(examples), "utf-8")
        return
    options.folds.mkdir(parents=True, exist_ok=True)
    folds = fold_of_patients(options.data)
    for fold in range(FOLDS):
        text = fit(example for example in examples if folds[example.patient] != fold)
        (options.folds / f"{fold}.json").write_text(text, "utf-8")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
