"""The tables of ``hrv-sklearn afib``: each recording's burden, and its episodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from hrv_sklearn.afib._ecg_features import ECGAFibFeatures
from hrv_sklearn.afib._features import COLUMNS, AFibFeatures, sum_up
from hrv_sklearn.afib._rhythm import start_of
from hrv_sklearn.base.columns import Selection
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.variability.gaps import gap_statistics
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.cells import object_column
from hrv_sklearn.series.checks import check_number

_SPANS = "afib_spans"
_RESULTS = ["afib_burden", "afib_episodes", "afib_longest_episode"]
_TOO_LITTLE = "It gets no burden and no episodes; --min-judged sets the share that is needed."


class _Summary(FeatureTransformer):
    """The columns of AF, and from the same pass a list of each recording's episodes.

    With ``min_judged`` it adds the share that was judged, and withholds the rest below that.
    """

    def __init__(self, min_judged: float | None = None) -> None:
        chosen = _RESULTS + ["afib_judged_share"] * (min_judged is not None)
        super().__init__(features=chosen)
        self.min_judged = min_judged

    def _judge(self, batch: Any, findings: Findings) -> tuple[Floats, list[Floats]]:
        """All columns, and the start and the end of each episode, in seconds."""
        raise NotImplementedError

    def _select(self, features: Any) -> Selection:
        return Selection(self._measures(), features)

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:
        return self.fit(X).transform(X)

    def transform(self, X: Any) -> pd.DataFrame:
        recordings = self._read(X, reset=False)
        chunks, findings = self._map(self._summarise, recordings)
        values = np.concatenate([table for table, _ in chunks])
        table = self._finish(recordings, self._select(self.columns_), values, findings)
        spans = [own for _, chunk in chunks for own in chunk]
        # Plain lists and NaN, which the cache can hold.
        table[_SPANS] = object_column(
            [
                (own + start_of(cell)).tolist() if count > 0 else np.nan
                for own, cell, count in zip(spans, recordings.cells, values[:, 1], strict=True)
            ]
        )
        return table.set_axis(self.get_feature_names_out(), axis=1)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        names = super().get_feature_names_out(input_features)
        return object_column([*(name.removeprefix("afib_") for name in names), _SPANS])

    def _summarise(self, batch: Any, findings: Findings) -> tuple[Floats, list[Floats]]:
        table, episodes = self._judge(batch, findings)
        names = [column.name for column in COLUMNS]
        table = table[:, [names.index(name) for name in self.columns_]]
        if self.min_judged is None:
            self._judge_gaps(self.columns_, batch, table, findings)
        else:
            for row in np.flatnonzero(table[:, -1] < self.min_judged).tolist():
                cause = f"only {np.floor(100 * table[row, -1]):.0f}% of its time could be judged."
                findings.doubts.append((row, Problem(cause, _TOO_LITTLE)))
                findings.blanked.append(row)
                table[row, :-1] = np.nan
        return table, episodes


class AFibSummary(_Summary, AFibFeatures, built_in=True):
    def _judge(self, batch: IntervalBatch, findings: Findings) -> tuple[Floats, list[Floats]]:
        detector = self._detector()
        rhythms = detector._judge(batch, findings)
        table = sum_up(rhythms, detector.threshold, gap_statistics(batch)[:, 2])
        return table, [rhythm.edges[rhythm.episodes(detector.threshold)] for rhythm in rhythms]


class ECGAFibSummary(_Summary, ECGAFibFeatures, built_in=True):
    _judge = ECGAFibFeatures._judge


def summary_pipeline(steps: Sequence[Any] | None, min_judged: float | None) -> Any:
    """What gives the table that ``split_episodes`` takes.

    ``steps`` give the intervals that are judged. With None, a raw ECG is judged instead.
    """
    if min_judged is not None:
        check_number("--min-judged", min_judged, 0, 1)
    if steps is None:
        return make_pipeline(ECGAFibSummary(min_judged))
    return make_pipeline(*steps, AFibSummary(min_judged))


def split_episodes(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One table with a row for each recording, and one with a row for each episode."""
    spans = table[_SPANS].dropna().explode()
    episodes = pd.DataFrame(spans.tolist(), spans.index, ["start", "end"], dtype=np.float64)
    episodes["duration"] = episodes["end"] - episodes["start"]
    return table.drop(columns=_SPANS), episodes.rename_axis("id")
