"""The base class of transformers that turn series into columns of numbers."""

import functools
import pickle
from collections.abc import Callable, Hashable, Sequence
from operator import attrgetter
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import TransformerMixin

from hrv_sklearn.base.columns import Measure, Selection
from hrv_sklearn.base.estimator import SeriesEstimator
from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.base.fitted_columns import check_input_features
from hrv_sklearn.base.undefined import Extent, explain_nan
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.inputs.recordings import Recordings
from hrv_sklearn.series.cells import object_column
from hrv_sklearn.series.checks import check_flag

NO_COLUMN_LEFT = (
    "Every column is NaN in every row, so drop_empty=True leaves none. Give longer recordings, or "
    "choose other features."
)
_DROP_EMPTY = "drop_empty=True leaves out the columns that are NaN in every training row."


class FeatureTransformer(TransformerMixin, SeriesEstimator):
    """A subclass stores its parameters and declares its columns in ``_measures``."""

    features: str | Sequence[str] | None
    drop_empty: bool
    append: bool

    _topic: ClassVar[str] = ""
    """Completes "The ... measures were" in the methods of a paper."""

    def _terms(self) -> dict[str, str]:
        """What a paper calls each column, with the settings that it depends on.

        A key is a regular expression for the names. Any other column is called by its meaning.
        """
        return {}

    def _measures(self) -> Sequence[Measure]:
        """Every column that these parameters allow, in order. Raises for a bad parameter."""
        raise NotImplementedError

    def _compute(self, names: Sequence[str], batch: Any, findings: Findings) -> Floats:
        """The named columns of one packed chunk. Override it to share work between measures."""
        return self._select(names).compute(batch)

    def _select(self, features: Any) -> Selection:
        """The selection is cached by the parameters, since it is slow next to one recording."""
        kind: Any = type(self)
        if not self._is_built_in:  # Its signature may not list all of its parameters.
            return Selection(self._measures(), features)
        try:
            key = pickle.dumps((_parameters_of(kind)(self), features))
        except (pickle.PicklingError, AttributeError, TypeError):  # A lambda, say.
            return Selection(self._measures(), features)
        return _selection(kind, key)

    def _judge_gaps(
        self, names: Sequence[str], batch: Any, table: Floats, findings: Findings
    ) -> None:
        """``IntervalInput`` overrides this to flag the rows that are largely gaps."""

    def _extent(self, cells: Sequence[Any]) -> Extent | None:
        """``IntervalInput`` overrides this to describe the rows whose NaN must be explained."""
        return None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_flag("drop_empty", self.drop_empty)
        check_flag("append", self.append)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Validate the parameters and ``X``, and fix the list of columns. ``y`` is ignored."""
        recordings = self._read(X, reset=True)
        names = self._requested()
        if self.drop_empty:
            names = without_empty(names, self._values(recordings, names)[0])
        else:
            self._map(None, recordings)
        self.columns_ = names
        return self

    def transform(self, X: Any) -> pd.DataFrame:
        """Return a float64 DataFrame with one row for each recording, and the index of ``X``."""
        recordings = self._read(X, reset=False)
        selection = self._select(self.columns_)
        return self._finish(recordings, selection, *self._values(recordings, selection.names))

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """``fit`` and ``transform`` in one pass over the recordings."""
        recordings = self._read(X, reset=True)
        names = self._requested()
        values, findings = self._values(recordings, names)
        self.columns_ = without_empty(names, values) if self.drop_empty else names
        if self.drop_empty:
            values = values[:, np.isin(names, self.columns_)]
        return self._finish(recordings, self._select(self.columns_), values, findings)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the output's columns."""
        check_input_features(self, input_features)
        own: list[Hashable] = self._input_columns if self.append else []
        return object_column([*own, *self.columns_])

    def _requested(self) -> list[str]:
        names = list(self._select(self.features).names)
        if self.append and (taken := [name for name in names if name in self._input_columns]):
            raise ValueError(
                f"X already has the columns {taken}, so they cannot be appended. Rename or drop "
                "them, or leave them out with features=."
            )
        return names

    def _chunk_table(self, names: Sequence[str], batch: Any, findings: Findings) -> Floats:
        table = self._compute(names, batch, findings)
        self._judge_gaps(names, batch, table, findings)
        return table

    def _values(self, recordings: Recordings, names: list[str]) -> tuple[Floats, Findings]:
        chunks, findings = self._map(functools.partial(self._chunk_table, names), recordings)
        values = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
        if findings.invalid:
            values[list(findings.invalid)] = np.nan
        return values, findings

    def _finish(
        self, recordings: Recordings, selection: Selection, values: Floats, findings: Findings
    ) -> pd.DataFrame:
        def extent_of(rows: Integers) -> Extent | None:
            return self._extent([recordings.cells[row] for row in rows.tolist()])

        advice = ""
        if (is_nan := np.isnan(values)).any():
            advice = "" if is_nan.all() or self.drop_empty else _DROP_EMPTY
            explain_nan(is_nan, selection.columns, extent_of, findings)
        report(type(self).__name__, recordings.label, len(values), findings, advice)
        table = pd.DataFrame(values, recordings.index, selection.labels.view(), copy=False)
        return pd.concat([self._passed_on(recordings), table], axis=1) if self.append else table

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "columns_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags


@functools.cache
def _parameters_of(kind: Any) -> Callable[[Any], Any]:
    return attrgetter(*kind._get_param_names())


@functools.lru_cache(maxsize=256)
def _selection(kind: Any, key: bytes) -> Selection:
    """It is built from a copy of the transformer, so ``set_params`` cannot alter the cache."""
    parameters, features = pickle.loads(key)
    transformer = kind(**dict(zip(kind._get_param_names(), parameters, strict=True)))
    return Selection(transformer._measures(), features)


def without_empty(names: Sequence[str], values: Floats) -> list[str]:
    """The columns that ``drop_empty=True`` keeps."""
    names = [names[at] for at in np.flatnonzero(~np.isnan(values).all(axis=0)).tolist()]
    if not names:
        raise ValueError(NO_COLUMN_LEFT)
    return names
