"""Train the model of ECGAFibFeatures: python -m training.train_ecg_afib DATA.

DATA holds ``cinc2017``, ``ecg``, ``ppg`` and ``ludb``. The model is calibrated on folds of
patients. With ``--report``, it also prints the tables of docs/ecg-afib-model-card.md, from models
that have not seen the patients, or the source, that they score. Every random number is seeded.
"""

import argparse
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.special import logit
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from hrv_sklearn.afib import _ecg_strips
from hrv_sklearn.afib._ecg_strips import INPUTS, MODEL_FILE, StripModel
from hrv_sklearn.afib._training import fit_scaling
from hrv_sklearn.core.common.learned import format_model, rounded
from training.ecg_afib_examples import ALTERED, draw_examples
from training.ecg_afib_report import mean_probability, report
from training.fit_network import fit_network

FOLDS, NETWORKS = 5, 4
HIDDEN, EPOCHS, DECAY = (96, 32), 4, 0.7
DRAWS, INPUT_NOISE = 100_000, 0.4
SHARES = {  # The weights of the strips that are drawn: those without AF, and those with it.
    "CinC": (0.5, 0.065),
    "mitdb": (0.16, 0.022),
    "qtdb": (0.03, 0),
    "MIMIC": (0.03, 0.025),
    "LUDB": (0.09, 0.012),
    "simulated": (0.11, 0.022),
}
ABOUT = (
    "Log-odds of AF in a strip of ECG. Made by training/train_ecg_afib.py from CinC 2017, "
    "the MIT-BIH Arrhythmia, Noise Stress Test and QT Databases and LUDB (PhysioNet, ODC-By 1.0), "
    "MIMIC PERform AF (ODbL 1.0), and simulations."
)


def labelled_strips(examples):
    """The inputs, the label and the source of each strip that has one rhythm."""
    tables, labels, sources = [], [], []
    for example in examples:
        for inputs, bounds in example.ecg.stretches:
            own = np.array([example.labels[first:stop].mean() for first, stop in bounds])
            is_pure = (own == 0) | (own == 1)
            tables.append(inputs[is_pure])
            labels += own[is_pure].tolist()
            sources += [example.source] * is_pure.sum()
    return np.concatenate(tables), np.array(labels, int), np.array(sources)


def fit(examples, n_networks=NETWORKS):
    """The entries of a model file, not yet calibrated."""
    X, y, sources = labelled_strips(examples)
    groups = list(zip(sources.tolist(), y.tolist(), strict=True))
    sizes = Counter(groups)
    weights = np.array([SHARES[source][label] / sizes[source, label] for source, label in groups])
    scaling = fit_scaling(X)
    X, networks = scaling.apply(X), []
    for seed in range(n_networks):
        rng = np.random.default_rng(seed)
        rows = rng.choice(len(y), DRAWS, p=weights / weights.sum())
        # Few patients have AF. Noise keeps a network from knowing them by their exact values.
        noisy = X[rows] + INPUT_NOISE * rng.standard_normal((DRAWS, X.shape[1]), np.float32)
        networks.append(fit_network(noisy, y[rows], HIDDEN, EPOCHS, DECAY, seed))
    statistics = {name: rounded(values) for name, values in scaling._asdict().items()}
    return {**statistics, "slope": 1.0, "intercept": 0.0, "networks": networks}


def fold_of_patients(examples):
    """Patients are dealt in turn, so that each fold gets its part of each source's AF."""
    kinds = {}
    for example in examples:
        kind = example.source, example.afib_share > 0
        kinds[example.patient] = max(kind, kinds.get(example.patient, kind))
    return {name: at % FOLDS for at, name in enumerate(sorted(kinds, key=kinds.get))}


def held_out_models(examples, group_of, n_networks=2):
    """For each example, a model that has learnt from the other groups alone."""
    groups, models = list(map(group_of, examples)), {}
    for group in dict.fromkeys(groups):
        others = [one for one, own in zip(examples, groups, strict=True) if own != group]
        models[group] = StripModel.from_entries(fit(others, n_networks))
    return [models[group] for group in groups]


def calibrate(examples, models):
    """The slope and the intercept that fit held-out windows and strips of one rhythm."""
    pairs = [
        (mean_probability(model.judge(example.ecg)), example.afib_share)
        for example, model in zip(examples, models, strict=True)
        if example.cut != ALTERED and example.ecg.stretches and example.ecg.beats[-1] < 62
    ]
    chances, labels = np.transpose(pairs)
    line = LogisticRegression(C=100).fit(logit(chances.clip(1e-9, 1 - 1e-9))[:, None], labels > 0.5)
    return {"slope": rounded(line.coef_.item()), "intercept": rounded(line.intercept_.item())}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cache", type=Path, help="a file that keeps the described examples")
    parser.add_argument("--report", action="store_true", help="print the tables of the card")
    options = parser.parse_args()
    if options.cache and options.cache.exists():
        examples = pickle.loads(options.cache.read_bytes())
    else:
        examples = list(draw_examples(options.data))
        if options.cache:
            options.cache.write_bytes(pickle.dumps(examples))
    folds = fold_of_patients(examples)
    by_patient = held_out_models(examples, lambda example: folds[example.patient])
    calibration = calibrate(examples, by_patient)
    text = format_model(ABOUT, INPUTS, fit(examples) | calibration)
    Path(_ecg_strips.__file__).with_name(MODEL_FILE).write_text(text, "utf-8")
    if options.report:
        by_source = held_out_models(examples, lambda example: example.source)
        calibrated = ([m._replace(**calibration) for m in own] for own in (by_source, by_patient))
        print(calibration, *report(examples, *calibrated), sep="\n\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
