"""The cleaner's speed, alone and in the job that users run: clean, measure, and search a grid."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from functools import partial

import hrvanalysis
import numpy as np
from pyhrv import nonlinear as pyhrv
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import hrv_sklearn as hs
from benchmarks.harness import Result, as_markdown, best_times, database, speedup, time_ratio
from benchmarks.harness import real_windows as afdb_windows

N_SEARCHED = 30
BOXES = [(4, 11), (4, 16)]


def nsrdb_windows() -> list[np.ndarray]:
    return [rr.values.copy() for rr in hs.make_windows(database("nsrdb"), size=300)["rr"]]


def their_cleaning(rr):
    with contextlib.redirect_stdout(io.StringIO()):
        in_range = hrvanalysis.interpolate_nan_values(hrvanalysis.remove_outliers(list(rr)))
        normal = hrvanalysis.remove_ectopic_beats(in_range, method="karlsson")
    filled = np.array(hrvanalysis.interpolate_nan_values(normal))
    return filled[~np.isnan(filled)]


def their_columns(windows, dfa_short=BOXES[0]):
    def columns(rr):
        dfa = pyhrv.dfa(rr, short=list(dfa_short), mode="dev")
        return [
            *hrvanalysis.get_time_domain_features(rr).values(),
            pyhrv.poincare(rr, mode="dev")["sd1"],
            pyhrv.sample_entropy(rr)[0],
            dfa["dfa_alpha1"],
            dfa["dfa_alpha2"],
        ]

    table = np.array(list(map(columns, windows)), dtype=float)
    return np.where(np.isinf(table), np.nan, table)


def search(steps, grid, X, y):
    model = make_pipeline(*steps, SimpleImputer(), StandardScaler(), LogisticRegression())
    GridSearchCV(model, grid, cv=KFold(2), error_score="raise", refit=False).fit(X, y)


def our_search(X, y, *, cleans_once):
    steps = [hs.IntervalCleaner(), make_union(hs.TimeDomainFeatures(), hs.NonlinearFeatures())]
    X = steps.pop(0).transform(X) if cleans_once else X
    search(steps, {"featureunion__nonlinearfeatures__dfa_short": BOXES}, X, y)


def their_search(X, y):
    grid = {"functiontransformer__kw_args": [{"dfa_short": boxes} for boxes in BOXES]}
    search([FunctionTransformer(their_columns)], grid, list(map(their_cleaning, X)), y)


def labelled(sinus, mixed, count):
    """Windows of the two databases in turn, labelled by their database."""
    pairs = zip(sinus[:: 2 * len(sinus) // count], mixed[: count // 2], strict=False)
    return [rr for pair in pairs for rr in pair], np.arange(count) % 2


def run() -> Iterator[Result]:
    sinus, mixed = nsrdb_windows(), afdb_windows()
    for name, windows in (("nsrdb (sinus rhythm)", sinus), ("afdb (much AF)", mixed)):
        ours, nonlinear, theirs = best_times(
            partial(hs.IntervalCleaner().fit_transform, windows),
            partial(hs.NonlinearFeatures().fit_transform, windows),
            lambda windows=windows: list(map(their_cleaning, windows[:100])),
            repeats=5,
        )
        job, ours = f"`IntervalCleaner`, per window of a batch of {name}, warm", ours / len(windows)
        yield time_ratio(job, ours, "Our default nonlinear columns", nonlinear / len(windows))
        yield speedup(job, ours, "hrv-analysis's range and Karlsson's rule", theirs / 100)

    X, y = labelled(sinus, mixed, N_SEARCHED)
    once, theirs = best_times(
        partial(our_search, X, y, cleans_once=True), partial(their_search, X, y), repeats=1
    )
    job = "Clean, time-domain and nonlinear columns, and a search over DFA's boxes"
    yield speedup(f"{job}: {N_SEARCHED} windows, warm", once, "hrv-analysis and pyHRV", theirs)

    X, y = labelled(sinus, mixed, 4000)
    once, each_time = best_times(
        *(partial(our_search, X, y, cleans_once=once) for once in (True, False)), repeats=1
    )
    job = f"The same on {len(X):,} windows, cleaned once before the search"
    yield time_ratio(job, once, "Cleaned within the search", each_time)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(as_markdown(run()))
