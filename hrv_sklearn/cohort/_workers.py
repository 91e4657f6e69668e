"""Share a cohort's recordings among workers, and outlive a worker that dies."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

from joblib import effective_n_jobs

from hrv_sklearn.base.parallel import CHUNK_VALUES, map_in_order, split_rows
from hrv_sklearn.cohort._job import Job, Outcome, Result
from hrv_sklearn.cohort._sources import Source
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.io.formats.wfdb import BEAT_SUFFIXES
from hrv_sklearn.series.cells import is_sequence

_DEATHS = ("TerminatedWorkerError", "KilledWorker")  # What joblib and Dask raise if a worker dies.
_DIED = Problem(
    "its worker died twice, as when a library crashes or the memory runs out.",
    "Check the file; if it is very large, use fewer workers.",
)
_BYTES_PER_VALUE = 5  # In a text file, which is the usual format of short recordings.
_MOST_THREADS = 4


def run_job(job: Job, sources: Sequence[Source], n_jobs: int | None) -> Iterator[Result]:
    """The results, in the order of the sources."""
    if n_jobs is not None and effective_n_jobs(n_jobs) > max(len(sources), 2):
        n_jobs = max(len(sources), 2)
    prefer = "threads" if _suits_threads(job, sources, n_jobs) else "processes"
    waiting = deque(sources[span] for span in split_rows(list(map(_size, sources)), n_jobs))
    started: deque[Sequence[Source]] = deque()

    def tasks() -> Iterator[Sequence[Source]]:
        while waiting:
            started.append(waiting.popleft())
            yield started[-1]

    while waiting:
        for results in _until_a_death(job, tasks(), n_jobs, prefer):
            started.popleft()
            yield from results
        # Any recording that was under way may have killed it, so each is tried alone.
        while started:
            for source in started.popleft():
                yield from _alone(job, source, n_jobs, prefer)


def _alone(job: Job, source: Source, n_jobs: int | None, prefer: str) -> list[Result]:
    for _ in range(2):  # A single death may be chance, so the recording gets a second try.
        for results in list(_until_a_death(job, [[source]], n_jobs, prefer)):
            return list(results)
    return [Result([Outcome(problem=_DIED)])]


def _until_a_death(job: Job, tasks: Any, n_jobs: int | None, prefer: str) -> Iterator[Any]:
    try:
        yield from map_in_order(job, tasks, n_jobs, prefer)
    except Exception as error:
        if type(error).__name__ not in _DEATHS:
            raise


def _size(source: Source) -> int:
    """Estimate the number of values. A file other than text is taken to be large."""
    if source.path is None:
        return len(source.series) if is_sequence(source.series) else 0
    is_text = source.path.suffix.lower() in (".txt", ".csv", ".tsv") and source.path.is_file()
    return source.path.stat().st_size // _BYTES_PER_VALUE if is_text else CHUNK_VALUES


def _suits_threads(job: Job, sources: Sequence[Source], n_jobs: int | None) -> bool:
    """Threads start at once, where processes take seconds. But only our kernels release the GIL.

    Even a WFDB record holds it for about a tenth of its time, and parsing text for much more.
    """
    suffixes = {source.path and source.path.suffix.lower() for source in sources}
    is_compiled = job.plan.kind == "intervals" and job.plan.n_own == job.plan.n_separable
    is_wfdb = suffixes <= {".hea", *BEAT_SUFFIXES}
    return is_compiled and is_wfdb and effective_n_jobs(n_jobs) <= _MOST_THREADS
