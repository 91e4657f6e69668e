"""Heart rate and RMSSD from PPGs against those of the ECG or a chest strap, minute by minute.

    python -m benchmarks.ppg_intervals [FOLDER]

The shipped models learnt from these records. Given the folder that ``training.train_ppg --folds``
wrote, each person is scored instead by the models that have not seen them.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import neurokit2 as nk
import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Result, as_markdown
from benchmarks.minutes import judge_minutes
from hrv_sklearn import PPGIntervals, PulseQualityFeatures, Signal
from hrv_sklearn.core.ppg import pulses
from training.ppg_examples import is_wrist, person_of
from training.train_ppg import read_folds

PEERS = ("elgendi", "charlton")
PEER_RATE = 125  # Hz; a watch's 25 would cost the peers their timing
QUALITY_BOUNDS = (0, 0.1, 0.2, 0.3, 0.5, 1)


def score_record(record, samples, time, is_upside_down):
    rr = PPGIntervals().fit_transform([Signal(samples, times=time)])["rr"].iat[0]
    row = {"ours": list(judge_minutes(record, rr.values, rr.times))}
    even = np.interp(np.arange(time[0], time[-1], 1 / PEER_RATE), time, samples)
    clean = nk.ppg_clean(-even if is_upside_down else even, PEER_RATE)
    for method in PEERS:
        peaks = time[0] + nk.ppg_findpeaks(clean, PEER_RATE, method=method)["PPG_Peaks"] / PEER_RATE
        row[method] = list(judge_minutes(record, 1000 * np.diff(peaks, prepend=np.nan), peaks))
    return row


def score_clips(record, samples, time):
    """Each minute as a recording of its own: its ``quality``, and is it right, is it wrong?"""
    for start in range(0, int(time[-1]) - 58, 60):
        own, beats = (time >= start) & (time < start + 60), record["beats"] - start
        clip = [Signal(samples[own], times=time[own] - start)]
        rr = PPGIntervals().fit_transform(clip)["rr"].iat[0]
        quality = PulseQualityFeatures().fit_transform(clip)["quality"].iat[0]
        reference = {
            "beats": beats[np.abs(beats - 30) < 32],
            "doubtful": record["doubtful"] - start,
        }
        if len(reference["beats"]) > 1:
            for verdict in judge_minutes(reference, rr.values, rr.times):
                yield quality, *verdict


def shares(verdicts):
    right, wrong = 100 * np.mean(verdicts, axis=0)
    return f"{right:.1f} / {wrong:.1f}"


def run(folder: Path | None = None) -> Iterator[Result]:
    unseen, rows, clips = read_folds(folder) if folder else None, [], []
    for path in sorted((DATA / "ppg").glob("*/*.npz")):
        record = dict(np.load(path))
        samples = record["signal"].astype(float)
        time = record["time"] if "time" in record else np.arange(len(samples)) / record["rate"]
        models = unseen[person_of(path)] if unseen else pulses.shipped_models()
        with (
            mock.patch.object(pulses, "shipped_models", return_value=models),
            warnings.catch_warnings(action="ignore"),
        ):
            scores = score_record(record, samples, time, is_wrist(path))
            clips += score_clips(record, samples, time)
        rows.append({"set": path.parent.name} | scores)
    seen = "by folds" if folder else "seen in training"
    for name, part in pd.DataFrame(rows).groupby("set"):
        yield Result(
            f"PPG: % of minutes right / wrong, {name}",
            f"{len(part['ours'].sum())} minutes, {seen}",
            ". ".join(f"NeuroKit2 {peer}: {shares(part[peer].sum())}" for peer in PEERS),
            shares(part["ours"].sum()),
        )
    table = pd.DataFrame(clips, columns=["quality", "right", "wrong"])
    for band, part in table.groupby(pd.cut(table["quality"], QUALITY_BOUNDS), observed=True):
        yield Result(
            f"PPG: % right / wrong, minutes with a `quality` of {band.left:g} to {band.right:g}",
            f"{len(part)} minutes, {seen}",
            "",
            shares(part[["right", "wrong"]].to_numpy()),
        )


if __name__ == "__main__":
    print(as_markdown(run(*map(Path, sys.argv[1:]))))
