"""Run a function over chunks of rows, with joblib and a progress bar."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import ThreadingBackend, get_active_backend
from tqdm import tqdm

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

CHUNK_VALUES = 100_000  # Enough to hide a call's overhead, few enough to stay in the CPU's cache.
SMALLEST_SHARE = 10_000  # values. With fewer, a thread costs more than it saves.


def split_rows(lengths: Sequence[int], n_jobs: int | None, smallest: int = 1) -> list[slice]:
    """Runs of rows that hold similar numbers of values; at least one, even if empty.

    Each worker gets several, as long as they hold about ``smallest`` values or more.
    """
    ends = np.cumsum(np.asarray(lengths, dtype=np.int64) + 1)
    total = int(ends[-1]) if len(ends) else 0
    workers = effective_n_jobs(n_jobs)
    n_chunks = max(
        total // CHUNK_VALUES, min(4 * workers, total // smallest) if workers > 1 else 1, 1
    )
    cuts = np.searchsorted(ends, np.arange(1, n_chunks) * total / n_chunks, side="right")
    bounds = sorted({0, *cuts.tolist(), len(ends)})
    return [slice(first, stop) for first, stop in pairwise(bounds)] or [slice(0, 0)]


def map_in_order(
    function: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    n_jobs: int | None,
    prefer: str | None = "threads",
) -> Iterator[_Result]:
    """Yield results as they come. Kernels release the GIL, so threads are the default.

    ``function`` must be hashable, or joblib's Dask backend waits for ever.
    """
    try:
        parallel = Parallel(n_jobs, prefer=prefer, return_as="generator")
    except ValueError:  # The backend chosen with parallel_config cannot stream its results.
        parallel = Parallel(n_jobs, prefer=prefer)
    results: Iterable[_Result] = parallel(delayed(function)(task) for task in tasks)
    return iter(results)


def map_chunks(
    function: Callable[[_Task], _Result],
    chunks: Sequence[_Task],
    n_jobs: int | None,
    *,
    holds_gil: bool,
) -> Iterator[_Result]:
    """As ``map_in_order``, but in threads only where they gain, and then in a plain pool.

    joblib polls for results, which adds 10 ms to every call.
    """
    is_threads = isinstance(get_active_backend(prefer="threads")[0], ThreadingBackend)
    workers = effective_n_jobs(n_jobs)
    if workers == 1 or len(chunks) == 1 or (is_threads and holds_gil):
        yield from map(function, chunks)
    elif is_threads:
        with ThreadPoolExecutor(workers) as pool:
            yield from pool.map(function, chunks)
    else:
        yield from map_in_order(function, chunks, n_jobs)


def progress_bar(total: int | None, verbose: int, label: str, unit: str = "row") -> Any:
    return tqdm(total=total, desc=label, unit=unit, disable=not verbose)
