"""The text that Biopac's AcqKnowledge and Student Lab export.

The header has the time between samples, the number of channels, and two lines for each: its name
and its unit. Rows of column labels and of sample counts may follow.
"""

import re
from dataclasses import replace

from hrv_sklearn.io._errors import ReadError, at_line, check_length
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.header import filled_width
from hrv_sklearn.io.table.numbers import is_number, parse_numbers
from hrv_sklearn.io.table.separators import Row, separator_of_numbers, split_rows
from hrv_sklearn.io.table.table import Table, table_below
from hrv_sklearn.io.table.time_columns import stated_start

_HEADER = re.compile(
    r'^[ "]*(\d*[.,]?\d+(?:e[-+]?\d+)?) *(m?)sec/sample.*\n[\s",;]*(\d{1,3}) channels?.*\n',
    re.IGNORECASE | re.MULTILINE,
)
_BODY = re.compile(
    r'[ "]*(?:[-+]?[.,]?\d[\d.,e-]*(?:[\s;"]|$)|(?:\w+["\t,; ]+)?ch ?\d)', re.IGNORECASE
)
_LABEL = re.compile(r"ch ?\d", re.IGNORECASE)
_PADDING = ' \t",;'
_ROWS_LOOKED_AT = 30


def _table(request: Request, what: str) -> Table:
    text = request.read_text()
    if (header := _HEADER.search(text)) is None or not float(header[1].replace(",", ".")) > 0:
        raise ReadError("it has no Biopac header, with lines such as '1 msec/sample'.")
    check_length(text.count("\n"), "samples")
    rate = (1000 if header[2] else 1) / float(header[1].replace(",", "."))
    line = text.count("\n", 0, header.end()) + 1
    below = list(enumerate(text[header.end() : header.end() + 200_000].split("\n"), line))
    names, rows = _names(below, int(header[3]))
    if not rows:
        raise at_line(line, "there are no samples below its header, so it is truncated.")

    separator = separator_of_numbers(rows, request.decimal) if len(names) > 1 else _lone(rows)
    split = [row for number, cells in rows for row in split_rows(cells, separator, number)]
    labels = [at for at, (_, cells) in enumerate(split) if any(map(_LABEL.match, cells))]
    split = split[max(labels, default=-1) + 1 :]
    split = [row for row in split if re.search(r"\d", "".join(row[1]))]
    count = _stated_count(split, len(names), request) if labels and split else None
    split = split[count is not None :]
    width = max((filled_width(cells) for _, cells in split), default=0)
    if width - len(names) not in (0, 1):
        raise at_line(
            split[0][0] if split else line,
            f"it has {width} columns, but its header names {len(names)} channels.",
            "Export it again, with tabs between the columns.",
        )
    # Its times are often minutes with too few digits, so the header's rate is used instead.
    columns = ["index"] * (width - len(names)) + names
    table = table_below(text, split[0][0], columns, separator, request.decimal)
    n_rows = text.rstrip().count("\n") + 2 - split[0][0]
    if count is not None and n_rows < count:
        request.note(f"it holds {n_rows} of the {count:.0f} samples that its header states.")
    return replace(table, kind="signal", rate=rate, start_time=stated_start(table, request))


def _names(
    lines: list[tuple[int, str]], n_channels: int
) -> tuple[list[str], list[tuple[int, str]]]:
    """The channels' names, and the first lines below them. An empty line may stand for a unit."""
    filled = [line for line in lines if line[1].strip(_PADDING)]
    n_lines = 2 * n_channels
    has_units = len(filled) > n_lines > 0 and not _BODY.match(filled[n_lines - 1][1])
    described = (filled if has_units else lines)[:n_lines]
    rows = [line for line in filled if described and line[0] > described[-1][0]]
    return [text.strip(_PADDING) for _, text in described[::2]], rows[:_ROWS_LOOKED_AT]


def _lone(rows: list[tuple[int, str]]) -> str:
    """The separator in a file of one channel. A comma is a decimal mark if there is no point."""
    last = rows[-1][1]
    marks = ["\t", ";", *([","] if "." in last or last.endswith(",") else [])]
    return next((mark for mark in marks if mark in last), " ")


def _stated_count(rows: list[Row], n_channels: int, request: Request) -> float | None:
    """The length of the longest channel, if the first row gives lengths in place of samples."""
    (line, cells), has_times = rows[0], filled_width(rows[-1][1]) > n_channels
    cells = [re.sub(r"(?i) samples?", "", cell) for cell in cells]
    if has_times and is_number(cells[0]) and sum(map(bool, cells)) > n_channels:
        return None
    numbers = [cell for cell in cells if is_number(cell)]
    counts = parse_numbers(numbers, [line] * len(numbers), request.decimal)
    is_count = has_times or bool(((counts > 1) & (counts == counts.round())).all())
    return float(counts.max(initial=0)) if is_count else None


FORMAT = Format(
    names=("biopac_text",),
    title="Biopac text export",
    reads="The channels, by the names and the rate in its header",
    clock="`Recording on:`, local",
    recognise=lambda request: (
        "sec/sample" in request.opening.lower() and bool(_HEADER.search(request.opening))
    ),
    table=_table,
)
