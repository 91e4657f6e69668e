"""The ECG's beats, intervals and NN intervals against people's marks.

    python -m benchmarks.ecg_accuracy [FOLD_0 FOLD_1]

The shipped models learnt from these records. Given the folders that ``training.train_ecg --fold``
wrote, each record is scored instead by the models that have not seen it.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from unittest import mock

import neurokit2 as nk
import numpy as np
import pandas as pd
import sleepecg

from benchmarks.harness import DATA, Result, as_markdown
from benchmarks.minutes import is_doubtful, judge_minutes, rmssd
from hrv_sklearn import ECGIntervals, IntervalCleaner, functional
from hrv_sklearn.core.ecg import qrs_detection
from tests.waveforms.recordings import count_matches, f1
from training.train_ecg import fold_of_records, read_models

SETS = "mitdb", "mitdb-lead2", "qtdb", "qtdb-lead2", "nstdb", "animals"
WINDOW = 300  # intervals


def match_beats(record, found):
    marks = record["beats"]
    tolerance = min(0.15, np.median(np.diff(marks)) / 3)
    return count_matches(*(t[~is_doubtful(record, t, t)] for t in (found, marks)), tolerance)


def judge_windows(record, nn):
    """For each window with ectopic beats, no AF and 80% of normal intervals: is RMSSD right?"""
    marks, is_normal = record["beats"], np.isin(record["symbols"], list("NLR"))
    is_nn = is_normal[1:] & is_normal[:-1] & ~is_doubtful(record, marks[:-1], marks[1:])
    true = np.where(is_nn, 1000 * np.diff(marks), np.nan)
    for first in range(0, len(true) - WINDOW + 1, WINDOW):
        own = slice(first, first + WINDOW)
        if 0.8 <= is_nn[own].mean() < 1 and not (record["afib"][own] == 1).any():
            start, stop = nn.times.searchsorted(marks[[first, first + WINDOW]] + 0.15)
            expected = rmssd(true[own])
            yield abs(rmssd(nn.values[start:stop]) - expected) <= max(3, expected / 10)


def count_rejections(record, nn):
    """The share rejected between prevailing beats; and the ventricular beats gone, and in all."""
    marks, symbols = record["beats"], record["symbols"]
    kinds, counts = np.unique(symbols, return_counts=True)
    middles = nn.times - np.diff(nn.times, prepend=nn.start) / 2
    ends = marks.searchsorted(middles).clip(1, len(marks) - 1)
    is_prevailing, is_kept = symbols == kinds[counts.argmax()], ~np.isnan(nn.values)
    counted = is_prevailing[ends] & is_prevailing[ends - 1] & (is_kept | nn.rejected)
    ventricular = np.flatnonzero(symbols == "V")
    gone = ~np.isin(ventricular, [ends[is_kept], ends[is_kept] - 1])
    return nn.rejected[counted].mean(), gone.sum(), len(gone)


def score_record(record, source):
    signal, rate = record["signal"].astype(float), float(record["rate"])
    options = {"heart_rates": tuple(record["heart_rates"])} if "heart_rates" in record else {}
    step = ECGIntervals(sampling_rate=rate, **options)
    rr = step.fit_transform([signal])["rr"].iat[0]
    found = functional.detect_rpeaks(signal, rate, **options)
    row = {"ours": match_beats(record, found)}
    row["ours minutes"] = list(judge_minutes(record, rr.values, rr.times))
    peers = {
        "SleepECG": sleepecg.detect_heartbeats(signal, rate),
        "NeuroKit2": nk.ecg_findpeaks(nk.ecg_clean(signal, rate), rate)["ECG_R_Peaks"],
    }
    for name, samples in peers.items():
        times = np.asarray(samples) / rate
        lengths = 1000 * np.diff(times, prepend=np.nan)
        row[name] = match_beats(record, times)
        row[f"{name} minutes"] = list(judge_minutes(record, lengths, times))
    if source.startswith("mitdb") and not (record["afib"] == 1).any():
        nn = step.set_params(normal_only=True).fit_transform([signal])["rr"].iat[0]
        row["rejections"] = count_rejections(record, nn)
    for normal_only in (True, False) if source in ("mitdb", "qtdb") else ():
        table = step.set_params(normal_only=normal_only).fit_transform([signal])
        nn = IntervalCleaner().fit_transform(table)["rr"].iat[0]
        row[f"windows {normal_only}"] = list(judge_windows(record, nn))
    return row


def summary(table, method):
    right, wrong = 100 * np.mean(table[f"{method} minutes"].sum(), axis=0)
    return f"{100 * f1(table[method].sum()):.2f}; {right:.1f} / {wrong:.1f}"


def run(folders: Sequence[Path] = ()) -> Iterator[Result]:
    folds, rows = fold_of_records(DATA), []
    models = [read_models(folder) for folder in folders] or [qrs_detection.shipped_models()]
    for path in sorted((DATA / "ecg").glob("*/*.npz")):
        chosen, name = models[folds[path.stem] % len(models)], path.parent.name
        with (
            mock.patch.object(qrs_detection, "shipped_models", return_value=chosen),
            warnings.catch_warnings(action="ignore"),
        ):
            rows.append({"set": name} | score_record(dict(np.load(path)), name))
    table, seen = pd.DataFrame(rows), "by folds" if folders else "seen in training"
    for name in SETS:
        part = table[table["set"] == name]
        yield Result(
            f"ECG: F1; % of minutes right / wrong, {name}",
            f"{len(part)} records, {seen}",
            ". ".join(f"{peer}: {summary(part, peer)}" for peer in ("SleepECG", "NeuroKit2")),
            summary(part, "ours"),
        )
    ours, plain = (table[f"windows {option}"].dropna().sum() for option in (True, False))
    yield Result(
        "RMSSD within 10% or 3 ms from an ECG with ectopic beats, `normal_only` and the cleaner",
        f"{len(ours)} windows, {seen}",
        f"The cleaner alone: {np.mean(plain):.1%}",
        f"{np.mean(ours):.1%}",
    )
    shares, gone, ventricular = np.transpose(table["rejections"].dropna().tolist())
    yield Result(
        "`normal_only`: a lead's largest loss of prevailing beats; ventricular beats gone",
        f"{len(shares)} leads of mitdb without AF, {seen}",
        "",
        f"{shares.max():.1%}; {gone.sum() / ventricular.sum():.1%}",
    )


if __name__ == "__main__":
    print(as_markdown(run([Path(folder) for folder in sys.argv[1:]])))
