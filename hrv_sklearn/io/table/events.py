"""The phases in a table that a person or a program has written."""

import re
from collections.abc import Sequence

import pandas as pd

from hrv_sklearn.inputs.ids import NOT_A_RECORDING
from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line
from hrv_sklearn.io._names import fold, listed, names_id, names_time, parse_name, without_unit
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, later
from hrv_sklearn.io.table.clock import is_date
from hrv_sklearn.io.table.event_times import Cell, read_times
from hrv_sklearn.io.table.header import is_datum
from hrv_sklearn.io.table.labelled import Labelled, read_labelled
from hrv_sklearn.io.table.numbers import is_missing
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.text import read_bytes
from hrv_sklearn.reshape.marks import CLOSES, OPENS, Mark, edge_of, fill_ids, settle_durations

_AFFIX = "(?:time|timestamp|zeit|date|datetime|of|phase|event|min|h)*"
_START = re.compile(rf"{_AFFIX}(?:{OPENS}|from|von|t0|tmin){_AFFIX}")
_END = re.compile(rf"{_AFFIX}(?:{CLOSES}|end|to|until|bis|t1|tmax){_AFFIX}")
_DURATION = re.compile(rf"{_AFFIX}(?:duration|dur|length|dauer){_AFFIX}")
# The names for a column of phases, from the surest to the least sure.
_PHASE_WORDS = (
    "phase|trialtype|condition|bedingung|sleepstage|stage",
    "task|activity|period|segment|state|block",
    "label|event|marker|annotation|name|eventtype",
    "description|type|comment|value|code|trigger",
)
_PHASES = [re.compile(f"(?:{words})s?(?:name|label)?") for words in _PHASE_WORDS]


def holds_events(table: Table) -> bool:
    """Whether a table has starts and ends, or else labelled times and no measurements."""
    keys = [_key(name) for name in table.names]
    has_end = any(_END.fullmatch(key) or _DURATION.fullmatch(key) for key in keys)
    if has_end and any(map(_START.fullmatch, keys)):
        return True
    others = [at for at, name in enumerate(table.names) if not _names_start(name)]
    named = [at for at in others if any(pattern.fullmatch(keys[at]) for pattern in _PHASES)]
    has_phases = any(len("".join(table.sample(at)[:1])) > 1 for at in named)
    return has_phases and not any(table.holds(at) for at in others)


def check_not_events(table: Table) -> None:
    if holds_events(table):
        raise OtherKindError(
            "it is a table of events, not a recording.", "Read it with read_events.", "events"
        )


def marks_from_table(request: Request) -> list[Mark]:
    table = read_labelled(read_bytes(request.path), request, _names_start)
    ids = _ids(table)
    start = _find(table, _START)
    if start is None and (wide := _marks_by_column(table, ids, request)):
        return wide
    if start is None:
        start = _only(table, [at for at, name in enumerate(table.names) if _is_time(table, at)])
    if start is None:
        raise _no_column(table, "is named as the start of a phase")
    end, edge = _find(table, _END), _edge_column(table)
    duration = _find(table, _DURATION)
    phases = _phases(table, {start, end, edge})
    if phases is None and end is None and edge is None and duration is None:
        raise _no_column(table, "names a phase or gives its end")
    phases = phases or ["event"] * len(ids)
    cells = _cells(table, start) + ([] if end is None else _cells(table, end))
    times = read_times(cells, table.decimal, request)
    starts, ends = times[: len(phases)], times[len(phases) :] or [None] * len(phases)
    lengths = [None] * len(ids)
    if duration is not None:
        lengths = read_times(_cells(table, duration), table.decimal, request)
    for line, length in zip(table.lines, lengths, strict=True):
        if not isinstance(length, float | None):
            raise at_line(line, "its duration is a date.", "Give it in seconds.")
    # A blank duration among others that are given was probably forgotten.
    needs_end = [
        end is not None or (length is None and any(lengths[max(row - 1, 0) : row + 2]))
        for row, length in enumerate(lengths)
    ]
    durations = settle_durations(lengths, end is not None)
    marks = list(map(Mark, phases, starts, ends, ids, durations, _places(table)))
    if sum(_holds_dates(table, at) for at in range(len(table.names))) == 1:
        marks = list(map(_past_midnight, marks))
    _check_complete(marks, table.lines, needs_end, request)
    if edge is not None:
        return _join_edges(marks, table.columns[edge], table.lines)
    return [mark for mark in marks if mark.start is not None]


def _places(table: Labelled) -> list[str]:
    return [f"in line {line}" for line in table.lines]


def _no_column(table: Labelled, what: str) -> ReadError:
    cause = f"none of its columns, {listed(table.names)}, {what}."
    return ReadError(cause, "Name them phase, start, and end or duration.")


def _key(name: str) -> str:
    return parse_name(without_unit(name)).joined


def _names_start(name: str) -> bool:
    return bool(_START.fullmatch(_key(name)) or edge_of(without_unit(name))) or names_time(name)


def _is_time(table: Labelled, column: int) -> bool:
    is_named = names_time(table.names[column]) and not _END.fullmatch(_key(table.names[column]))
    return is_named and not all(map(is_date, filter(None, table.columns[column])))


def _only(table: Labelled, columns: list[int]) -> int | None:
    if len(columns) > 1:
        cause = f"several columns may hold the same times: {listed(table.names, columns)}."
        raise ReadError(cause, "Rename all but one.")
    return columns[0] if columns else None


def _find(table: Labelled, pattern: re.Pattern[str]) -> int | None:
    named = [at for at, name in enumerate(table.names) if pattern.fullmatch(_key(name))]
    return _only(table, [at for at in named if not _holds_dates(table, at)] or named)


