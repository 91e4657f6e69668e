"""The base class of steps that turn series into intervals."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from hrv_sklearn.base.estimator import SeriesEstimator
from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.base.fitted_columns import check_input_features
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import pack_with_clocks, unpack_intervals
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.series.array import series_column
from hrv_sklearn.series.cells import object_column
from hrv_sklearn.series.spans import within_signal
from hrv_sklearn.series.types import Intervals


class IntervalStep(TransformerMixin, SeriesEstimator):
    """Replaces the column of series with ``rr``, and passes the other columns through.

    A subclass stores its parameters and implements ``_convert``.
    """

    def _convert(self, recording: Any) -> tuple[Intervals, Problem | None]:
        """The intervals of one packed row, and a doubt about them if there is one."""
        raise NotImplementedError

    def fit(self, X: Any, y: Any = None) -> Self:
        """Validate the parameters and ``X``, and fix the list of columns. ``y`` is ignored."""
        recordings = self._read(X, reset=True)
        names = self._output_columns()
        self._map(None, recordings)
        self.columns_ = names
        return self

    def transform(self, X: Any) -> pd.DataFrame:
        """Return ``X`` as a DataFrame whose column ``rr`` holds ``Intervals``.

        The step learns nothing, so it needs no fit. After one, ``X`` must have the same columns.
        """
        step = self if self.__sklearn_is_fitted__() else copy.copy(self)
        return step._replace(step._read(X, reset=step is not self))

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        """``fit`` and ``transform`` in one pass over the recordings."""
        recordings = self._read(X, reset=True)
        names = self._output_columns()
        table = self._replace(recordings)
        self.columns_ = names
        return table

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the output's columns."""
        check_is_fitted(self, "columns_")
        check_input_features(self, input_features)
        return object_column(self.columns_)

    def _output_columns(self) -> list[Hashable]:
        names = list(self._input_columns)
        replaced, names[self._series_position] = names[self._series_position], "rr"
        if names.count("rr") > 1:
            raise ValueError(
                f"The intervals of {replaced!r} go to a column 'rr', which X already has. Rename "
                "or drop that column."
            )
        return names

    def _replace(self, recordings: Recordings) -> pd.DataFrame:
        table = self._passed_on(recordings).set_axis(self._output_columns(), axis=1)
        chunks, findings = self._map(self._convert_chunk, recordings)
        report(type(self).__name__, recordings.label, len(table), findings)
        found = [series for chunk in chunks for series in chunk]
        return table.assign(rr=series_column(list(map(within_signal, found, recordings.cells))))

    def _convert_chunk(self, batch: Any, findings: Findings) -> list[Intervals]:
        converted = list(map(self._convert, batch))
        findings.doubts += [(row, doubt) for row, (_, doubt) in enumerate(converted) if doubt]
        return [series for series, _ in converted]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "columns_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.transformer_tags.preserves_dtype = []
        return tags


class IntervalFilter(IntervalInput, IntervalStep):
    """A step from intervals to intervals, which keeps their number and their times.

    A subclass implements ``_filter``. The time lost at the ends of a series reaches it as gaps.
    """

    _allow_bad: ClassVar[bool] = False
    """Whether it takes zero, negative and infinite values."""

    def _filter(self, batch: IntervalBatch, findings: Findings) -> None:
        """Change the values and the flags of a whole chunk in place."""
        raise NotImplementedError

    def _pack(self, cells: Sequence[Any]) -> tuple[Any, Problems]:
        batch, problems, timed = pack_with_clocks(cells, self.unit, self._allow_bad)
        return (batch, timed), problems

    def _convert_chunk(self, batch: Any, findings: Findings) -> list[Intervals]:
        self._filter(batch[0], findings)
        return unpack_intervals(*batch)
