"""The tables of docs/ecg-afib-model-card.md, beside the detector of intervals on the same rows."""

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score

from benchmarks.afib_accuracy import markdown
from hrv_sklearn.afib._beats import beat_probabilities
from hrv_sklearn.afib._detector import pretrained_detector
from hrv_sklearn.afib._rhythm import Rhythm
from training.ecg_afib_examples import ALTERED, WHOLE

METHODS = "Source left out", "Patients left out", "Intervals"


def mean_probability(rhythm):
    return np.nanmean(rhythm.probability) if rhythm.judged_ms else np.nan


def by_intervals(ecg):
    detector = pretrained_detector()
    found = beat_probabilities(ecg.intervals, ecg.beats, detector._classify, detector.smoothing)
    return Rhythm(ecg.intervals, ecg.beats, found)


def report(examples, by_source, by_patient):
    strips, records = [], []
    for example, *models in zip(examples, by_source, by_patient, strict=True):
        if example.cut == ALTERED:
            continue
        rhythms = [*(model.judge(example.ecg) for model in models), by_intervals(example.ecg)]
        if (example.source, example.cut) == ("mitdb", WHOLE):
            for method, rhythm in zip(METHODS, rhythms, strict=True):
                records.append((example.patient, method, *_errors(example, rhythm)))
        else:
            name, is_afib = f"{example.source}, {example.cut}", example.afib_share > 0.5
            strips.append((name, example.note, is_afib, *map(mean_probability, rhythms)))
    strips = pd.DataFrame(strips, columns=["ECGs", "Kind", "AF", *METHODS])
    yield markdown(strips.groupby("ECGs")[["AF", *METHODS]].apply(_scores), decimals=3)
    called = strips[list(METHODS)].gt(0.5).assign(Unjudged=strips[METHODS[0]].isna())
    yield markdown(called.groupby([strips["ECGs"], strips["Kind"], strips["AF"]]).mean(), 3)
    bins = pd.cut(strips[METHODS[1]], [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])
    yield markdown(
        strips.groupby(bins, observed=True)[[METHODS[1], "AF"]].mean().rename_axis("Bin")
    )
    columns = ["Record", "Method", "Error of burden", "False episodes an hour"]
    records = pd.DataFrame(records, columns=columns).set_index(["Method", "Record"])
    yield markdown(records.groupby("Method").mean())
    each = records.groupby(["Record", "Method"]).mean().unstack()
    yield each[(each > 0).any(axis=1)].round(1).to_string()


def _scores(rows):
    """A row that was not judged counts as not AF."""
    is_afib, scores = rows["AF"], {"Rows": f"{len(rows):,}", "AF": f"{rows['AF'].sum():,}"}
    for method in METHODS:
        scores[f"F1: {method}"] = f1_score(is_afib, rows[method] > 0.5) if is_afib.any() else np.nan
    called = rows[METHODS[0]] > 0.5
    found, false = called[is_afib].mean(), called[~is_afib].mean()
    scores |= {"Sensitivity": found, "Specificity": 1 - false}
    for share in (0.01, 0.1):
        scores[f"Precision at {share:.0%}"] = share * found / (share * found + (1 - share) * false)
    return pd.Series(scores)


def _errors(example, rhythm):
    """The burden's error in percentage points, and the episodes an hour that hold no AF."""
    false = sum(not example.labels[first:stop].any() for first, stop in rhythm.episodes(0.5))
    hours = np.ptp(rhythm.edges) / 3600
    return 100 * abs(rhythm.burden(0.5) - example.afib_share), false / hours
