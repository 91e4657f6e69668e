"""Train the ECG detector's models: python -m training.train_ecg DATA [--fold N] [--to FOLDER].

DATA holds ``ecg``, ``ludb`` and ``cinc2017``. With ``--fold``, that fold's records are left out,
and the models serve to score them (benchmarks/ecg_accuracy.py). Every random number is seeded.
"""

import argparse
import functools
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from hrv_sklearn.core.common.learned import Networks, format_model, parse_model
from hrv_sklearn.core.ecg import qrs_detection as detection
from hrv_sklearn.core.ecg.qrs_ectopy import describe_ectopy
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE
from training import ecg_examples, ludb
from training.ecg_examples import ECTOPIC, UNKNOWN
from training.fit_network import fit_network

FOLDS = 2
STRIPS, RHYTHMS_PER_STRIP = 40_000, 0.1
ABOUT = (
    "Log-odds of the ECG detector's stage '{}'. Made by training/train_ecg.py from the MIT-BIH "
    "Arrhythmia, Noise Stress Test and QT databases, LUDB, PhysioZoo and the CinC 2017 challenge "
    "(all PhysioNet, ODC-By 1.0), and from simulations."
)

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


def examples(name, strip, models):
    """The inputs and the labels that a strip gives to the model of this name."""
    found = detection.find_beats(strip.lead, 0.0, models)
    if name.startswith("ectopy"):
        return ectopy_examples(name, strip, found, models)
    inputs = getattr(found, f"{name}_inputs")
    if name == "interval":
        return inputs, label_intervals(strip, found.timing)
    return inputs, label_crests(strip, found.crests if name == "shape" else found.candidates)


def ectopy_examples(name, strip, found, models):
    points, is_sure = found.timing.points, found.confidence >= MIN_CONFIDENCE
    if min(len(points), len(strip.beats)) < 2:
        return None
    distances = abs(points[:, None] - strip.beats)
    matters = (distances.min(axis=1) <= SAME_COMPLEX) & np.convolve(is_sure, [True, True])
    labels = np.where(matters, strip.kinds[distances.argmin(axis=1)], UNKNOWN)
    if name == "ectopy":
        return describe_ectopy(strip.lead, points, is_sure, None), labels
    return detection.ectopy_review_inputs(strip.lead, points, is_sure, models), labels


# For each model: how its strips are drawn, its hidden layers, its epochs and its weight decay.
STAGES = {
    "shape": (ecg_examples.draw_strips, (128, 48), 8, 0.02),
    "context": (ecg_examples.draw_strips, (96, 32), 8, 0.02),
    "review": (ecg_examples.draw_strips, (64, 32), 6, 0.02),
    "interval": (ecg_examples.draw_strips, (48, 16), 10, 0.05),
    "ectopy": (ecg_examples.draw_rhythms, (32, 16), 12, 0.2),
    "ectopy_review": (ecg_examples.draw_rhythms, (32, 16), 12, 0.2),
}


def fold_of_records(data):
    """The fold of each record's name. Both leads share it, and the stress test is record 118."""
    folds = {}
    for source in ("mitdb", "qtdb", "animals"):
        paths = sorted((data / "ecg" / source).glob("*.npz"))
        folds |= {path.stem: number % FOLDS for number, path in enumerate(paths)}
    folds |= {name: number % FOLDS for number, name in enumerate(ludb.names(data))}
    return folds | {path.stem: folds["118"] for path in (data / "ecg" / "nstdb").glob("*.npz")}


def read_models(folder, names=STAGES):
    """The named models. A network that always says no stands in for each of the others."""
    models = dict.fromkeys(STAGES, Networks([[[[0]], [[0], [0]], [[0], [-10]]]]))
    for name in names:
        text = (folder / detection.model_file(name)).read_text("utf-8")
        models[name] = parse_model(text, detection.MODEL_INPUTS[name])[0]
    return detection.Models(**{name: model.padded[0] for name, model in models.items()})


def train(data, folder, fold=None, strips=STRIPS, first="shape"):
    """Write the models from ``first`` on into ``folder``, which holds those before it."""
    folds, motion = fold_of_records(data), ecg_examples.load_motion(data)
    records = {
        source: [one for one in found if fold is None or folds.get(one.name) != fold]
        for source, found in ecg_examples.load_records(data).items()
    }

    @functools.lru_cache(maxsize=1)
    def drawn_by(draw):
        share = RHYTHMS_PER_STRIP if draw is ecg_examples.draw_rhythms else 1
        return list(draw(records, motion, int(share * strips), seed=0))

    names = list(STAGES)
    for name in names[names.index(first) :]:
        (draw, *settings), models = STAGES[name], read_models(folder, names[: names.index(name)])
        tables = filter(None, (examples(name, strip, models) for strip in drawn_by(draw)))
        known = ((rows[labels != UNKNOWN], labels[labels != UNKNOWN]) for rows, labels in tables)
        X, y = map(np.concatenate, zip(*known, strict=True))
        print(f"{name}: {len(y):,} examples", flush=True)
        entries = {"networks": [fit_network(X, y, *settings)]}
        text = format_model(ABOUT.format(name), detection.MODEL_INPUTS[name], entries)
        (folder / detection.model_file(name)).write_text(text, encoding="utf-8")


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
