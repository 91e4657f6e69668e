"""Tables of words as well as numbers, such as those of subjects and of events."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from hrv_sklearn.io._errors import ReadError, at_line
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.table.header import filled_width, is_datum, is_summary
from hrv_sklearn.io.table.numbers import decimal_mark, is_missing, is_number
from hrv_sklearn.io.table.separators import Row, declared_separator, separator_of_labels, split_rows
from hrv_sklearn.io.table.text import decode, guess_code_page
from hrv_sklearn.io.table.workbook import WORKBOOK_MARKS, read_sheets

_HEAD_ROWS = 30  # The header is looked for in so many rows.


class Labelled(NamedTuple):
    names: list[str]
    lines: list[int]
    columns: list[list[str]]
    decimal: str | None


def read_labelled(data: bytes, request: Request, is_key: Callable[[str], bool]) -> Labelled:
    """``is_key`` says of a name that it belongs to the header, and to the sheet that is wanted."""
    if data.startswith(WORKBOOK_MARKS):
        sheets = [rows for _, rows in read_sheets(data, request.sheet)]
        with_key = (rows for rows in sheets if any(map(is_key, rows[_header(rows, is_key)][1])))
        return _by_column(next(with_key, max(sheets, key=len, default=[])), request.decimal, is_key)
    separator, text = declared_separator(_decode(data, request))
    rows = list(split_rows(text, separator or separator_of_labels(text)))
    is_cut = len(rows) > 2 and text[-1] != "\n" and len(rows[-1][1]) < len(rows[-2][1])
    if is_cut and not rows[-1][1][0].startswith("```"):
        raise at_line(rows[-1][0], "the file ends in the middle of a row: it is truncated.")
    # One program wrote the whole file, so any column may show its decimal mark.
    decimal = request.decimal or decimal_mark(cell for _, row in rows for cell in row)
    return _by_column(rows, decimal, is_key)


def _decode(data: bytes, request: Request) -> str:
    text, is_certain = decode(data, request.encoding)
    if not is_certain:
        if (code_page := guess_code_page(data)) is not None:
            text, _ = decode(data.decode(code_page, errors="replace").encode())
        word = re.search(r"\w*[^\x00-\x7f]+\w*", text)
        request.note(
            f"it is not UTF-8, and was read as {code_page or 'cp1252'}, which gives "
            f"{word[0] if word else text[:20]!r}.",
            "If that is wrong, save it as UTF-8, or give its encoding= to read_metadata or "
            "read_events.",
        )
    return unicodedata.normalize("NFC", text)


def _header(rows: Sequence[Row], is_key: Callable[[str], bool]) -> int:
    """The first row that fills the table's width with words; one that names a key goes first."""
    head = [[cell for cell in cells if cell] for _, cells in rows[:_HEAD_ROWS]]
    widest = max(map(len, head))
    wide = [at for at, cells in enumerate(head) if len(cells) > widest / 2]
    worded = [at for at in wide if not any(map(is_datum, head[at]))]
    with_key = [at for at in wide if any(map(is_key, head[at]))]
    full = [at for at in worded if filled_width(rows[at][1]) >= widest]
    return ([at for at in with_key if at in full] or with_key or full or wide)[0]


def _by_column(rows: Sequence[Row], decimal: str | None, is_key: Callable[[str], bool]) -> Labelled:
    rows = [row for row in rows if not re.match(r"# |```", row[1][0])]
    rows = [row for row in rows if not all(map(is_missing, row[1]))]
    if not rows:
        raise ReadError("it is empty.")
    (header_line, names), *body = rows[_header(rows, is_key) :]
    while body and is_summary(body[-1][1]):
        body.pop()
    if len(body) > 2 and _holds_units(body[0][1], body[1:]):
        body.pop(0)
    if not body:
        raise at_line(header_line, "there are no rows below this header.")
    for line, cells in body:
        if filled_width(cells) > len(names):
            raise at_line(
                line,
                f"it has {filled_width(cells)} cells, but the header has {len(names)}.",
                "Put quotation marks round a cell that holds the separator.",
            )
    columns = [
        [unicodedata.normalize("NFC", row[at]) if at < len(row) else "" for _, row in body]
        for at in range(len(names))
    ]
    return Labelled(names, [line for line, _ in body], columns, decimal)


def _holds_units(cells: Sequence[str], below: Sequence[Row]) -> bool:
    """A row without digits, with words where the rows below have numbers in several columns."""
    over_numbers = [
        cell
        for at, cell in enumerate(cells)
        if not is_missing(cell)
        and all(is_number("".join(row[at : at + 1])) for _, row in below[:5])
    ]
    is_unlabelled = not cells[0] and bool(over_numbers)
    return (len(over_numbers) > 1 or is_unlabelled) and not any(map(is_datum, cells))
