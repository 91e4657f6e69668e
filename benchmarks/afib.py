"""How long the AF detector and AtrialFeatures take. The other afib_ modules measure accuracy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import (
    DATA,
    Result,
    as_markdown,
    best_time,
    best_times,
    format_time,
    time_ratio,
)
from hrv_sklearn import AtrialFeatures, ECGAFibFeatures, ECGIntervals, Signal
from hrv_sklearn.afib import AFibDetector
from hrv_sklearn.datasets import load_physionet

DAY = 24 * 3600


def run() -> Iterator[Result]:
    detector = AFibDetector.pretrained()
    # An ordinary day, and the one with the most beats in ltafdb.
    for rr in load_physionet("ltafdb", DATA, records=["05", "68"])["rr"]:
        day = rr[: int(rr.times.searchsorted(DAY))]
        with threadpool_limits(1):
            seconds = best_time(partial(detector.predict, [day]), repeats=5)
        job = f"Label AF in {day.times[-1] / 3600:.0f} h ({len(day):,} intervals), warm"
        yield Result(job, format_time(seconds), "", f"{seconds:.2f} s")

    record = np.load(DATA / "ecg" / "mitdb" / "201.npz")
    X = [Signal(np.tile(record["signal"], 2), float(record["rate"]))]
    steps = AtrialFeatures(["atrial_p_contrast"]), ECGIntervals()
    with threadpool_limits(1):
        ours, beats = best_times(*(partial(step.fit_transform, X) for step in steps))
    job = f"`AtrialFeatures` of {len(X[0]) / record['rate'] / 60:.0f} min of ECG, warm"
    yield time_ratio(job, ours, "`ECGIntervals`", beats)

    X = [Signal(np.tile(record["signal"], 8), float(record["rate"]))]
    steps = ECGAFibFeatures(), ECGIntervals()
    with threadpool_limits(1):
        ours, beats = best_times(*(partial(step.fit_transform, X) for step in steps), repeats=2)
    yield time_ratio("`ECGAFibFeatures` of 4 h of ECG, warm", ours, "`ECGIntervals`", beats)


if __name__ == "__main__":
    print(as_markdown(run()))
