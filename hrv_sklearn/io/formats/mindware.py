"""The workbooks that MindWare's analysis programs write.

The sheet ``IBI`` (in older versions ``IBI Series``) has a column for each segment, under its
number. A column's first value is the time from the segment's start to its first beat, and its last
the time from its last beat to its end. Sheets such as ``HRV Stats`` say when each segment began.
"""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import OtherKindError, ReadError, within
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import find_name, fold
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._stretches import Stretch, join_stretches
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.formats.workbook import is_workbook
from hrv_sklearn.io.table.header import is_summary
from hrv_sklearn.io.table.numbers import is_number, parse_numbers
from hrv_sklearn.io.table.separators import Row
from hrv_sklearn.io.table.workbook import sheets_of
from hrv_sklearn.series.types import Intervals

_SHEETS = ("ibi", "ibi series")
_SEGMENT = re.compile(r"(?:segment ?#?)?(\d{1,4})(?:[.,]0+)?")
_SLACK = 0.05  # s by which a segment's values may differ from its length, through rounding
_JOIN_TOLERANCE = 0.3  # of the intervals on either side
_UNKNOWN_PAUSE = 2.0  # s between segments that have no times, which is enough to make a gap


class _Segment(NamedTuple):
    number: int
    values: Floats
    """In ms, with the part of an interval at either end."""
    start: float
    """In seconds. Like ``end``, it is NaN if the workbook does not give it."""
    end: float
    event: str
    removed: float
    """The seconds that were cut out in MindWare's editor."""

    @property
    def elapsed(self) -> Floats:
        """The seconds from its start to the end of each value. A gap lasts one median."""
        return np.cumsum(np.nan_to_num(self.values, nan=np.nanmedian(self.values))) / 1000

    @property
    def is_complete(self) -> bool:
        return not (abs(self.end - self.start - self.elapsed[-1]) > _SLACK or self.removed > 0)


def _recognise(request: Request) -> bool:
    """A sheet of one's own may be called IBI too, but it has no segment numbers above its ms."""
    if not is_workbook(request) or (name := _ibi_sheet(request)) is None:
        return False
    numbers, body = _under_numbers(request, name)
    if any(cells[0] == "segment number" for cells in _statistics(request)):
        return bool(numbers)
    counts_up = all(after == before + 1 for before, after in pairwise(numbers.values()))
    filled = [cells[at] for _, cells in body[:20] for at in numbers if cells[at]]
    are_ms = 2 * sum(bool(re.match(r"\d{3}", cell)) for cell in filled) > len(filled)
    return counts_up and are_ms and 0 < min(numbers.values()) < 50


def _intervals(request: Request) -> Intervals:
    segments = _segments(request)
    if request.column is not None:
        numbers = [str(segment.number) for segment in segments]
        aliases = [[f"segment {segment.number}", segment.event] for segment in segments]
        segments = [segments[find_name(request.column, numbers, "column", aliases)]]
    if any(np.isnan(segment.start + segment.end) for segment in segments):
        segments = _end_to_end(segments, request)
    if cut := [str(segment.number) for segment in segments if not segment.is_complete]:
        request.note(
            f"the intervals of segment {', '.join(cut)} were cut, or do not add up to its length. "
            "The workbook does not say where, so a difference may span the cut.",
            "Check that segment in MindWare.",
        )
    pairs = zip(segments, [*segments[1:], None], strict=True)
    return join_stretches([_whole_intervals(segment, following) for segment, following in pairs])


def _whole_intervals(segment: _Segment, following: _Segment | None) -> Stretch:
    values, ends = segment.values[1:-1], segment.start + segment.elapsed[1:-1]
    if following is not None and abs(following.start - segment.end) < _SLACK:
        values = np.append(values, _across(segment, following))
        ends = np.append(ends, max(ends[-1], following.start + following.elapsed[0]))
    return Stretch(f"segment {segment.number}", values, ends)


def _across(before: _Segment, after: _Segment) -> float:
    """The interval across the border of two adjacent segments, or NaN if it is in doubt.

    Each segment's beats are found on their own, so one at the border may be in both or in neither.
    """
    joined, usual = before.values[-1] + after.values[0], (before.values[-2] + after.values[1]) / 2
    is_known = before.is_complete and after.is_complete
    return float(joined) if is_known and abs(joined - usual) <= _JOIN_TOLERANCE * usual else np.nan


