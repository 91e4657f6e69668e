"""The speed and memory of the waveform transformers."""

import warnings
from collections.abc import Iterator
from functools import partial

import neurokit2 as nk
import numpy as np

from benchmarks.harness import (
    DATA,
    Result,
    as_markdown,
    best_time,
    best_times,
    format_time,
    peak_bytes,
    speedup,
)
from hrv_sklearn import DicroticNotchFeatures, PPGIntervals, SDPPGFeatures
from tests.waveforms import recordings


def against_peers() -> Iterator[Result]:
    long = [record["PLETH"].to_numpy() for record in recordings.bidmc(DATA)[:3]]
    short = list(recordings.finger_subjects(DATA)["signal"])
    for name, signals, rate in (("8 min", long[:1], 125), ("219 × 2.1 s", short, 1000)):
        # The peer is handed its pulses, ready cut; we start from the raw signal.
        pulses = [pulse for signal in signals for pulse in recordings.fit_inputs(signal, rate)]
        ours, peer = best_times(
            partial(DicroticNotchFeatures(sampling_rate=rate).fit_transform, signals),
            lambda pulses=pulses: [recordings.scipy_fit(*one) for one in pulses],
            repeats=7,
        )
        job = f"`DicroticNotchFeatures`, {name} of PPG in one call, warm"
        yield speedup(job, ours, "`curve_fit` loop", peer)
    ours, peer = best_times(
        partial(SDPPGFeatures(sampling_rate=125).fit_transform, long),
        lambda: [nk.ppg_process(signal, 125) for signal in long],
    )
    job = "`SDPPGFeatures`, 3 × 8 min of PPG in one call, warm"
    yield speedup(job, ours, "NeuroKit2 `ppg_process`", peer)


def two_jobs() -> Iterator[Result]:
    clips = list(recordings.finger_subjects(DATA)["signal"]) * 100
    steps = (PPGIntervals(sampling_rate=1000, n_jobs=n) for n in (1, 2))
    one, two = best_times(*(partial(step.fit_transform, clips) for step in steps), repeats=2)
    job = f"`PPGIntervals`, {len(clips):,} × 2.1 s of PPG with `n_jobs=2`, warm"
    yield speedup(job, two, "one job", one)


def whole_day() -> Iterator[Result]:
    record = recordings.bidmc(DATA)[4]
    for transformer, column, step in (
        (SDPPGFeatures, "PLETH", 1),
        (SDPPGFeatures, "PLETH", 5),
        (DicroticNotchFeatures, "PLETH", 5),
    ):
        rate = 125 // step
        day = np.resize(record[column].to_numpy()[::step], 24 * 3600 * rate)
        job = transformer(sampling_rate=rate).fit_transform
        eighth = best_time(partial(job, [day[: len(day) // 8]]), 1)
        whole = best_time(partial(job, [day]), 1)
        peak = peak_bytes(partial(job, [day]))
        yield Result(
            f"`{transformer.__name__}`, 24 h at {rate} Hz",
            f"{format_time(whole)}, {peak / 1e6:.0f} MB",
            f"3 h: {format_time(eighth)}; the signal: {day.nbytes / 1e6:.0f} MB",
            f"{whole / eighth:.1f}× the time, {peak / day.nbytes:.1f}× the memory",
        )


def run() -> Iterator[Result]:
    with warnings.catch_warnings(action="ignore"):
        results = [*against_peers(), *two_jobs(), *whole_day()]
    yield from results


if __name__ == "__main__":
    print(as_markdown(run()))
