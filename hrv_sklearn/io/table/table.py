"""A table of numbers in a text file or a workbook, whose columns are parsed on request."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._errors import ReadError, at_line, check_length
from hrv_sklearn.io._names import is_known, names_id, parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.clock import Clock, is_clock, is_date, parse_clock
from hrv_sklearn.io.table.header import filled_width, find_layout, is_summary
from hrv_sklearn.io.table.numbers import SPREADSHEET_ERROR, is_missing, is_number, parse_numbers
from hrv_sklearn.io.table.separators import (
    SPACES,
    Row,
    declared_separator,
    separator_of_numbers,
    split_rows,
)

_HEAD_ROWS = 200  # The header is looked for in so many rows.
_BLOCK_CHARACTERS = 4_000_000  # split at a time, so that a long waveform fits in memory
_DATE_NAMES = ("", "date", "day", "datum", "fecha", "data")
_COMMENT_MARK = rf"(?!{SPREADSHEET_ERROR}|#+[ \t]*[,;\t][ \t]*\d)#"
_COMMENT = re.compile(rf'^[ \t]*(?:"?{_COMMENT_MARK}|```).*|(?<=\d)[ \t]+{_COMMENT_MARK}.*', re.M)


class Rows(NamedTuple):
    """Consecutive rows, by column."""

    lines: Sequence[int]
    columns: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Table:
    names: list[str]
    """One for each column; empty where there is none."""
    above: str
    """The titles and comments above the data."""
    head: Rows
    rest: Callable[[], Iterator[Rows]]
    decimal: str | None
    separator: str | None = None
    open_line: int | None = None
    """The last line, if no line ending follows it. The file may have been cut there."""
    is_row: bool = False
    """Whether the one column was written as one row."""
    kind: str | None = None
    """``"intervals"`` or ``"signal"``, where the format settles what it holds."""
    rate: float | None = None
    """The sampling rate, where the format states it."""
    start_time: pd.Timestamp | None = None
    """The clock at time 0, where the format states it."""
    jitter: float | None = None
    """Says that the stamps are arrival times, and how late (s) they may be."""
    day_first: bool | None = None
    """Whether 01-02-24 is in February, where the format settles that."""
    flags: int | None = None
    """The column that is above 0 for each interval that the device distrusts."""
    _parsed: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        present = (cell for cell in self.head.columns[column] if not is_missing(cell))
        return list(islice(present, 20))

    def holds(self, column: int, is_kind: Callable[[str], bool] = is_number) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(is_kind, sample)) > len(sample)

    def numbers(self, column: int) -> Floats:
        if column in self._parsed:
            return self._parsed[column]
        parts = []
        for block in self._blocks():
            parts.append(parse_numbers(block.columns[column], block.lines, self.decimal))
            if column == len(self.names) - 1 and block.lines[-1] == self.open_line:
                _check_last_number(block.columns[column], block.lines[-1])
        return self._parsed.setdefault(column, np.concatenate(parts))

    def rounding(self, column: int) -> float:
        """The relative rounding of numbers that were stored in fewer than 64 bits."""
        return 0.0

    def cells(self, column: int) -> list[str]:
        return [cell for block in self._blocks() for cell in block.columns[column]]

    def clock(self, column: int, request: Request) -> Clock:
        """A column of clock times, on the days that a column of dates beside it gives."""
        cells = self.cells(column)
        dates = [
            at
            for at, name in enumerate(self.names)
            if self.holds(at, is_date) and parse_name(name).joined in _DATE_NAMES
        ]
        if len(dates) == 1 and re.match(r"\s*\d+:\d+:", self.sample(column)[0]):
            days = self.cells(dates[0])
            cells = [
                f"{day.strip()} {cell.strip()}".strip() if is_clock(cell) else cell
                for day, cell in zip(days, cells, strict=True)
            ]
        return parse_clock(cells, self.lines(), request, self.day_first)

    def lines(self) -> Sequence[int]:
        return [line for block in self._blocks() for line in block.lines]

    def without_first(self, n_rows: int) -> Self:
        columns = [column[n_rows:] for column in self.head.columns]
        return replace(self, head=Rows(self.head.lines[n_rows:], columns))

    def _blocks(self) -> Iterator[Rows]:
        yield self.head
        yield from (block for block in self.rest() if block.lines)


def table_from_text(text: str, decimal: str | None, what: str) -> Table:
    """``what`` is ``"intervals"`` or ``"samples"``, for the limit on the length."""
    separator, text = declared_separator(text)
    lines = list(islice(_content_lines(text), _HEAD_ROWS))
    if not lines:
        raise ReadError("it is empty." if not text.strip() else "it holds nothing but comments.")
    separator = separator or separator_of_numbers(lines, decimal)
    n_lines = text.count("\n")
    check_length(n_lines if len(lines) > 9 else max(n_lines, text.count(separator)), what)
    last_worded = max(
        (at for at, (_, line) in enumerate(lines) if not line[0].isdigit()), default=0
    )
    lines = lines[: last_worded + 20]  # Further rows of numbers say no more about the header.
    rows = [row for number, line in lines for row in split_rows(line, separator, number)]
    rows = [row for row in rows if any(row[1])]
    comment = text[: _offset(text, lines[0][0])].strip().rpartition("\n")[2].lstrip('#" ')
    names, first = find_layout(rows, separator, next(split_rows(comment, separator), (0, []))[1])
    first_line = rows[first][0]
    if _is_one_row(rows[first:], names):
        table = _one_row(rows[first], text[: _offset(text, first_line)], decimal)
        return replace(table, separator=separator, open_line=_open_line(text))
    return table_below(text, first_line, names, separator, decimal)


def table_below(
    text: str, first_line: int, names: list[str], separator: str, decimal: str | None
) -> Table:
    """The table from this line on, for a format that knows its own header."""
    start = _offset(text, first_line)

    def blocks(skip: int) -> Iterator[Rows]:
        for number, part in islice(_parts(text, start, first_line), skip, None):
            yield _split_block(part, number, separator, len(names))

    head = next(blocks(0), None)
    if head is None or not head.lines:
        raise at_line(first_line, "there are no numbers here or below.")
    return Table(names, text[:start], head, lambda: blocks(1), decimal, separator, _open_line(text))


def table_from_rows(rows: Sequence[Row], decimal: str | None) -> Table:
    content = [row for row in rows if not _COMMENT.match(row[1][0])]
    names, first = find_layout(content[:_HEAD_ROWS], None)
    above = "\n".join(" ".join(cells) for line, cells in rows if line < content[first][0])
    if _is_one_row(content[first:], names):
        return _one_row(content[first], above, decimal)
    body: Sequence[Row] = content[first:]
    if len(names) == 1:  # An empty cell is then an empty row, which a sheet does not store.
        body = _with_empty_rows(body, {line for line, _ in rows})
    head = _as_block(body, len(names), is_aligned=True)
    if not head.lines:
        raise at_line(content[first][0], "there are no numbers here or below.")
    return Table(names, above, head, lambda: iter(()), decimal)


def _with_empty_rows(rows: Sequence[Row], taken: set[int]) -> Sequence[Row]:
    """Put back the empty rows between these, unless they only space them out."""
    lines = [line for line, cells in rows if not is_summary(cells)] or [0]
    if len(lines) > 2 and np.diff(lines).min() > 1:
        return rows
    empty = [(line, [""]) for line in range(lines[0], lines[-1]) if line not in taken]
    return sorted([*rows, *empty], key=lambda row: row[0])


def _content_lines(text: str) -> Iterator[tuple[int, str]]:
    number, counted = 1, 0
    for found in re.finditer(r"[^\n]+", text):
        number, counted = number + text.count("\n", counted, found.start()), found.start()
        line = _without_comments(found[0])
        if line.strip(" \t,;\xa0"):
            yield number, line


def _without_comments(text: str) -> str:
    return _COMMENT.sub("", text) if "#" in text or "`" in text else text


def _offset(text: str, line: int) -> int:
    offset = 0
    for _ in range(line - 1):
        offset = text.find("\n", offset) + 1 or len(text)
    return offset


def _open_line(text: str) -> int | None:
    return text.count("\n") + 1 if text[-1] not in " \t\n" else None


def _parts(text: str, start: int, number: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of its first."""
    while start < len(text):
        stop = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        yield number, text[start:stop]
        number, start = number + text.count("\n", start, stop), stop


