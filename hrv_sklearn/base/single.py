"""What a transformer makes of one recording, without a table around it."""

import math
from typing import Any

import numpy as np

from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.base.undefined import explain_nan
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.inputs.intervals import batch_of
from hrv_sklearn.inputs.recordings import Recordings
from hrv_sklearn.series.types import Intervals


def convert_series(step: IntervalStep, cell: Any) -> Intervals:
    """The intervals that the step would give, without its warnings."""
    batch, problems = step._pack(step._cells(Recordings([cell], "series")))
    if problems:
        raise InputError(*problems[0])
    return step._convert_chunk(batch, Findings())[0]


def measure_series(transformer: FeatureTransformer, series: Intervals) -> dict[str, Any]:
    """The values that the transformer would give for a valid series, by name, and its warnings."""
    transformer._check_parameters()
    selection = transformer._select(transformer.features)
    table = transformer._chunk_table(selection.names, batch_of(series), findings := Findings())
    values = table[0].tolist()
    if math.isnan(sum(values)):
        extent = transformer._extent([series])
        explain_nan(np.isnan(table), selection.columns, lambda _: extent, findings)
    report(type(transformer).__name__, int, 1, findings)
    return dict(zip(selection.names, values, strict=True))
