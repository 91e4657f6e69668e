"""Any accepted ``X`` becomes a table with one row per recording."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.series.array import SeriesDtype, series_column
from hrv_sklearn.series.cells import is_missing, is_sequence, object_column
from hrv_sklearn.series.storage import from_record, is_record
from hrv_sklearn.series.types import Intervals, Signal

Problems = dict[int, Problem]
"""What is wrong with some rows, by position."""

_ONE_ROW_EACH = (
    "X must hold one sequence for each recording. Wrap a single recording in a list, as [values]; "
    "turn a table with one row per beat into one with from_long(df, id=..., value=...)."
)


class Recordings:
    """A table, and which of its columns holds the series.

    A list of cells may stand for a table of that one column, which is built only if it is needed.
    """

    def __init__(self, table: pd.DataFrame | list[Any], column: Hashable) -> None:
        self._table, self.column = table, column
        self.cells = table if isinstance(table, list) else column_cells(table, column)

    @property
    def frame(self) -> pd.DataFrame:
        if isinstance(self._table, list):
            self._table = pd.Series(object_column(self.cells), dtype=object).to_frame(self.column)
        return self._table

    @property
    def index(self) -> pd.Index:
        table = self._table
        return pd.RangeIndex(len(table)) if isinstance(table, list) else table.index

    @property
    def names(self) -> Any:
        """What each recording is called: its ``record``, or else its label in the index."""
        frame = self.frame
        return (frame["record"] if "record" in frame.columns else frame.index.to_flat_index()).array

    def label(self, row: int) -> Hashable:
        label: Hashable = self.index[row : row + 1].tolist()[0]
        return label

    def error(self, row: int, problem: Problem) -> InputError:
        """The error for an invalid row."""
        label = self.label(row)
        return InputError(*problem).located(f"Row {label!r}: ", row=label)


def as_recordings(
    X: Any, column: Hashable | None = None, default: str = "rr", time: Hashable | None = None
) -> Recordings:
    """Find the series in ``X``, which are not in its column ``time``.

    A container without column names gets the name ``default``.
    """
    X = as_pandas(X)
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype == object and _holds_series(X.flat):
        X = pd.DataFrame(X) if X.shape[1] > 1 or column is not None else X[:, 0]
    if isinstance(X, pd.DataFrame):
        recordings = Recordings(X, _choose_column(X, column, default, time))
    elif isinstance(series := X if isinstance(X, pd.Series) else _as_series(X), list):
        recordings = Recordings(series, default)
    else:
        column = series.name if isinstance(series.name, str) else default
        recordings = Recordings(series.to_frame(column), column)
    cells = recordings.cells
    if not _holds_series(cells):
        if any(map(is_record, cells)):
            restored = recordings.frame.copy(deep=False)
            restored[recordings.column] = series_column(list(map(from_record, cells)))
            return Recordings(restored, recordings.column)
        if any(pd.api.types.is_number(cell) and not is_missing(cell) for cell in cells):
            raise ValueError(f"X holds single numbers where recordings should be. {_ONE_ROW_EACH}")
    return recordings


def as_pandas(X: Any) -> Any:
    """Convert an Arrow or Polars container; return anything else as it is."""
    return X.to_pandas() if hasattr(type(X), "to_pandas") else X


def column_cells(frame: pd.DataFrame, column: Hashable) -> list[Any]:
    """The cells of a column. Arrow lists come as arrays of their own dtype."""
    if column not in frame.columns:
        raise ValueError(f"X has no column {column!r}. Its columns are {list(frame.columns)}.")
    return list(frame[column].to_numpy())


def series_columns(frame: pd.DataFrame) -> list[Hashable]:
    """The names of the columns that hold sequences."""
    return [
        name
        for name, cells in frame.items()
        if (cells.dtype == object or isinstance(cells.dtype, pd.ArrowDtype | SeriesDtype))
        and any(is_sequence(cell) or is_record(cell) for cell in cells)
    ]


def check_unique_columns(frame: pd.DataFrame) -> None:
    if frame.columns.has_duplicates:
        repeated = list(frame.columns[frame.columns.duplicated()].unique())
        raise ValueError(f"X repeats the column names {repeated}. Rename or drop the copies.")


def _holds_series(cells: Iterable[Any]) -> bool:
    return any(is_sequence(cell) for cell in cells)


def _choose_column(
    frame: pd.DataFrame, column: Hashable | None, default: str, time: Hashable | None
) -> Hashable:
    check_unique_columns(frame)
    if column is not None:
        return column
    candidates = [name for name in series_columns(frame) if name != time]
    named = [name for name in frame.columns if str(name).lower() == default]
    # A column with the default name is chosen even if all its recordings are missing.
    usable = [name for name in named if name in candidates or frame[name].isna().all()]
    for choice in (usable, candidates):
        if len(choice) == 1:
            return choice[0]
    if candidates:
        raise ValueError(
            f"X has several columns of sequences: {candidates}. Choose one with column=, or "
            f"call it {default!r}."
        )
    if len(named) == 1 or frame.shape[1] == 1:  # Validating its cells gives a clearer error.
        return (named or list(frame.columns))[0]  # type: ignore[no-any-return]
    raise ValueError(
        f"X has no column of sequences among {list(frame.columns[:10])}. {_ONE_ROW_EACH} If each "
        "row is a recording with one value per column, pass X.to_numpy()."
    )


def _as_series(X: Any) -> pd.Series | list[Any]:
    if type(X) is list:
        return X
    if isinstance(X, Intervals | Signal):
        raise ValueError(f"X is one bare recording. {_ONE_ROW_EACH}")
    if sparse.issparse(X):
        raise ValueError("X is a sparse matrix, which is not supported. Pad recordings with NaN.")
    if isinstance(X, Mapping):
        return pd.Series(object_column(list(X.values())), index=list(X), dtype=object)
    if isinstance(X, str | bytes | set) or not (isinstance(X, Iterable) or hasattr(X, "__array__")):
        raise ValueError(f"X is a {type(X).__name__}. {_ONE_ROW_EACH}")
    if hasattr(X, "__array__"):
        X = np.asanyarray(X)
        if X.ndim not in (1, 2):
            raise ValueError(f"X has {X.ndim} dimensions. {_ONE_ROW_EACH}")
        if X.ndim == 2:
            X = _without_padding(X)
    return list(X)


def _without_padding(matrix: NDArray[Any]) -> list[NDArray[Any]]:
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = np.where(np.ma.getmaskarray(matrix), np.nan, matrix.data)
    matrix = np.asarray(matrix)
    n_rows, width = matrix.shape
    if width == 0:
        return list(matrix)
    if matrix.dtype.kind in "fiu" and _is_one_row_per_beat(matrix):
        raise ValueError(
            f"X has {n_rows} rows and {width} feature(s), like one bare recording or a long table. "
            f"{_ONE_ROW_EACH} If the rows really are this short, pass list(X)."
        )
    rows = list(matrix)
    for row in np.flatnonzero([is_missing(last) for last in matrix[:, -1]]):
        present = np.flatnonzero(~pd.isna(matrix[row]))
        rows[row] = matrix[row, : present[-1] + 1 if len(present) else 0]
    return rows


def _is_one_row_per_beat(matrix: NDArray[Any]) -> bool:
    n_rows, width = matrix.shape
    if width == 1:
        return bool(n_rows > 1)
    if width > 3 or n_rows < 10:
        return False
    return bool((matrix[1:] >= matrix[:-1]).all(axis=0).any())  # a column of ids or of times