def _split_block(text: str, first_line: int, separator: str, width: int) -> Rows:
    text = _without_comments(text).rstrip("\n")
    if '"' not in text and (block := _split_regular(text, first_line, separator, width)):
        return block
    rows = list(split_rows(text, separator, first_line))
    return _as_block(rows, width, is_aligned=separator != SPACES)


def _split_regular(text: str, first_line: int, separator: str, width: int) -> Rows | None:
    """Split quickly if all lines have the same number of cells; else return None."""
    n_lines = text.count("\n") + 1
    lines = range(first_line, first_line + n_lines)
    if separator == SPACES and width == 1:
        cells = text.split("\n")
        is_regular = " " not in text and "\t" not in text and "" not in cells
        return Rows(lines, [cells]) if is_regular and not is_summary(cells[-1:]) else None
    if separator == SPACES:
        cells = text.replace("\n", " \0 ").split()
    else:
        cells = text.replace("\n", f"{separator}\0{separator}").split(separator)
    stride, odd = divmod(len(cells) + 1, n_lines)
    if odd or stride <= width or cells[stride - 1 :: stride].count("\0") != n_lines - 1:
        return None
    columns = [cells[at::stride] for at in range(stride - 1)]
    has_more = any("".join(column).strip() for column in columns[width:])
    may_have_empty_rows = not any(all(map(str.strip, column)) for column in columns)
    if has_more or may_have_empty_rows or is_summary([column[-1] for column in columns]):
        return None
    return Rows(lines, columns[:width])


