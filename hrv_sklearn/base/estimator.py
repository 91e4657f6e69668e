"""The base classes of our estimators, which run a computation over every recording in ``X``."""

import inspect
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar

import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from hrv_sklearn.base.findings import Doubts, Findings
from hrv_sklearn.base.fitted_columns import as_fitted, remember_columns
from hrv_sklearn.base.parallel import SMALLEST_SHARE, map_chunks, progress_bar, split_rows
from hrv_sklearn.inputs.recordings import Problems, Recordings, as_pandas, as_recordings
from hrv_sklearn.inputs.signals import TimedCell
from hrv_sklearn.series.checks import check_choice, check_integer, check_n_jobs

Compute = Callable[[Any, Findings], Any]
"""Takes a packed chunk, and notes what it finds wrong with the chunk's rows."""


class StoredEstimator(BaseEstimator):
    """An estimator whose pickles still load after it gains parameters."""

    _is_built_in: ClassVar[bool]

    def __init_subclass__(cls, *, built_in: bool = False, **options: Any) -> None:
        """``built_in`` declares that its parameters and this release alone decide its results.

        Only then are they cached, and described by ``describe_methods``. It is not inherited.
        """
        super().__init_subclass__(**options)
        cls._is_built_in = built_in

    def __setstate__(self, state: dict[str, Any]) -> None:
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)


class SeriesEstimator(StoredEstimator):
    """Finds the series in ``X``, validates them and maps a function over chunks of them.

    A mixin, ``IntervalInput`` or ``WaveformInput``, says what kind of series they are.
    """

    _default_column: ClassVar[str] = "rr"
    _smallest_share: ClassVar[int] = SMALLEST_SHARE
    _holds_gil: ClassVar[bool] = False
    """Whether its work is Python's, which a second thread would only slow down."""

    column: Hashable | None
    on_error: str
    n_jobs: int | None
    verbose: int

    _input_columns: list[Hashable]

    def _check_parameters(self) -> None:
        """Raise ValueError for a bad parameter. Subclasses add their own checks."""
        check_choice("on_error", self.on_error, ("raise", "nan"))
        if not isinstance(self.verbose, bool):
            check_integer("verbose", self.verbose, 0)
        check_n_jobs(self.n_jobs)
        self._check_input_parameters()

    def _check_input_parameters(self) -> None:
        """Check the parameters that say how to read a series."""
        raise NotImplementedError

    def _cells(self, recordings: Recordings) -> list[Any]:
        """What ``_pack`` needs of each row."""
        raise NotImplementedError

    def _pack(self, cells: Sequence[Any]) -> tuple[Any, Problems]:
        """Validate a chunk of cells, and return them in the form that the computation takes."""
        raise NotImplementedError

    def _doubts(self, batch: Any) -> Doubts:
        """What packing found doubtful about the valid rows of a chunk."""
        return []

    def _read(self, X: Any, *, reset: bool) -> Recordings:
        X = as_pandas(X)
        is_table = isinstance(X, pd.DataFrame)
        if reset:
            self._check_parameters()
        elif not self.__sklearn_is_fitted__():
            check_is_fitted(self)
        else:
            self._check_input_parameters()  # set_params may have changed them.
        fitted_column = self._fitted_column if is_table and not reset else None
        column = self.column if self.column is not None else fitted_column
        recordings = as_recordings(X, column, self._default_column, getattr(self, "time", None))
        if reset:
            self._fitted_column: Hashable | None = recordings.column if is_table else None
            self._series_position = recordings.frame.columns.get_loc(recordings.column)
            remember_columns(self, recordings.frame, is_table)
        return recordings

    def _passed_on(self, recordings: Recordings) -> pd.DataFrame:
        """A copy of ``X`` with the columns of ``fit``. The series get the name they had there."""
        fitted_name = self._input_columns[self._series_position]
        return as_fitted(self, recordings.frame.rename(columns={recordings.column: fitted_name}))

    def _map(self, function: Compute | None, recordings: Recordings) -> tuple[list[Any], Findings]:
        """The function's result for each packed chunk, and what was found wrong with the rows.

        Without a function, the rows are only validated.
        """
        cells = self._cells(recordings)
        task = partial(self._run_chunk, function)
        results, findings = [], Findings()
        for first_row, (result, found) in self._run_chunks(task, cells, bool(function)):
            findings.extend(found, first_row)
            if findings.invalid and self.on_error == "raise":
                error = recordings.error(*next(iter(findings.invalid.items())))
                raise error.located("", ' on_error="nan" makes such rows NaN instead.')
            results.append(result)
        return results, findings

    def _run_chunk(self, function: Compute | None, cells: Sequence[Any]) -> tuple[Any, Findings]:
        batch, invalid = self._pack(cells)
        if function is None or (invalid and self.on_error == "raise"):
            return None, Findings(invalid)
        return function(batch, findings := Findings(invalid, self._doubts(batch))), findings

    def _run_chunks(
        self, task: Callable[[list[Any]], Any], cells: list[Any], is_work: bool
    ) -> Iterator[tuple[int, Any]]:
        verbose = self.verbose if is_work else 0
        if len(cells) == 1 and not verbose:  # Starting joblib would take longer than the work.
            check_n_jobs(self.n_jobs)
            yield 0, task(cells)
            return
        chunks = split_rows(list(map(_length, cells)), self.n_jobs, self._smallest_share)
        parts = [cells[chunk] for chunk in chunks]
        outcomes = map_chunks(task, parts, self.n_jobs, holds_gil=self._holds_gil)
        with progress_bar(len(cells), verbose, type(self).__name__) as bar:
            for chunk, outcome in zip(chunks, outcomes, strict=True):
                yield chunk.start, outcome
                bar.update(chunk.stop - chunk.start)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def _length(cell: Any) -> int:
    try:
        return len(cell.cell if type(cell) is TimedCell else cell)
    except TypeError:  # It is missing, or invalid.
        return 0