def _holds_dates(table: Labelled, column: int) -> bool:
    return any(table.columns[column]) and all(map(is_date, filter(None, table.columns[column])))


def _cells(table: Labelled, column: int) -> list[Cell]:
    """A time of day gets the date from a column such as ``date`` or ``start date``."""
    name, texts = table.names[column], table.columns[column]
    wanted = ("date", "datum", re.sub("(time)?$", "date", _key(name), count=1))
    for at, other in enumerate(table.names):
        if at != column and _key(other) in wanted and _holds_dates(table, at):
            texts = [
                f"{date} {text}".strip() if re.match(r"\d+:", text) else text
                for date, text in zip(table.columns[at], texts, strict=True)
            ]
    return [Cell(text, line, name) for text, line in zip(texts, table.lines, strict=True)]


def _ids(table: Labelled) -> Sequence[str | None]:
    named = [at for at, name in enumerate(table.names) if names_id(name)]
    named = [at for at in named if not NOT_A_RECORDING.fullmatch(_key(table.names[at]))]
    if not named:
        return [None] * len(table.lines)
    # Of several columns, such as subject and recording, take the one with the most ids.
    return fill_ids(max((table.columns[at] for at in named), key=lambda cells: len(set(cells))))


def _edge_column(table: Labelled) -> int | None:
    """The column that says of each row whether it is a start or an end."""
    for at, cells in enumerate(table.columns):
        opens = sum(bool(re.fullmatch(OPENS, fold(cell))) for cell in cells)
        closes = sum(bool(re.fullmatch(CLOSES, fold(cell))) for cell in cells)
        if opens and closes and opens + closes > 0.6 * len(cells):
            return at
    return None


def _phases(table: Labelled, taken: set[int | None]) -> list[str] | None:
    free = [at for at, cells in enumerate(table.columns) if at not in taken and any(cells)]
    for pattern in _PHASES:
        for at in free:
            if pattern.fullmatch(_key(table.names[at])):
                return table.columns[at]
    worded = [
        at
        for at in free
        if not names_id(table.names[at])
        and not any(map(is_datum, table.columns[at]))
        and not all(map(is_missing, table.columns[at]))
    ]
    if len(worded) > 1:
        raise ReadError(
            f"it is not clear which of {listed(table.names, worded)} names the phases.",
            "Call that column 'phase'.",
        )
    return table.columns[worded[0]] if worded else None


def _marks_by_column(table: Labelled, ids: Sequence[str | None], request: Request) -> list[Mark]:
    """From a row for each recording, with columns such as ``rest_start`` and ``rest_end``."""
    edges = {at: edge_of(without_unit(name)) for at, name in enumerate(table.names)}
    ends = {fold(edge[0]): at for at, edge in edges.items() if edge and not edge[1]}
    marks = []
    for at, edge in edges.items():
        if edge and edge[1] and fold(edge[0]) in ends:
            cells = _cells(table, at) + _cells(table, ends[fold(edge[0])])
            times = read_times(cells, table.decimal, request)
            ends_of, blanks = times[len(ids) :], [None] * len(ids)
            own = list(map(Mark, [edge[0]] * len(ids), times, ends_of, ids, blanks, _places(table)))
            _check_complete(own, table.lines, [True] * len(own), request)
            marks += [mark for mark in own if mark.start is not None]
    if len({type(mark.start) for mark in marks}) > 1:
        raise ReadError("its columns hold times of several kinds.", "Write all times alike.")
    return marks


def _past_midnight(mark: Mark) -> Mark:
    """A row with one date for both its times may end on the next day."""
    if isinstance(mark.end, pd.Timestamp) and mark.start and mark.end < mark.start:
        return mark._replace(end=later(mark.end, DAY))
    return mark


def _check_complete(
    marks: Sequence[Mark], lines: Sequence[int], needs_end: Sequence[bool], request: Request
) -> None:
    for mark, line, is_span in zip(marks, lines, needs_end, strict=True):
        if not mark.phase:
            raise at_line(line, "its phase has no name.", "Name it, or delete the row.")
        if mark.start is None:
            request.note(f"line {line}: {mark.phase!r} has no start, and is left out.")
        elif is_span and mark.end is None and not mark.duration:
            until = "the end of the recording" if mark.duration is None else "the next phase"
            request.note(f"line {line}: {mark.phase!r} has no end, so it lasts until {until}.")


def _join_edges(marks: Sequence[Mark], edges: Sequence[str], lines: Sequence[int]) -> list[Mark]:
    """Each row that ends a phase closes the last row that started it."""
    spans: list[Mark] = []
    opened: dict[tuple[str | None, str], tuple[int, int]] = {}
    for mark, edge, line in zip(marks, edges, lines, strict=True):
        key = mark.id, fold(str(mark.phase))
        if mark.start is None:
            raise at_line(line, "its time is missing.", "Fill it in.")
        if re.fullmatch(OPENS, fold(edge)) and key not in opened:
            opened[key] = len(spans), line
            spans.append(mark)
        elif re.fullmatch(CLOSES, fold(edge)) and key in opened:
            at, _ = opened.pop(key)
            spans[at] = spans[at]._replace(end=mark.start)
        else:
            due = "end" if key in opened else "start"
            raise at_line(
                line,
                f"it says {edge!r}, where the {due} of {mark.phase!r} is due.",
                "Give each phase a row for its start, and then one for its end.",
            )
    for at, line in opened.values():
        raise at_line(line, f"{spans[at].phase!r} never ends.", "Add a row for its end.")
    return spans
