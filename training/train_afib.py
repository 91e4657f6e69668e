"""Train the AF detector on ltafdb alone, and write the model that the package ships.

    python -m training.train_afib DATA            # writes hrv_sklearn/afib/ltafdb-1.json
    python -m training.train_afib DATA --folds 3  # prints the cross-validation instead

Every random draw is seeded, so the same libraries on the same kind of CPU give the same file.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from hrv_sklearn import afib
from hrv_sklearn.afib._beats import DESCRIPTORS
from hrv_sklearn.afib._detector import PRETRAINED_FILE
from hrv_sklearn.core.common.learned import format_model, rounded
from hrv_sklearn.datasets import load_physionet
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from training.afib_examples import LENGTH, Source, trusted_labels

EXAMPLES_PER_RECORD = 600
ABOUT = (
    "hrv-sklearn's AF detector, for research and not for diagnosis. Trained on the Long-Term AF "
    "Database (Petrutiu, Sahakian & Swiryn 2007; PhysioNet, doi 10.13026/C2QG6Q; ODC-By 1.0)."
)


def make_examples(records: pd.DataFrame, count: int, seed: int = 0) -> pd.DataFrame:
    rows = []
    for name, rr, labels in records[["record", "rr", "afib"]].itertuples(index=False):
        rng = np.random.default_rng([seed, *name.encode()])
        source = Source(rr.values, trusted_labels(name, rr.values, labels), rng)
        rows += [(name, *example) for example in source.examples(count)]
    return pd.DataFrame(rows, columns=["record", "kind", "rr", "afib"])


def train(examples: pd.DataFrame) -> afib.AFibDetector:
    detector = afib.AFibDetector(unit="ms").fit(examples["rr"], examples["afib"])
    return detector.set_params(unit="auto")


def as_json(detector: afib.AFibDetector) -> str:
    entries = {
        "threshold": detector.threshold,
        "smoothing": detector.smoothing,
        **{name: rounded(values) for name, values in detector.scaling_._asdict().items()},
        "networks": rounded(detector.estimator_.networks_),
    }
    return format_model(ABOUT, DESCRIPTORS, entries)


def cross_validate(records: pd.DataFrame, examples: pd.DataFrame, n_folds: int) -> pd.DataFrame:
    """Percentages on held-out records: whole and as labelled, and for new examples of each kind."""
    counts = []
    for fold in range(n_folds):
        held_out = records.iloc[fold::n_folds]
        detector = train(examples[~examples["record"].isin(held_out["record"])])
        cases = make_examples(held_out, 100, seed=1)
        lengths = cases["rr"].map(len)
        for longest in (LENGTH // 3, 40, 15):
            cases.loc[lengths <= longest, "kind"] = f"pieces of up to {longest} intervals"
        cases = pd.concat([held_out.assign(kind="whole records"), cases])
        predicted = detector.set_params(unit="ms").predict(cases["rr"])
        for kind, truth, found in zip(cases["kind"], cases["afib"], predicted, strict=True):
            is_scored = (truth >= 0) & (found >= 0)
            counts.append((kind, *np.bincount((2 * truth + found)[is_scored], minlength=4)))
    table = pd.DataFrame(counts, columns=["kind", "tn", "fp", "fn", "tp"]).groupby("kind").sum()
    return 100 * pd.DataFrame(
        {
            "accuracy": (table.tp + table.tn) / table.sum(axis=1),
            "sensitivity": table.tp / (table.tp + table.fn),
            "specificity": table.tn / (table.tn + table.fp),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", help="a folder with ltafdb; by default it is downloaded")
    parser.add_argument("--folds", type=int, help="cross-validate by record, and write nothing")
    parser.add_argument("--output", type=Path, default=Path(afib.__file__).parent / PRETRAINED_FILE)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UndefinedFeatureWarning)  # Some pieces are nearly all gaps.
    records = load_physionet("ltafdb", arguments.data)
    examples = make_examples(records, EXAMPLES_PER_RECORD)
    with threadpool_limits(1):  # The order of a sum depends on the number of threads.
        if arguments.folds:
            print(cross_validate(records, examples, arguments.folds).round(2).to_string())
        else:
            arguments.output.write_text(as_json(train(examples)), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
