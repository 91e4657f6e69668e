"""What every benchmark shares: the data, the clock and the rows of the result table."""

import functools
import os
import time
import tracemalloc
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn import make_windows
from hrv_sklearn.datasets import load_physionet

DATA = Path(os.environ.get("HRV_SKLEARN_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


class Result(NamedTuple):
    """One row of the table in docs/benchmarks.md."""

    job: str
    ours: str
    peer: str
    figure: str


@functools.cache
def database(name: str) -> pd.DataFrame:
    return load_physionet(name, DATA / name)


@functools.cache
def real_windows(size: int = 300) -> list[np.ndarray]:
    """All of afdb as plain arrays of ms, shuffled so that any head is a fair sample."""
    windows = [rr.values.copy() for rr in make_windows(database("afdb"), size=size)["rr"]]
    return [windows[i] for i in np.random.default_rng(0).permutation(len(windows))]


def best_times(*jobs: Callable[[], object], repeats: int = 3) -> list[float]:
    """Each job's shortest wall time in seconds, after one call that warms caches and compiles.

    The jobs take turns, so that a slow spell of the machine falls on all of them.
    """
    times = np.empty((repeats + 1, len(jobs)))
    for turn in times:
        for at, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            turn[at] = time.perf_counter() - start
    return times[1:].min(axis=0).tolist()


def best_time(job: Callable[[], object], repeats: int = 3) -> float:
    return best_times(job, repeats=repeats)[0]


def peak_bytes(job: Callable[[], object]) -> int:
    """The most memory that the job holds at once."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def format_time(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def speedup(job: str, ours: float, peer_name: str, peer: float) -> Result:
    """A row for two times in seconds of the same work."""
    return Result(
        job,
        format_time(ours),
        f"{peer_name}: {format_time(peer)}",
        f"{peer / ours:,.{0 if peer / ours >= 10 else 2}f}×",
    )


def time_ratio(job: str, ours: float, peer_name: str, peer: float) -> Result:
    """The same, as the share of the peer's time that we take."""
    peers = f"{peer_name}: {format_time(peer)}"
    return Result(job, format_time(ours), peers, f"{ours / peer:.2f}× the time")


def as_markdown(results: Iterable[Result]) -> str:
    rows = [("Job", "Ours", "Compared with", "Result"), ("---",) * 4, *results]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
