"""What the rows of a table of events mean, whether it comes from a file or from memory."""

import datetime
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from hrv_sklearn.exceptions import InputError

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

    phase: Hashable
    start: Any
    end: Any = None
    id: str | None = None
    duration: float | None = 0.0
    """In seconds, where there is no end. 0 makes a point, and None lasts as the recording does."""
    place: str = ""
    """Where it stands, as errors put it: "in line 5"."""


def edge_of(label: str) -> tuple[str, bool] | None:
    """For ``rest_start`` or ``End of rest``: the phase, and whether the label opens it."""
    found = next(filter(None, (pattern.fullmatch(label) for pattern in _EDGE_LABELS)), None)
    return found and (found["phase"], found["opens"] is not None)


def fill_ids(ids: Iterable[str]) -> list[str]:
    """People write an id once, or merge its cells, so a blank one repeats the one above."""
    filled: list[str] = []
    for id_ in ids:
        if not id_ and not filled:
            raise InputError("The first row of the events has no id.", "Fill it in.")
        filled.append(id_ or filled[-1])
    return filled


def settle_durations(durations: Sequence[float | None], has_ends: bool) -> list[float | None]:
    """A blank end is that of the recording. In a table without ends, a blank makes a point."""
    return [0.0 if duration is None and not has_ends else duration for duration in durations]


def as_spans(marks: Sequence[Mark]) -> list[Mark]:
    """The marks in their order, each with an end, a duration, or neither if it is open.

    Points such as ``rest start`` and ``rest end`` become one span. Any other point lasts until
    the next mark of its recording.
    """
    by_recording: dict[str | None, list[int]] = {}
    for at, mark in enumerate(marks):
        _check_length(mark)
        by_recording.setdefault(mark.id, []).append(at)
    spans: dict[int, Mark] = {}
    for rows in by_recording.values():
        if not isinstance(marks[0].start, datetime.time):  # Times of day may pass midnight.
            rows.sort(key=lambda at: marks[at].start)
        spans |= _close_points(rows, marks)
    return [spans[at] for at in sorted(spans)]


def _check_length(mark: Mark) -> None:
    if mark.end is None:
        is_reversed = mark.duration is not None and mark.duration < 0
    else:  # An earlier time of day is one of the next day.
        is_reversed = not isinstance(mark.end, datetime.time) and mark.end < mark.start
    if is_reversed:
        place = f", {mark.place}," if mark.place else ""
        cause = f"The phase {mark.phase!r}{place} ends before it starts."
        raise InputError(cause, "Correct its times.")


def _close_points(rows: list[int], marks: Sequence[Mark]) -> dict[int, Mark]:
    """The spans of one recording by their positions. ``rows`` has them in order of time."""
    following: list[Any] = [None] * len(rows)  # the next start that is later than each one's own
    for at in reversed(range(len(rows) - 1)):
        own, next_start = marks[rows[at]].start, marks[rows[at + 1]].start
        following[at] = following[at + 1] if next_start == own else next_start
    spans: dict[int, Mark] = {}
    opened: dict[str, tuple[int, Hashable]] = {}
    for row, until in zip(rows, following, strict=True):
        mark = marks[row]
        if mark.end is not None or mark.duration != 0:
            spans[row] = mark if mark.end is None else mark._replace(duration=None)
            continue
        phase, opens = edge_of(str(mark.phase)) or (mark.phase, True)
        if not opens and (start := opened.pop(str(phase).casefold(), None)):
            spans[start[0]] = spans[start[0]]._replace(phase=start[1], end=mark.start)
            continue
        spans[row] = mark._replace(end=until, duration=None)
        if opens:
            opened[str(phase).casefold()] = row, phase
    return spans
