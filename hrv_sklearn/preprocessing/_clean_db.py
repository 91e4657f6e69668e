"""Rules that clean a table of subjects, as a function and as a transformer."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any, ParamSpec, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import TransformerMixin

from hrv_sklearn.base.estimator import StoredEstimator
from hrv_sklearn.base.findings import warn
from hrv_sklearn.base.fitted_columns import as_fitted, check_input_features, remember_columns
from hrv_sklearn.core.common.compiled import Booleans
from hrv_sklearn.exceptions import DataQualityWarning
from hrv_sklearn.inputs.recordings import (
    as_pandas,
    as_recordings,
    check_unique_columns,
    series_columns,
)
from hrv_sklearn.series.cells import object_column, with_real_dtypes
from hrv_sklearn.series.checks import check_choice, check_number, spelling_hint

_P = ParamSpec("_P")
_Names = Sequence[Hashable] | str | None

_DROP_COLUMNS = ("rhythm",)
_DROP_NA_IN = ("weight", "tpr", "madRR", "medianRR", "opt_delay", "afib", "age", "sex")
_DROP_ZEROES_IN = ("weight", "age")
_DEFAULTS = {
    "drop_columns": _DROP_COLUMNS,
    "drop_na_in": _DROP_NA_IN,
    "drop_zeroes_in": _DROP_ZEROES_IN,
}


def _accepting_db(function: Callable[_P, pd.DataFrame]) -> Callable[_P, pd.DataFrame]:
    @functools.wraps(function)
    def either_name(*args: _P.args, **kwargs: _P.kwargs) -> pd.DataFrame:
        if "db" in kwargs and not args and "df" not in kwargs:
            kwargs["df"] = kwargs.pop("db")
        return function(*args, **kwargs)

    return either_name


@_accepting_db
def clean_db(
    df: pd.DataFrame,
    drop_columns: _Names = _DROP_COLUMNS,
    drop_na_in: _Names = _DROP_NA_IN,
    drop_zeroes_in: _Names = _DROP_ZEROES_IN,
    quality_threshold: float | None = None,
    reset_index: bool = True,
) -> pd.DataFrame:
    """Return a table without its unusable rows and columns.

    Parameters
    ----------
    df : DataFrame
        One row for each subject. It may also be passed as ``db``, its name in the cardio package.
    drop_columns : list of str or None, default=("rhythm",)
        Columns to remove.
    drop_na_in, drop_zeroes_in : list of str or None
        A row is dropped if one of these is missing, or 0. The defaults are :class:`CleanDB`'s.
    quality_threshold : float, optional
        A row is dropped if its ``quality``, a defect score, is above this or missing.
    reset_index : bool, default=True
        Number the remaining rows from 0.

    See Also
    --------
    CleanDB, FitOnClean : The same rules in a Pipeline.

    Examples
    --------
    >>> import pandas as pd
    >>> from hrv_sklearn import clean_db
    >>> clean_db(pd.DataFrame({"rhythm": "?", "weight": [0, 56, 66], "age": [20, None, 56]}))
       weight   age
    0      66  56.0
    """
    cleaner = CleanDB(drop_columns, drop_na_in, drop_zeroes_in, quality_threshold, rows="drop")
    cleaned = cleaner.fit(df).transform(df)
    return cleaned.reset_index(drop=True) if reset_index else cleaned


class CleanDB(TransformerMixin, StoredEstimator, built_in=True):
    """Clean a table of subjects inside a Pipeline.

    A rule skips the columns that the table lacks, with a warning unless they are among its
    defaults. The index and the columns' order are kept.

    Parameters
    ----------
    drop_columns : list of str or None, default=("rhythm",)
        Columns to remove.
    drop_na_in : list of str or None
        A row fails if one of these is missing. By default they are ``weight``, ``tpr``, ``madRR``,
        ``medianRR``, ``opt_delay``, ``afib``, ``age`` and ``sex``.
    drop_zeroes_in : list of str or None, default=("weight", "age")
        A row fails if one of these is 0.
    quality_threshold : float, optional
        A row fails if its ``quality``, a defect score, is above this or missing.
    rows : {"keep", "drop"}, default="keep"
        "keep" returns every row, with those zeros as NaN and with empty series where the quality
        fails; missing values stay, for an imputer. "drop" leaves out the rows that fail, and so
        cannot be fitted with ``y``: see :class:`FitOnClean`.

    Attributes
    ----------
    columns_ : list
        The columns that ``transform`` returns.

    See Also
    --------
    FitOnClean : Leaves the failing rows out of training.
    clean_db : The same rules as a function.

    Examples
    --------
    >>> import pandas as pd
    >>> from hrv_sklearn import CleanDB
    >>> table = pd.DataFrame({"age": [0, 40], "rhythm": ["?", "sinus"]})
    >>> CleanDB().fit_transform(table)
        age
    0   NaN
    1  40.0
    >>> CleanDB().row_mask(table)
    array([False,  True])
    """

    def __init__(
        self,
        drop_columns: _Names = _DROP_COLUMNS,
        drop_na_in: _Names = _DROP_NA_IN,
        drop_zeroes_in: _Names = _DROP_ZEROES_IN,
        quality_threshold: float | None = None,
        *,
        rows: str = "keep",
    ) -> None:
        self.drop_columns = drop_columns
        self.drop_na_in = drop_na_in
        self.drop_zeroes_in = drop_zeroes_in
        self.quality_threshold = quality_threshold
        self.rows = rows

    def fit(self, X: Any, y: Any = None) -> Self:
        """Validate the rules against ``X``, and fix the list of columns."""
        check_choice("rows", self.rows, ("keep", "drop"))
        if self.rows == "drop" and y is not None:
            raise ValueError(
                'CleanDB(rows="drop") cannot be fitted with y, because a Pipeline cannot drop its '
                'rows. Use FitOnClean(CleanDB(...), estimator), or rows="keep".'
            )
        table = _as_table(X)
        self.row_mask(table)
        self._warn_of_absent_columns(table)
        remember_columns(self, table, is_table=True)
        self.columns_ = [name for name in table.columns if name not in self._names("drop_columns")]
        return self

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the cleaned table."""
        check_input_features(self, None)
        table = _as_table(X)
        cleaned = as_fitted(self, table, optional=self._names("drop_columns"))
        if self.rows == "drop":
            return with_real_dtypes(cleaned.loc[self.row_mask(table)])
        cleaned = with_real_dtypes(cleaned)
        for name in self._applicable("drop_zeroes_in", cleaned):
            cells = cleaned[name]
            # Always float, so that the dtype does not depend on which rows are present.
            cells = cells.astype(np.float64) if cells.dtype.kind in "iu" else cells
            cleaned[name] = cells.mask(_is_zero(cells))
        if not (is_good := self._has_quality(table)).all():
            for name in series_columns(cleaned):
                pairs = zip(cleaned[name].to_numpy(), is_good, strict=True)
                cleaned[name] = object_column([c if good else np.empty(0) for c, good in pairs])
        return cleaned

    def row_mask(self, X: Any) -> Booleans:
        """Which rows pass every rule, and so would be kept by ``clean_db``. It needs no ``fit``."""
        return np.asarray(~np.any(list(self._failures(X).values()), axis=0))

    def _failures(self, X: Any) -> dict[str, Booleans]:
        """For the wording of each rule, the rows that fail it."""
        table = _as_table(X)
        failures = {"a quality beyond quality_threshold": ~self._has_quality(table)}
        for name in self._applicable("drop_na_in", table):
            failures[f"a missing {name!r} (drop_na_in)"] = table[name].isna().to_numpy()
        for name in self._applicable("drop_zeroes_in", table):
            failures[f"a {name!r} of 0 (drop_zeroes_in)"] = _is_zero(table[name])
        return failures

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the output's columns."""
        check_input_features(self, input_features)
        return object_column(self.columns_)

    def _names(self, rule: str) -> list[Hashable]:
        names = getattr(self, rule)
        names = [] if names is None else [names] if isinstance(names, str) else names
        if not pd.api.types.is_list_like(names):
            raise ValueError(f"{rule} must be a list of column names, or None; got {names!r}.")
        return list(names)

    def _warn_of_absent_columns(self, table: pd.DataFrame) -> None:
        present, absent = list(map(str, table.columns)), []
        for rule, defaults in _DEFAULTS.items():
            for name in self._names(rule):
                if name not in table.columns and name not in defaults:
                    hint = spelling_hint(str(name), present)
                    absent.append(f"{rule} names {name!r}, which the table lacks.{hint}")
        if absent:
            warn(f"CleanDB: {' '.join(absent)} Such a rule does nothing.", DataQualityWarning)

    def _applicable(self, rule: str, table: pd.DataFrame) -> list[Hashable]:
        dropped = self._names("drop_columns")
        return [name for name in self._names(rule) if name in table.columns and name not in dropped]

    def _has_quality(self, table: pd.DataFrame) -> Booleans:
        if self.quality_threshold is None:
            return np.ones(len(table), dtype=bool)
        threshold = check_number("quality_threshold", self.quality_threshold)
        if "quality" not in table.columns:
            raise ValueError(
                "quality_threshold needs a column 'quality', and the table has none. Add it with "
                "PulseQualityFeatures(append=True), or set quality_threshold=None."
            )
        quality = _numbers(table["quality"])
        if (unreadable := np.isnan(quality) & table["quality"].notna().to_numpy()).any():
            raise ValueError(
                f"The column 'quality' holds {table['quality'][unreadable].iloc[0]!r}. It must be "
                "a defect score: a number, with 0 for the best."
            )
        return quality <= threshold

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.two_d_array = False
        tags.transformer_tags.preserves_dtype = []
        return tags


def _as_table(X: Any) -> pd.DataFrame:
    X = as_pandas(X)
    if isinstance(X, np.ndarray) and X.ndim == 2:
        raise ValueError(
            "The cleaning rules name columns, and X is an array. Pass a DataFrame; in a Pipeline, "
            'call set_output(transform="pandas").'
        )
    if isinstance(X, pd.DataFrame):
        check_unique_columns(X)
        return X
    return as_recordings(X).frame


def _numbers(cells: pd.Series) -> NDArray[np.float64]:
    numbers = pd.to_numeric(cells.astype(object), errors="coerce")
    return np.asarray(numbers.to_numpy(dtype=np.float64, na_value=np.nan))


def _is_zero(cells: pd.Series) -> Booleans:
    return np.asarray(_numbers(cells) == 0)
