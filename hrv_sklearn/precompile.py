"""Compile the kernels ahead of their first use, by running every job once on simulated subjects."""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hrv_sklearn import features, functional, io, preprocessing
from hrv_sklearn.afib import AFibFeatures, ECGAFibFeatures
from hrv_sklearn.core.entropy.sample_entropy import LONGEST_QUADRATIC
from hrv_sklearn.core.spectra.spectrum import METHODS
from hrv_sklearn.datasets import make_cohort

_COLUMNS_OF_LONG_SERIES = ["sample_entropy", "multiscale_entropy"]


def compile_kernels(n_jobs: int | None = -1) -> Iterator[str]:
    """Yield the name of each job as it ends."""
    parallel = Parallel(n_jobs, batch_size=1, return_as="generator_unordered")
    yield from parallel(delayed(_run)(name) for name in jobs())


def jobs() -> dict[str, Callable[[], Any]]:
    """The slowest come first, so that no core waits at the end."""
    return {
        "PPG": _ppg,
        "ECG": _ecg,
        "nonlinear measures": _nonlinear,
        "atrial fibrillation": _afib,
        "spectra": _spectra,
        "breathing": partial(_on_intervals, features.BreathingFeatures(), features.RSAFeatures()),
        "time domain": partial(_on_intervals, features.TimeDomainFeatures("all")),
        "cleaning and reading": _cleaning_and_reading,
    }


def _run(name: str) -> str:
    with warnings.catch_warnings(action="ignore"):
        jobs()[name]()
    return name


def _on_intervals(*transformers: Any, n_beats: int = 600) -> None:
    cohort = make_cohort(6, n_beats=n_beats)
    arrays = [np.insert(rr.values, 9, np.nan) for rr in cohort["rr"]]
    for transformer in transformers:
        transformer.fit_transform([*arrays, *cohort["rr"]])


def _ppg() -> None:
    signals = make_cohort(3, n_beats=60, ppg=True)["signal"]
    for transformer in (
        preprocessing.PPGIntervals(),
        features.PulseQualityFeatures("all"),
        features.SDPPGFeatures("all"),
        features.SDPPGFeatures("all", method="zero_crossing"),
        features.DicroticNotchFeatures("all"),
    ):
        transformer.fit_transform(signals)
    fast = make_cohort(1, n_beats=20, ppg=True, sampling_rate=1000)["signal"].iat[0]
    functional.pulse_landmarks(fast)
    functional.features_from_sdppg(fast.times, fast.values, f=2)
    functional.features_from_dicrotic_notch(fast.times, fast.values)


def _ecg() -> None:
    for rate in (125, 1000):
        signals = make_cohort(3, n_beats=60, ecg=True, sampling_rate=rate)["ecg"]
        preprocessing.ECGIntervals(normal_only=True).fit_transform(signals)
        features.AtrialFeatures("all").fit_transform(signals)
        features.ECGWaveFeatures("all").fit_transform(signals)
        ECGAFibFeatures().fit_transform(signals)


def _nonlinear() -> None:
    _on_intervals(features.NonlinearFeatures("all"))
    long = features.NonlinearFeatures(_COLUMNS_OF_LONG_SERIES, max_scale=2)
    _on_intervals(long, n_beats=LONGEST_QUADRATIC + 1)


def _afib() -> None:
    _on_intervals(features.IrregularityFeatures("all"), AFibFeatures())
    _on_intervals(features.IrregularityFeatures(["cosen"]), n_beats=LONGEST_QUADRATIC + 1)


def _spectra() -> None:
    spectra = partial(features.FrequencyDomainFeatures, "all")
    _on_intervals(*(spectra(method=m, window=w) for m in METHODS for w in (300, None)))


def _cleaning_and_reading() -> None:
    cleaners = map(preprocessing.IntervalCleaner, ("adaptive", "median"))
    _on_intervals(*cleaners, preprocessing.IntervalDetrender())
    _on_intervals(preprocessing.IntervalDetrender(resample_rate=4))
    preprocessing.IntervalCleaner(interpolate=True).fit_transform([[800, 0, 810]])
    with tempfile.TemporaryDirectory() as folder:
        # WFDB annotations: three normal beats, 200 samples apart.
        np.array([1 << 10 | 200] * 3 + [0], "<u2").tofile(path := Path(folder, "beats.atr"))
        io.read_intervals(path, sampling_rate=250)
