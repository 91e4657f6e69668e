"""What a second job gains for each transformer, on a job of over 2 s and on a small one."""

import hashlib
import math
import sys
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from sklearn.base import clone

import hrv_sklearn as hs
from benchmarks.harness import (
    DATA,
    Result,
    as_markdown,
    best_times,
    format_time,
    real_windows,
    speedup,
)

SECONDS, SMALL_SECONDS = 2.2, 0.02


def clips(folder: str, seconds: float) -> list[hs.Signal]:
    records = [np.load(path) for path in sorted((DATA / folder).glob("*.npz"))[:8]]
    signals = [hs.Signal(record["signal"], float(record["rate"])) for record in records]
    return [signal[: int(seconds * signal.sampling_rate)] for signal in signals]


def cases() -> Iterator[tuple[object, str, list]]:
    """Every transformer of series, with rows that suit it."""
    windows = real_windows()[:1000]
    for name in hs.__all__:
        kind = getattr(hs, name)
        if not (isinstance(kind, type) and hasattr(kind, "transform")):
            continue
        if kind is hs.FunctionFeatures:
            yield kind({"median": np.nanmedian}), "windows of 300 beats", windows
        elif kind is hs.PeakIntervals:
            yield kind(), "windows of 300 beats", list(map(np.cumsum, windows))
        elif name.startswith(("ECG", "Atrial")):
            yield kind(), "ECGs of 1 min", clips("ecg/mitdb", 60)
        elif "flip" in kind._get_param_names() and "source" not in kind._get_param_names():
            yield kind(), "PPGs of 1 min", clips("ppg/finger", 60)
        elif "n_jobs" in kind._get_param_names():
            yield kind(), "windows of 300 beats", windows


def seconds_of(job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def compare(transformer, label: str, rows: list) -> Result:
    def jobs(count):
        X = (rows * math.ceil(count / len(rows)))[:count]
        return [partial(clone(transformer).set_params(n_jobs=n).fit_transform, X) for n in (1, 2)]

    transformer.fit_transform(rows[:8])
    per_row = min(seconds_of(jobs(len(rows))[0]) for _ in range(2)) / len(rows)
    count, small = math.ceil(SECONDS / per_row), max(round(SMALL_SECONDS / per_row), 2)
    while (one := seconds_of(jobs(count)[0])) < 2:
        count = math.ceil(count * SECONDS / one)
    two = seconds_of(jobs(count)[1])
    small_one, small_two = best_times(*jobs(small), repeats=5)
    return Result(
        f"`{type(transformer).__name__}` with two jobs, {count:,} {label}, warm",
        format_time(two),
        f"One job: {format_time(one)}",
        f"{one / two:.2f}×; on {small:,} rows, {small_one / small_two:.2f}×",
    )


def ceiling() -> Result:
    """No transformer can gain more than work that never holds the GIL."""
    blocks = [bytes(20_000_000)] * 8

    def digests(n_threads):
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(hashlib.sha256, blocks))

    one, two = best_times(partial(digests, 1), partial(digests, 2))
    return speedup("What this machine gains from a second thread: SHA-256", two, "One", one)


def run(names=()) -> Iterator[Result]:
    yield ceiling()
    for transformer, label, rows in cases():
        if not names or type(transformer).__name__ in names:
            yield compare(transformer, label, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(as_markdown(run(sys.argv[1:])))
