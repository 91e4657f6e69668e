"""The time and the memory that a day of ECG takes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import sleepecg

from benchmarks.harness import DATA, Result, as_markdown, best_times, format_time, peak_bytes
from hrv_sklearn import ECGIntervals

# SleepECG's time depends on the signal: changes of lead slow it down.
DAYS = (
    (125, "bidmc/bidmc_10.csv.gz"),
    (360, "ecg/mitdb/100.npz"),
    (360, "ecg/mitdb/*.npz"),
)


def read_lead(path: Path) -> np.ndarray:
    lead = np.load(path)["signal"] if path.suffix == ".npz" else pd.read_csv(path)["II"].to_numpy()
    return (lead - lead.mean()) / lead.std()


def run() -> Iterator[Result]:
    for rate, pattern in DAYS:
        leads = [read_lead(path) for path in sorted(DATA.glob(pattern))]
        source = "one record repeated" if len(leads) == 1 else f"{len(leads)} records joined"
        day = np.resize(np.concatenate(leads), 24 * 3600 * rate)
        job = partial(ECGIntervals(sampling_rate=rate).fit_transform, [day])
        ours, peer = best_times(job, partial(sleepecg.detect_heartbeats, day, rate), repeats=2)
        peak = peak_bytes(job)
        yield Result(
            f"`ECGIntervals`, 24 h at {rate} Hz, {source}, warm",
            f"{format_time(ours)}, {peak / 1e6:.0f} MB",
            f"SleepECG's bare detector: {format_time(peer)}; the signal: {day.nbytes / 1e6:.0f} MB",
            f"{ours / peer:.1f}× the time, {peak / day.nbytes:.2f}× the memory",
        )


if __name__ == "__main__":
    print(as_markdown(run()))
