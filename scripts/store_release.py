"""Store what users of this release may keep, so that later releases can be tested against it.

Run it once for each release, on that release's commit. It writes tests/project/stored/<version>.
"""

import gzip
import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import sklearn
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline, make_union

import hrv_sklearn as hs
from hrv_sklearn.datasets import make_cohort

STORED = Path(__file__).parents[1] / "tests" / "project" / "stored"
RATE = 125


def inputs() -> dict[str, Any]:
    """Small simulated tables. A second column of series makes the fitted column matter."""
    cohort = make_cohort(4, n_beats=400, afib_share=0.5)
    rr = [series.values for series in cohort["rr"]]
    pulses = make_cohort(2, n_beats=20, afib_share=0, ppg=True, sampling_rate=RATE)["signal"]
    delays = np.arange(0, 16, 1 / RATE)[:, None] - np.cumsum(rr[0][:30]) / 1000
    ecg = np.exp(-((delays / 0.015) ** 2)) + 0.2 * np.exp(-(((delays - 0.25) / 0.05) ** 2))
    return {
        "intervals": pd.DataFrame({"age": [30.0, 0, 50, 60], "beats": rr}),
        "peaks": pd.DataFrame({"peaks": [np.cumsum(values[:50]) for values in rr]}),
        "ppg": pd.DataFrame({"signal": [signal.values.round(4) for signal in pulses]}),
        "ecg": pd.DataFrame({"signal": [ecg.sum(axis=1).round(4)]}),
        "y": cohort["afib"].to_numpy(),
    }


def estimators() -> dict[str, tuple[Any, str]]:
    """By name, an estimator with settings of its own, and the name of its input."""
    features = make_union(hs.TimeDomainFeatures(["rmssd"]), hs.NonlinearFeatures(["sd2"]))
    classifier = make_pipeline(features, LogisticRegression())
    timing = {"sampling_rate": RATE}
    return {
        "TimeDomainFeatures": (hs.TimeDomainFeatures("all", thresholds=[30]), "intervals"),
        "FrequencyDomainFeatures": (hs.FrequencyDomainFeatures(window=200), "intervals"),
        "NonlinearFeatures": (hs.NonlinearFeatures(r=0.25, append=True), "intervals"),
        "IrregularityFeatures": (hs.IrregularityFeatures(drop_empty=True), "intervals"),
        "IntervalCleaner": (hs.IntervalCleaner("median", threshold=0.25), "intervals"),
        "CleanDB": (hs.CleanDB(), "intervals"),
        "FitOnClean": (hs.FitOnClean(hs.CleanDB(), classifier), "intervals"),
        "AFibDetector": (hs.AFibDetector(max_samples=500), "intervals"),
        "PeakIntervals": (hs.PeakIntervals(), "peaks"),
        "PPGIntervals": (hs.PPGIntervals(**timing), "ppg"),
        "SDPPGFeatures": (hs.SDPPGFeatures(**timing, aggregate=["median", "std"]), "ppg"),
        "DicroticNotchFeatures": (hs.DicroticNotchFeatures(**timing), "ppg"),
        "PulseQualityFeatures": (hs.PulseQualityFeatures(**timing), "ppg"),
        "ECGIntervals": (hs.ECGIntervals(**timing), "ecg"),
        "AtrialFeatures": (hs.AtrialFeatures(**timing), "ecg"),
        "IntervalDetrender": (hs.IntervalDetrender(), "intervals"),
        "AFibFeatures": (hs.AFibFeatures(), "intervals"),
        "FunctionFeatures": (hs.FunctionFeatures({"middle": np.nanmedian}), "intervals"),
    }


def series() -> dict[str, Any]:
    return {
        "intervals": hs.Intervals([800, 810, np.nan, 790, 820], [1.8, 2.61, 3.4, 4.19, 20]),
        "signal": hs.Signal([0, 1, 4, np.nan, 0], 100)[1:],
        "stamped": hs.Signal([0, 1, 4], times=[5, 5.01, 5.03]),
    }


def table_of_series(given: dict[str, Any]) -> pd.DataFrame:
    """Series with all that they can carry: a clock, gaps, rejected beats, joins and lost ends."""
    clock = pd.Timestamp("2024-03-01 08:00", tz="Europe/Rome")
    ecg = hs.Signal(given["ecg"]["signal"].iat[0], RATE, start_time=clock)
    (found,) = hs.ECGIntervals().transform([ecg])["rr"]
    rr = hs.Intervals([800, 810, 1600, 790, 820, 800], start_time=clock)
    events = pd.DataFrame({"phase": "rest", "start": [0, 1.0], "end": [0.1, 1.1]})
    (pooled,) = hs.make_phases([ecg], events)["signal"]
    cells = [found, rr.reject(rr.values > 1500), rr.select(rr.values != 790), None]
    table = hs.IntervalCleaner("range").transform(
        pd.DataFrame({"age": [30, 40, 50, 60], "rr": cells})
    )
    signals = [ecg[:20], pooled, series()["stamped"], None]
    return table.assign(signal=pd.array(signals, table["rr"].dtype))


def pickled_names() -> list[str]:
    """How a pickle refers to each public class and function, as in ``FunctionTransformer(f)``."""
    modules = [hs, hs.afib, hs.datasets, hs.functional, hs.io, hs.plots]
    public = (getattr(module, name) for module in modules for name in module.__all__)
    return sorted({f"{item.__module__}:{item.__qualname__}" for item in public if callable(item)})


def result(estimator: Any, X: Any) -> Any:
    if hasattr(estimator, "transform"):
        return estimator.transform(X)
    return estimator.predict_proba(X)


def as_lists(value: Any) -> Any:
    """Plain numbers, which outlive any version of pandas or of this package."""
    if isinstance(value, pd.DataFrame):
        return {name: [as_lists(cell) for cell in cells] for name, cells in value.items()}
    if isinstance(value, list):
        return [as_lists(item) for item in value]
    return np.asarray(value, dtype=np.float64).tolist()


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    given = inputs()
    fitted = {name: e.fit(given[X], given["y"]) for name, (e, X) in estimators().items()}
    fitted["pretrained"] = hs.AFibDetector.pretrained()
    sources = {name: X for name, (_, X) in estimators().items()} | {"pretrained": "intervals"}
    for name, item in (fitted | series()).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(item, protocol=4))
    table = table_of_series(given)
    table.to_parquet(folder / "series.parquet")
    table.to_pickle(folder / "table.pickle", protocol=4)
    hs.to_long(table[["rr"]]).to_csv(folder / "table.csv", index=False)
    record = {
        "pickled_names": pickled_names(),
        "table": as_lists(hs.TimeDomainFeatures("all").fit_transform(table)),
        "series": {name: as_lists(table[[name]].dropna())[name] for name in ("rr", "signal")},
        "dependencies": {module.__name__: module.__version__ for module in (np, pd, sklearn)},
        "inputs": {name: as_lists(value) for name, value in given.items()},
        "sources": sources,
        "results": {name: as_lists(result(e, given[sources[name]])) for name, e in fitted.items()},
    }
    (folder / "results.json.gz").write_bytes(gzip.compress(json.dumps(record).encode(), mtime=0))
    hs.to_long([series()["intervals"]]).to_csv(folder / "long.csv", index=False)
    with tempfile.TemporaryDirectory() as cache:
        hs.feature_table({"a": [800, 810, 790]}, hs.TimeDomainFeatures(["rmssd"]), cache=cache)
        (entry,) = Path(cache).iterdir()
        shutil.copy(entry, folder / entry.name)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else STORED / hs.__version__)
