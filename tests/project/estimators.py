"""Every public estimator, with an input that suits it."""

import functools

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyClassifier

import hrv_sklearn as hs
from hrv_sklearn.datasets import make_cohort

RATE = 125
INTERVAL_FEATURES = [
    hs.TimeDomainFeatures,
    hs.NonlinearFeatures,
    hs.FrequencyDomainFeatures,
    hs.IrregularityFeatures,
    hs.FunctionFeatures,
    hs.AFibFeatures,
    hs.BreathingFeatures,
    hs.RSAFeatures,
]
PPG_FEATURES = [hs.SDPPGFeatures, hs.DicroticNotchFeatures, hs.PulseQualityFeatures]
ECG_FEATURES = [hs.AtrialFeatures, hs.ECGWaveFeatures, hs.ECGAFibFeatures]


def public_estimators():
    public = [getattr(hs, name) for name in hs.__all__]
    return [item for item in public if isinstance(item, type) and issubclass(item, BaseEstimator)]


def make_ecg(rr):
    times = np.arange(0, np.sum(rr) / 1000, 1 / RATE)[:, None] - np.cumsum(rr) / 1000
    return (np.exp(-((times / 0.015) ** 2)) + 0.2 * np.exp(-(((times - 0.25) / 0.05) ** 2))).sum(1)


@functools.cache
def _cohort(n_beats):
    return make_cohort(4, n_beats=n_beats, afib_share=0.5, ppg=n_beats < 50, sampling_rate=RATE)


def case(kind):
    """An instance, a table with an index, ``age`` and one column of plain arrays, and ``y``."""
    cohort, parameters = _cohort(300), {}
    name, cells, y = "rr", [rr.values for rr in cohort["rr"]], cohort["afib"].to_numpy()
    if kind in (*PPG_FEATURES, hs.PPGIntervals):
        name, cells = "signal", [signal.values for signal in _cohort(25)["signal"]]
    elif kind in (hs.ECGIntervals, *ECG_FEATURES):
        name, cells = "signal", [make_ecg(rr[:25]) for rr in cells]
    elif kind is hs.PeakIntervals:
        name, cells = "peaks", [np.cumsum(rr) for rr in cells]
    elif kind is hs.AFibDetector:
        y = [np.full(300, label) for label in y]
    elif kind is hs.FunctionFeatures:
        parameters = {"functions": {"own_median": np.nanmedian, "own_max": np.nanmax}}
    elif kind is hs.FitOnClean:
        parameters = {"cleaner": hs.CleanDB(), "estimator": DummyClassifier()}
    if name == "signal":
        parameters = {"sampling_rate": RATE}
    return (
        kind(**parameters),
        pd.DataFrame({"age": [30.0, 40, 50, 60], name: cells}, list("dcba")),
        y,
    )


def assert_same(left, right):
    """Equal to the bit, series in the cells included."""
    if isinstance(left, pd.DataFrame):
        assert list(left.columns) == list(right.columns)
        assert left.index.equals(right.index)
        left, right = left.to_numpy().ravel(), np.asarray(right).ravel()
    assert len(left) == len(right)
    for one, other in zip(left, right, strict=True):
        np.testing.assert_array_equal(one, other)