def _end_to_end(segments: list[_Segment], request: Request) -> list[_Segment]:
    if len(segments) > 1:
        request.note(
            "it does not say when its segments began. They follow one another, with a gap between.",
            "Keep the sheet 'HRV Stats' in the workbook.",
        )
    lengths = np.array([segment.elapsed[-1] for segment in segments])
    starts = np.cumsum(lengths + _UNKNOWN_PAUSE) - lengths - _UNKNOWN_PAUSE
    return [s._replace(start=start, end=np.nan) for s, start in zip(segments, starts, strict=True)]


def _marks(request: Request) -> list[Mark]:
    placed = (segment for segment in _segments(request) if segment.start < segment.end)
    return [Mark(s.event or f"segment {s.number}", s.start, s.end) for s in placed]


def _segments(request: Request) -> list[_Segment]:
    """Those that hold a whole interval. One that was not analysed has an empty column."""
    if not is_workbook(request) or (name := _ibi_sheet(request)) is None:
        raise OtherKindError("it is not a MindWare workbook with a sheet 'IBI'.")
    numbers, body = _under_numbers(request, name)
    for line, cells in body:
        if stray := [c for at, c in enumerate(cells) if at not in numbers and is_number(c)]:
            cause = f"sheet {name!r}: line {line}: {stray[0]} has no segment number above it."
            raise ReadError(cause, "Put the number above that column, or delete the column.")
    lines, described = [line for line, _ in body], _described(request)
    try:
        columns = [
            parse_numbers([c[at] for _, c in body], lines, request.decimal) for at in numbers
        ]
    except ReadError as error:
        raise within(f"sheet {name!r}", error) from None
    # Older versions fill up the shorter columns with zeros, and newer ones leave them empty.
    has_zeros = not np.isnan(columns).any()
    segments = []
    for number, column in zip(numbers.values(), columns, strict=True):
        filled = np.flatnonzero(column > 0 if has_zeros else column >= 0)
        if len(filled) > 2:
            values, facts = column[: filled[-1] + 1], described.get(number, {})
            values[1:-1][values[1:-1] == 0] = np.nan
            values[0] = np.nan_to_num(values[0])
            start, end, removed = (
                _number(facts.get(key, ""), request)
                for key in ("start time", "end time", "ecg : seconds removed")
            )
            segments.append(
                _Segment(number, values, start, end, facts.get("start event", ""), removed)
            )
    if not segments:
        raise ReadError(f"its sheet {name!r} holds no intervals under the segments' numbers.")
    return segments


def _number(cell: str, request: Request) -> float:
    return float(parse_numbers([cell], [1], request.decimal)[0]) if is_number(cell) else np.nan


def _ibi_sheet(request: Request) -> str | None:
    """None if there is no such sheet, or if another is asked for."""
    names: list[str] = request.workbook.sheet_names
    if request.sheet is not None:
        names = [names[find_name(request.sheet, names, "sheet")]]
    return next((name for name in names if fold(name) in _SHEETS), None)


def _under_numbers(request: Request, name: str) -> tuple[dict[int, int], list[Row]]:
    """The segments' numbers by their columns, and the rows below them."""
    rows = dict(sheets_of(request.workbook, name)).get(name, [])
    first = next((at for at, (_, cells) in enumerate(rows) if _numbers_in(cells)), len(rows))
    body = [row for row in rows[first + 1 :] if not is_summary(row[1])]
    return _numbers_in(rows[first][1]) if body else {}, body


def _numbers_in(cells: list[str]) -> dict[int, int]:
    found = {at: _SEGMENT.fullmatch(fold(cell)) for at, cell in enumerate(cells)}
    return {at: int(match[1]) for at, match in found.items() if match}


def _statistics(request: Request) -> list[list[str]]:
    """The rows of the sheets of statistics, each of which begins with its label."""
    names = [name for name in request.workbook.sheet_names if fold(name).endswith("stats")]
    sheets = (rows for name in names for _, rows in sheets_of(request.workbook, name))
    return [[fold(cells[0]), *cells[1:]] for rows in sheets for _, cells in rows]


def _described(request: Request) -> dict[int, dict[str, str]]:
    """For each segment's number, its statistics by their labels."""
    described: dict[int, dict[str, str]] = {}
    numbers: dict[int, int] = {}  # Older versions list their settings above the first such row.
    for cells in _statistics(request):
        if cells[0] == "segment number":
            numbers = _numbers_in(cells)
        for at, number in numbers.items():
            if at < len(cells) and fold(cells[at]) not in ("", "n/a"):
                described.setdefault(number, {}).setdefault(cells[0], cells[at])
    return described


FORMAT = Format(
    names=("mindware",),
    title="MindWare workbook",
    reads="The whole intervals of each segment in the sheet `IBI`, at the segment's time",
    marked="Segments",
    extra="io",
    recognise=_recognise,
    intervals=_intervals,
    marks=_marks,
)
