"""The marks that a file holds become a table of events."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.inputs.dates import DAY, as_time_of_day, since_midnight
from hrv_sklearn.reshape.marks import Mark as Mark
from hrv_sklearn.reshape.marks import as_spans
from hrv_sklearn.series.types import later


def as_events(marks: Sequence[Mark]) -> pd.DataFrame:
    """One row for each span, with ``duration``, by recording and in order of time."""
    order = {id_: at for at, id_ in enumerate(dict.fromkeys(mark.id for mark in marks))}
    spans = as_spans(marks)
    if not isinstance(marks[0].start, datetime.time):  # Times of day may pass midnight.
        spans.sort(key=lambda span: span.start)
    spans.sort(key=lambda span: order[span.id])
    table = pd.DataFrame(spans)[["id", "phase", "start"]]
    if pd.api.types.is_numeric_dtype(table["start"]):
        table["start"] = table["start"].astype(np.float64)
    table["end"] = pd.Series([span.end for span in spans], dtype=table["start"].dtype)
    table["duration"] = np.array([span.duration for span in spans], np.float64)
    return table.drop(columns="id") if list(order) == [None] else table


def with_ends(events: pd.DataFrame) -> pd.DataFrame:
    """Durations become ends. A day or more after a time of day has none, and stays a duration."""
    rows = zip(events["start"], events["end"], events["duration"], strict=True)
    ends = [end if np.isnan(seconds) else _after(start, seconds) for start, end, seconds in rows]
    events = events.assign(end=pd.Series(ends, dtype=events["end"].dtype))
    events["duration"] = events["duration"].where(events["end"].isna())
    return events if events["duration"].notna().any() else events.drop(columns="duration")


def _after(start: Any, seconds: float) -> Any:
    if isinstance(start, datetime.time):
        return as_time_of_day(since_midnight(start) + seconds) if seconds < DAY else None
    return later(start, seconds) if isinstance(start, pd.Timestamp) else start + seconds
