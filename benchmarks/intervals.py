"""The interval transformers against their peers, per real window of 300 beats, on one core."""

import time
from collections.abc import Iterator
from functools import partial
from unittest import mock

import antropy
import hrvanalysis
import numpy as np
from pyhrv import nonlinear as pyhrv

from benchmarks.harness import (
    Result,
    as_markdown,
    best_time,
    best_times,
    database,
    format_time,
    peak_bytes,
    real_windows,
    speedup,
)
from hrv_sklearn import FrequencyDomainFeatures, NonlinearFeatures, TimeDomainFeatures


def pyhrv_nonlinear(rr):
    pyhrv.poincare(rr, mode="dev")
    pyhrv.sample_entropy(rr)
    pyhrv.dfa(rr, mode="dev")


def per_window(job, transformer, peer_name, peer, n_peer):
    windows = real_windows()
    ours, theirs = best_times(
        lambda: transformer.fit_transform(windows),
        lambda: [peer(rr) for rr in windows[:n_peer]],
        repeats=7,
    )
    return speedup(
        f"{job}, per window of a batch, warm",
        ours / len(windows),
        peer_name,
        theirs / n_peer,
    )


def long_series() -> Iterator[Result]:
    entropy = NonlinearFeatures(["sample_entropy"])
    day = database("nsrdb")["rr"][0].values[:100_000].copy()
    start = time.perf_counter()
    antropy.sample_entropy(day)
    theirs = time.perf_counter() - start
    ours = best_time(lambda: entropy.fit_transform([day]))
    yield speedup("Sample entropy of 100,000 beats", ours, "AntroPy", theirs)

    beats = np.concatenate([rr.values for rr in database("nsrdb")["rr"]])[:1_000_000]
    beats += np.random.default_rng(0).uniform(-3.9, 3.9, len(beats))  # within one 128 Hz sample
    assert len(np.unique(beats)) == len(beats)
    seconds, peaks = [], []
    for series in (beats[:100_000], beats):
        job = partial(entropy.fit_transform, [series])
        seconds.append(best_time(job))
        peaks.append(peak_bytes(job) / 1e6)
    yield Result(
        "Sample entropy of 1,000,000 distinct beats",
        f"{format_time(seconds[1])}, {peaks[1]:.0f} MB",
        f"Ours on 100,000: {format_time(seconds[0])}, {peaks[0]:.0f} MB",
        f"{seconds[1] / seconds[0]:.1f}× the time",
    )


def run() -> Iterator[Result]:
    peer = hrvanalysis.get_time_domain_features
    yield per_window(
        "Default time-domain columns", TimeDomainFeatures(), "hrv-analysis", peer, 2000
    )
    yield per_window("Default nonlinear columns", NonlinearFeatures(), "pyHRV", pyhrv_nonlinear, 40)
    entropy = NonlinearFeatures(["sample_entropy"])
    yield per_window("Sample entropy", entropy, "AntroPy", antropy.sample_entropy, 2000)
    # hrv-analysis calls np.trapz, which NumPy has renamed.
    with mock.patch.object(np, "trapz", np.trapezoid, create=True):
        peer = hrvanalysis.get_frequency_domain_features
        yield per_window("Welch spectra", FrequencyDomainFeatures(), "hrv-analysis", peer, 1000)
    yield from long_series()


if __name__ == "__main__":
    print(as_markdown(run()))
