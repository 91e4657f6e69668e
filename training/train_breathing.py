"""Train the cleaner's model of sinus arrhythmia: python -m training.train_breathing FOLDER.

FOLDER holds PhysioNet's ltafdb, whose ectopic beats and AF are the real examples of what must go.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from sklearn.ensemble import HistGradientBoostingClassifier

from hrv_sklearn.core.common.batch import MIN_ROUNDING
from hrv_sklearn.core.common.learned import format_model
from hrv_sklearn.core.rhythm import artefacts, breathing
from hrv_sklearn.datasets import load_physionet
from training.export_model import tree_entries
from training.simulate_breathing import sinus_rhythm, with_faults

ABOUT = (
    "Whether an interval that looks like an artefact is sinus arrhythmia. Trained on simulations, "
    "and on the beat labels of the Long-Term AF Database (Petrutiu, Sahakian & Swiryn 2007; "
    "PhysioNet, doi 10.13026/C2QG6Q; ODC-By 1.0)."
)
N_SIMULATED, MOST_PER_SERIES, MOST_PER_RECORD = 14_000, 25, 600


def examples(values, is_usable, most, rng) -> tuple[np.ndarray, np.ndarray]:
    """The descriptions and the positions of some of the suspect intervals."""
    is_suspect = np.zeros(len(values), dtype=bool)
    artefacts.mark_suspects(values, MIN_ROUNDING, is_suspect)
    positions = np.sort(rng.permutation(np.flatnonzero(is_suspect & is_usable))[:most])
    return breathing.describe(values, np.array([0, len(values)]), is_suspect, positions), positions


def simulated(rng) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for _ in range(N_SIMULATED):
        values, is_normal = with_faults(sinus_rhythm(rng), rng)
        table, positions = examples(values, True, MOST_PER_SERIES, rng)
        yield table, is_normal[positions]


def ectopic(folder: Path, rng) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Its beats labelled normal are no truth for breathing: many early ones are among them."""
    for record, rr, afib in load_physionet("ltafdb", folder)[["record", "rr", "afib"]].to_numpy():
        marks = wfdb.rdann(str(folder / record), "atr")
        times = marks.sample[np.isin(marks.symbol, ["A", "V"])] / marks.fs
        touches = np.isin(rr.times, times) | np.isin(np.append(rr.start, rr.times[:-1]), times)
        in_afib = np.asarray(afib) == 1
        for chosen, most in (
            (touches & ~in_afib, MOST_PER_RECORD),
            (in_afib, MOST_PER_RECORD // 4),
        ):
            table, _ = examples(rr.values.copy(), chosen, most, rng)
            yield table, np.zeros(len(table), dtype=bool)


def train(parts) -> str:
    X, y = map(np.concatenate, zip(*parts, strict=True))
    booster = HistGradientBoostingClassifier(
        learning_rate=0.15,
        max_iter=250,
        max_leaf_nodes=31,
        max_depth=7,
        min_samples_leaf=40,
        l2_regularization=5,
        early_stopping=False,
        random_state=0,
    )
    return format_model(ABOUT, breathing.DESCRIPTORS, tree_entries(booster.fit(X, y)))


def main(folder: Path) -> None:
    parts = [*simulated(np.random.default_rng(0)), *ectopic(folder, np.random.default_rng(1))]
    Path(breathing.__file__).with_name(breathing.MODEL_FILE).write_text(train(parts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
