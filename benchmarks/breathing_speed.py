"""The time that the rate of breathing takes, beside finding the beats and beside NeuroKit2."""

from collections.abc import Iterator
from functools import partial

import neurokit2 as nk
import numpy as np

from benchmarks.harness import DATA, Result, as_markdown, best_times, time_ratio
from hrv_sklearn import BreathingFeatures, ECGIntervals, PPGIntervals

RATE = 125


def neurokit_rate(ecg: np.ndarray) -> float:
    peaks = nk.ecg_peaks(nk.ecg_clean(ecg, RATE), RATE)[1]["ECG_R_Peaks"]
    breathing = nk.ecg_rsp(nk.signal_rate(peaks, RATE, desired_length=len(ecg)), RATE)
    return float(np.mean(nk.rsp_rate(breathing, sampling_rate=RATE)))


def run() -> Iterator[Result]:
    records = [np.load(path) for path in sorted(DATA.glob("marsh/*.npz"))[:3]]
    ecgs, ppgs = ([r[key].astype(float) for r in records] for key in ("ecg_signal", "signal"))
    for source, signals, detector in (("ecg", ecgs, ECGIntervals), ("ppg", ppgs, PPGIntervals)):
        job = partial(BreathingFeatures(source=source, sampling_rate=RATE).fit_transform, signals)
        name = f"`BreathingFeatures`, 3 {source.upper()}s of 15 min, beats included, warm"
        ours, beats = best_times(job, partial(detector(sampling_rate=RATE).fit_transform, signals))
        yield time_ratio(name, ours, f"`{detector.__name__}`", beats)
        if source == "ecg":
            ours, peer = best_times(job, lambda: list(map(neurokit_rate, ecgs)))
            yield time_ratio(name, ours, "NeuroKit2's peaks, `ecg_rsp` and `rsp_rate`", peer)


if __name__ == "__main__":
    print(as_markdown(run()))
