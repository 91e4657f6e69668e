"""The marks that a file holds become a table of phases."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.io._errors import ReadError

OPENS = "start|starts|started|begin|begins|beginning|beginn|onset|anfang|début|debut|inicio"
CLOSES = "end|ends|ended|stop|stops|stopped|offset|finish|finished|ende|eind|einde|fin"

_EDGE = rf"(?:(?P<opens>{OPENS})|{CLOSES})"
_EDGE_LABELS = (
    re.compile(rf"(?P<phase>.+?)[\W_]+{_EDGE}\)?", re.IGNORECASE),
    re.compile(rf"(?P<phase>.+?(?-i:[a-z\d](?=[A-Z]))){_EDGE}", re.IGNORECASE),
    re.compile(rf"{_EDGE}[\W_]+(?:of )?(?P<phase>.+)", re.IGNORECASE),
)


class Mark(NamedTuple):
    """A span or a point. Its times are seconds, time stamps or times of day."""

    phase: str
    start: Any
    end: Any = None
    id: str | None = None


def edge_of(label: str) -> tuple[str, bool] | None:
    """For ``rest_start`` or ``End of rest``: the phase, and whether the label opens it."""
    found = next(filter(None, (pattern.fullmatch(label) for pattern in _EDGE_LABELS)), None)
    return found and (found["phase"], found["opens"] is not None)


def as_events(marks: Sequence[Mark]) -> pd.DataFrame:
    """One row for each span. A point lasts until the next mark of its recording."""
    by_recording: dict[str | None, list[Mark]] = {}
    for mark in marks:
        by_recording.setdefault(mark.id, []).append(mark)
    spans = [span for own in by_recording.values() for span in _as_spans(own)]
    table = pd.DataFrame(spans)[["id", "phase", "start"]]
    if pd.api.types.is_numeric_dtype(table["start"]):
        table["start"] = table["start"].astype(np.float64)
    table["end"] = pd.Series([span.end for span in spans], dtype=table["start"].dtype)
    return table.drop(columns="id") if list(by_recording) == [None] else table


def _as_spans(marks: list[Mark]) -> list[Mark]:
    if not isinstance(marks[0].start, datetime.time):  # Times of day may pass midnight.
        marks = sorted(marks, key=lambda mark: mark.start)
    spans, closed = _paired(marks)
    following = None
    for at in reversed(range(len(marks))):
        if at + 1 < len(marks) and marks[at + 1].start != marks[at].start:
            following = marks[at + 1].start
        if spans[at].end is None:
            spans[at] = spans[at]._replace(end=following)
        elif not isinstance(spans[at].end, datetime.time) and spans[at].end < spans[at].start:
            raise ReadError(
                f"the phase {spans[at].phase!r} ends at {spans[at].end}, before it starts.",
                "Correct its times.",
            )
    return [span for at, span in enumerate(spans) if at not in closed]


def _paired(marks: list[Mark]) -> tuple[list[Mark], set[int]]:
    """Join ``rest start`` and ``rest end``. Also gives the positions of the marks used as ends."""
    spans, closed = list(marks), set()
    opened: dict[str, tuple[int, str]] = {}
    for at, mark in enumerate(marks):
        if mark.end is None:
            phase, opens = edge_of(mark.phase) or (mark.phase, True)
            if opens:
                opened[phase.casefold()] = at, phase
            elif phase.casefold() in opened:
                first, phase = opened.pop(phase.casefold())
                spans[first] = marks[first]._replace(phase=phase, end=mark.start)
                closed.add(at)
    return spans, closed
