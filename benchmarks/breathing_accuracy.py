"""The rate of breathing against marked breaths, and RSA against NeuroKit2's.

    python -m benchmarks.breathing_accuracy [FOLDER]

FOLDER holds the folds of training/train_respiration.py. Without it, the shipped models are scored,
two of which learnt from BIDMC.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import DATA, Result, as_markdown
from hrv_sklearn import ECGIntervals, IntervalCleaner, RSAFeatures
from hrv_sklearn.base.breathing import interval_track, track_of
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.respiration.minutes import Verdict, judge_minutes
from hrv_sklearn.core.respiration.rate_model import RateModel, model_file
from hrv_sklearn.inputs.intervals import batch_of
from training.respiration_simulation import counted_rate
from training.train_respiration import LEARN_FROM_BIDMC

SETS = {"BIDMC": "ppg/finger/bidmc*.npz", "MARSH": "marsh/*.npz"}
KEYS = {"ecg": "ecg_signal", "ppg": "signal", "intervals": "ecg_signal", "belt": "belt_signal"}


def marked_minutes(path, source):
    """Each minute on whose rate both markers agree: its samples, their rate, and the true rate."""
    record = dict(np.load(path))
    samples, rate = record.get(KEYS[source], ()), int(record["rate"])
    for start in range(0, len(samples) // rate - 59, 60):
        counted = [counted_rate(marks, start, 60, 0.6) for marks in record["breaths"].T]
        if np.ptp(counted) <= 2:
            yield samples[start * rate : (start + 60) * rate].astype(float), rate, np.mean(counted)


def errors(path, source, model=None):
    """In breaths a minute, for each minute by itself; NaN where it is not judged."""
    found = []
    for samples, rate, true in marked_minutes(path, source):
        if source == "intervals":
            rr = ECGIntervals(sampling_rate=rate).transform([samples])["rr"].iat[0]
            track = interval_track(batch_of(rr), 0)[0]
        else:
            track = track_of(read_recording(samples, rate, None), source)[0]
        judged = [m.rate for m in judge_minutes(track, model=model) if m.verdict is Verdict.JUDGED]
        found.append(abs(judged[0] - true) if judged else np.nan)
    return np.array(found)


def unseen_model(folds, path, source):
    for listing in folds.glob("*/held-out.txt") if folds and source in LEARN_FROM_BIDMC else ():
        if path.stem in listing.read_text(encoding="utf-8").split():
            return RateModel.parse(listing.with_name(model_file(source)).read_text("utf-8"), source)
    return None


def neurokit_rsa(rr):
    """NeuroKit2 takes the heart rate, interpolated as ``ecg_process`` does."""
    from neurokit2 import signal_rate
    from neurokit2.hrv.hrv_rsa import _hrv_rsa_pb

    peaks = np.cumsum(np.append(0, rr)).round().astype(int)
    heart_rate = signal_rate(peaks, 1000, desired_length=peaks[-1] + 1)
    return _hrv_rsa_pb(heart_rate, 1000)["RSA_PorgesBohrer"]


def rsa_agreement() -> Result:
    differences = []
    for path in sorted(DATA.glob(SETS["MARSH"])):
        record = np.load(path)
        rr = ECGIntervals(sampling_rate=int(record["rate"])).transform([record["ecg_signal"]])
        rr = IntervalCleaner(interpolate=True).transform(rr)["rr"].iat[0].values
        rr = rr[~np.isnan(rr)]
        differences.append(RSAFeatures().fit_transform([rr])["rsa_porges"][0] - neurokit_rsa(rr))
    return Result(
        f"`rsa_porges`, {len(differences)} people of MARSH",
        f"{np.mean(differences):+.2f} ln ms² on average",
        "NeuroKit2's `RSA_PorgesBohrer`",
        f"From {min(differences):+.2f} to {max(differences):+.2f}",
    )


def run(folds: Path | None = None) -> Iterator[Result]:
    for source in KEYS:
        for name, pattern in SETS.items():
            paths = sorted(DATA.glob(pattern))
            off = np.concatenate([errors(p, source, unseen_model(folds, p, source)) for p in paths])
            if len(off):
                is_seen = name == "BIDMC" and source in LEARN_FROM_BIDMC and not folds
                learnt = ", which it learnt from" if is_seen else ""
                yield Result(
                    f"`breathing_rate` from {source}, {len(off)} minutes of {name}{learnt}",
                    f"{np.mean(off <= 2):.1%} right, {np.mean(off > 4):.1%} wrong",
                    "Marked breaths",
                    f"Median error {np.nanmedian(off):.2f} a minute",
                )
    yield rsa_agreement()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(as_markdown(run(Path(sys.argv[1]) if sys.argv[1:] else None)))
