"""Beats and waves in LUDB against its cardiologists' marks, and the speed of ECGWaveFeatures.

    python -m benchmarks.ecg_waves [WAVE_FOLDS [FOLD_0 FOLD_1]]

The shipped models learnt from LUDB. Given the folders that ``training.train_ecg_waves --folds`` and
``training.train_ecg --fold`` wrote, each patient is scored by models that have not seen them.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from unittest import mock

import neurokit2 as nk
import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Result, as_markdown, best_times, speedup
from benchmarks.minutes import rmssd
from hrv_sklearn import ECGIntervals, ECGWaveFeatures
from hrv_sklearn.core.ecg import qrs_detection, wave_boundaries
from training import ludb, train_ecg, train_ecg_waves

TOLERANCES = pd.Series({"p_duration": 20, "pr_interval": 20, "qrs_duration": 20, "qt_interval": 30})
LEADS = [0, 1, 10]  # I, II and V5
GROUPS = {"pacing": "paced", "extrasystole": "with extrasystoles", "": "others"}


def judge_beats(rr, beats):
    """Whether a strip's heart rate and RMSSD are right, and whether they are wrong."""
    middles, marked = rr.times - rr.values / 2000, 1000 * np.diff(beats)
    ours = np.where((middles > beats[0]) & (middles < beats[-1]), rr.values, np.nan)
    if np.nansum(ours) < marked.sum() / 2:
        return False, False
    is_covered = (abs(beats[1:, None] - marked[:, None] / 2000 - middles) <= ours / 2000).any(
        axis=1
    )
    marked[~is_covered] = np.nan
    rate_error = abs(np.nanmean(marked) / np.nanmean(ours) - 1)
    true, error = rmssd(marked), abs(rmssd(ours) - rmssd(marked))
    is_right = rate_error <= 0.05 and error <= max(10, true / 5)
    return is_right, rate_error > 0.1 or error > max(20, true / 2)


def marked_intervals(marks):
    at = pd.DataFrame(1000 * marks, columns=ludb.MARKS).dropna(subset="qrs_onset")
    starts = at[["p_onset", "p_onset", "qrs_onset", "qrs_onset"]].to_numpy()
    ends = at[["p_offset", "qrs_onset", "qrs_offset", "t_offset"]].to_numpy()
    table = pd.DataFrame(ends - starts, columns=TOLERANCES.index)
    return table.median().where(table.notna().mean() > 0.5)


def score_patients(folders):
    """A row for each lead's beats; and for ``LEADS``, our intervals and the marked ones."""
    networks = [
        train_ecg_waves.read_network(path)
        for one in folders[:1]
        for path in sorted(one.glob("*.json"))
    ] or [wave_boundaries.shipped_network()]
    detectors = list(map(train_ecg.read_models, folders[1:])) or [qrs_detection.shipped_models()]
    wave_folds, beat_folds = train_ecg_waves.fold_of_patients(DATA), train_ecg.fold_of_records(DATA)
    beats, ours, marked = [], [], []
    for patient in ludb.load(DATA):
        network = networks[wave_folds[patient.name] % len(networks)]
        detector = detectors[beat_folds[patient.name] % len(detectors)]
        with (
            mock.patch.object(wave_boundaries, "shipped_network", return_value=network),
            mock.patch.object(qrs_detection, "shipped_models", return_value=detector),
        ):
            intervals = ECGIntervals(sampling_rate=ludb.RATE).fit_transform(patient.leads)["rr"]
            ours.append(
                ECGWaveFeatures(sampling_rate=ludb.RATE).fit_transform(patient.leads[LEADS])
            )
        group = next(name for word, name in GROUPS.items() if word in patient.notes)
        beats += [(group, *judge_beats(rr, patient.beats)) for rr in intervals]
        marked += map(marked_intervals, patient.marks[LEADS])
    beats = pd.DataFrame(beats, columns=["group", "right", "wrong"])
    return beats, pd.concat(ours, ignore_index=True), pd.DataFrame(marked)


def accuracy(folders) -> Iterator[Result]:
    beats, ours, marked = score_patients(folders)
    seen = "by folds" if folders[1:] else "seen in training"
    for group, own in beats.groupby("group"):
        figure = f"{100 * own['right'].mean():.1f} / {100 * own['wrong'].mean():.1f}"
        job = f"ECG: % of LUDB's strips right / wrong, {group}"
        yield Result(job, f"{len(own)} strips, {seen}", "", figure)
    seen = "by folds" if folders else "seen in training"
    for name, tolerance in TOLERANCES.items():
        errors = (ours[name] - marked[name])[marked[name].notna()].abs() / tolerance
        figure = f"{100 * (errors <= 1).mean():.1f} / {100 * (errors > 2).mean():.1f}"
        job = f"`{name}`: % within {tolerance} ms / beyond twice that"
        yield Result(job, f"{len(errors)} strips, {seen}", "", figure)
    given = ours["pr_interval"][marked["pr_interval"].isna()].notna()
    job = "`pr_interval` where no P wave is marked"
    yield Result(job, f"{len(given)} strips, {seen}", "", f"{given.mean():.0%}")


def neurokit_waves(signal, rate):
    cleaned = nk.ecg_clean(signal, rate)
    return nk.ecg_delineate(cleaned, nk.ecg_peaks(cleaned, rate)[1], rate)


def run(folders: Sequence[Path] = ()) -> Iterator[Result]:
    signal = np.load(DATA / "ecg" / "mitdb" / "100.npz")["signal"][: 300 * 360].astype(float)
    ours = partial(ECGWaveFeatures(sampling_rate=360).fit_transform, [signal])
    with warnings.catch_warnings(action="ignore"):
        results = list(accuracy(folders))
        seconds, peer = best_times(ours, partial(neurokit_waves, signal, 360), repeats=2)
    yield from results
    yield speedup("`ECGWaveFeatures` of 5 min, warm", seconds, "NeuroKit2's peaks and waves", peer)


if __name__ == "__main__":
    print(as_markdown(run([Path(folder) for folder in sys.argv[1:]])))