def _as_block(rows: Sequence[Row], width: int, *, is_aligned: bool) -> Rows:
    """``is_aligned`` says that a cell stays in its column when one before it is empty."""
    rows = list(rows)
    while rows and is_summary(rows[-1][1]):
        rows.pop()
    # Some programs leave out a row's last empty cells. A single short row is damage instead.
    is_habit = is_aligned and sum(len(cells) < width for _, cells in rows) > 1
    fewest = min(len(cells) for _, cells in rows[:-1]) if is_habit else width
    for line, cells in rows:
        if len(cells) > width and any(cells[width:]):
            raise at_line(
                line,
                f"{' '.join(cells)[:60]!r} has {filled_width(cells)} cells, where the table has "
                f"{width}.",
                "Look for a stray separator, or one between thousands.",
            )
        if len(cells) < fewest:
            raise at_line(
                line,
                f"it has {len(cells)} of {width} cells, so the file is truncated or damaged.",
                "Complete the line, or delete it.",
            )
    columns = [[cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(width)]
    return Rows([line for line, _ in rows], columns)


def _is_one_row(rows: Sequence[Row], names: Sequence[str]) -> bool:
    has_header = any(is_known(name) or names_id(name) for name in names)
    return len(rows) == 1 and len(names) > 1 and not has_header


def _one_row(row: Row, above: str, decimal: str | None) -> Table:
    line, cells = row[0], row[1][: filled_width(row[1])]
    cells[0], cells[-1] = cells[0].lstrip("["), cells[-1].rstrip("]")
    name = cells.pop(0) if is_known(cells[0]) or not cells[0] else ""
    head = Rows([line] * len(cells), [cells])
    return Table([name], above, head, lambda: iter(()), decimal, is_row=True)


def _check_last_number(cells: Sequence[str], line: int) -> None:
    """Refuse a last number that stops short of the digits that all those before it have."""
    *before, last = [cell.strip().lstrip("+-") for cell in cells[-200:]]
    if len(before) < 5 or is_missing(last):
        return
    decimals = [len(re.sub(r"^\d*", "", cell)) for cell in (*before, last)]
    has_fewer_decimals = len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]
    has_fewer_digits = (
        "".join([*before, last]).isdecimal()
        and len(last) < max(map(len, before))
        and 0 < 3 * float(last) < min(float(cell or "inf") for cell in before)
    )
    if has_fewer_decimals or has_fewer_digits:
        raise at_line(
            line,
            f"the file ends in {cells[-1].strip()!r}, in the middle of a number, so it is "
            "truncated.",
            "Delete that number, or end the line if it is complete.",
        )
