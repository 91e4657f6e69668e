"""The demo: clean a table, extract features, search the DFA window and score new subjects."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import accuracy_score, recall_score, roc_auc_score
from sklearn.model_selection import GridSearchCV, GroupKFold, StratifiedGroupKFold
from sklearn.pipeline import Pipeline, make_union

from hrv_sklearn.datasets._cohort import make_cohort
from hrv_sklearn.datasets._physionet import DATABASES, load_physionet
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from hrv_sklearn.features._nonlinear import NonlinearFeatures
from hrv_sklearn.features._time_domain import TimeDomainFeatures
from hrv_sklearn.preprocessing._clean_db import clean_db
from hrv_sklearn.reshape.windows import make_windows

_WINDOW = 120  # intervals
_FOLDS = 5
_DFA_SHORT = "features__nonlinearfeatures__dfa_short"


def run_demo(data: Path | None = None) -> Iterator[str]:
    """Yield the demo's report, part by part. ``data`` is the folder of a PhysioNet database."""
    name = None if data is None else _database_name(data)
    source = "simulated cohort" if name is None else f"PhysioNet {name}"
    subjects = make_cohort() if name is None else load_physionet(name, data)
    clean = clean_db(subjects)
    windows = make_windows(clean, size=_WINDOW)
    yield (
        f"Data: {source}. {len(clean)} of {len(subjects)} subjects pass the cleaning rules.\n"
        f"They give {len(windows):,} windows of {_WINDOW} intervals, "
        f"{windows['afib'].mean():.0%} of them AF."
    )
    searched, held_out = _split_by_subject(windows)
    with warnings.catch_warnings():
        # Each fold would repeat it; the feature table below says it once.
        warnings.simplefilter("ignore", UndefinedFeatureWarning)
        search = _search().fit(searched[["rr"]], searched["afib"], groups=searched["record"])
        probability = search.predict_proba(held_out[["rr"]])[:, 1]
        features = search.best_estimator_["features"].transform(held_out[["rr"]])
    results = search.cv_results_
    table = {
        "dfa_short": [str(candidate[_DFA_SHORT]) for candidate in results["params"]],
        "mean AUROC": results["mean_test_score"],
        "SD": results["std_test_score"],
        "rank": results["rank_test_score"],
    }
    yield (
        f"\nGrid search over {searched['record'].nunique()} subjects, in {_FOLDS} folds split by "
        f"subject ({source}):\n{_as_text(pd.DataFrame(table), 4)}"
    )

    truth = held_out["afib"]
    scores = {
        "AUROC": roc_auc_score(truth, probability),
        "accuracy": accuracy_score(truth, probability > 0.5),
        "sensitivity": recall_score(truth, probability > 0.5),
        "specificity": recall_score(truth, probability > 0.5, pos_label=0),
    }
    yield (
        f"\nScores on the {held_out['record'].nunique()} subjects outside the search ({source}):\n"
        f"{_as_text(pd.DataFrame([scores]), 4)}"
    )
    shown = ["nn_mean", "sdnn", "rmssd", "pnn50", "sd_ratio", "sample_entropy", "dfa_short"]
    head = pd.concat([held_out[["record", "start", "afib"]], features[shown]], axis=1).head()
    yield (
        f"\nThe head of their feature table ({len(shown)} of {features.shape[1]} columns; "
        f"{features.isna().any(axis=1).sum()} of {len(features):,} rows have an undefined value):\n"
        f"{_as_text(head, 2)}"
    )


def _database_name(data: Path) -> str:
    """The folder's own name if that is a database's; otherwise it is, or holds, afdb."""
    return data.resolve().name if data.resolve().name in DATABASES else "afdb"


def _split_by_subject(windows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Hold out a fifth of the subjects, with about their share of the AF."""
    with_each_rhythm = windows.groupby("afib")["record"].nunique().reindex([0, 1], fill_value=0)
    if with_each_rhythm.min() <= _FOLDS:
        raise ValueError(
            f"The demo needs more than {_FOLDS} records with AF, and as many with other rhythms; "
            f"the data has {with_each_rhythm[1]} and {with_each_rhythm[0]}. Use afdb or ltafdb."
        )
    folds = StratifiedGroupKFold(_FOLDS).split(windows, windows["afib"], windows["record"])
    searched, held_out = next(folds)
    return windows.iloc[searched], windows.iloc[held_out]


def _search() -> GridSearchCV:
    features = make_union(TimeDomainFeatures(), NonlinearFeatures())
    features.set_params(verbose_feature_names_out=False)
    classifier = HistGradientBoostingClassifier(random_state=0)
    model = Pipeline([("features", features.set_output(transform="pandas")), ("clf", classifier)])
    grid = {_DFA_SHORT: [(4, 11), (4, 16), (6, 24)]}
    return GridSearchCV(model, grid, scoring="roc_auc", cv=GroupKFold(_FOLDS))


def _as_text(table: pd.DataFrame, decimals: int) -> str:
    return str(table.to_string(index=False, float_format=lambda value: f"{value:.{decimals}f}"))
