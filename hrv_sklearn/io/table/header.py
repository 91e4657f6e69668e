"""Find the header and the first row of numbers, below any titles."""

import re
from collections.abc import Sequence

from hrv_sklearn.io._errors import ReadError, at_line
from hrv_sklearn.io._names import fold, is_known
from hrv_sklearn.io.table.clock import is_clock, is_date
from hrv_sklearn.io.table.numbers import is_missing, is_number
from hrv_sklearn.io.table.separators import SPACES, Row

_WIDEST = 64  # cells of a row that are looked at
_NUMERAL = re.compile(r"[-+.,]?\d+(?! ?/|\d)")  # begins a number, but no unit such as 1/1024 s
_UNIT = re.compile(
    r"[(\[]?(?:[mnuμk]?(?:s|v|volts?|g|hz|ohms?|pa)|sec|bpm|%|mmhg|no_units|\S+/\S+)[)\]]?"
)


def is_datum(cell: str) -> bool:
    return is_number(cell) or is_clock(cell) or is_date(cell)


def is_summary(cells: Sequence[str]) -> bool:
    """A row of totals or means, as people add below a table."""
    label = next((cell for cell in cells if cell), "")
    return bool(re.fullmatch(r"(grand )?(totals?|sum|summe|gesamt|mean|average):?", fold(label)))


def filled_width(cells: Sequence[str]) -> int:
    return next((at + 1 for at in reversed(range(len(cells))) if cells[at]), 0)


def find_layout(
    rows: Sequence[Row], separator: str | None, comment: Sequence[str] = ()
) -> tuple[list[str], int]:
    """The columns' names, and the position of the first row of data among a table's first rows.

    ``comment`` is the line above those rows, which may be the header.
    """
    if not rows:
        raise ReadError("it is empty.")
    cells = [row[:_WIDEST] for _, row in rows]
    is_data, is_text = _classify(cells, rows[0][0])
    first = is_data.index(True) if True in is_data else len(rows) - 1
    # A date or a year among the titles looks like data, but three such rows running are data.
    run = next((at for at in range(len(rows)) if is_data[at : at + 3] == [True] * 3), len(rows) - 1)
    known = [at for at in range(run) if not is_data[at] and _is_header(cells[at])]
    titles = [at for at in range(first) if is_text[at]]
    has_units = not known and len(titles) > 1 and _are_units(cells[titles[-1]], cells[titles[-2]])
    header = (known or titles[: -1 if has_units else None] or [-1])[-1]
    if known and (header + 1 == len(rows) or not any(is_data[header + 1 :])):
        raise at_line(rows[header][0], "there are no numbers below this header.")
    first = header + 1
    below = []
    while (known or has_units) and is_text[first] and not any(map(_NUMERAL.match, cells[first])):
        below.append(cells[first])
        first += 1

    widths = sorted(max(filled_width(row), 1) for _, row in rows[first:])
    width = widths[len(widths) // 2]
    names = [name.strip("'") for name in (rows[header][1] if header >= 0 else comment)]
    if separator == SPACES:
        names = _join_words(names, width)
    if header < 0 and (len(names) != width or not any(map(is_known, names))):
        names = []
    if not known and width > 1 and sum(map(bool, names)) == 1:  # It is a title.
        names = []
    if names and len(names) == width - 1 and cells[first][0] == "1":  # R's row names
        names.insert(0, "")
    if len(names) < width:
        if known and len(names) > 1:
            raise at_line(
                rows[first][0],
                f"it has {width} cells, but the header has {len(names)}.",
                "If commas are also decimal marks, save it with semicolons between its cells.",
            )
        names = [""] * width
    for units in below:
        for at, unit in enumerate(units[: len(names)]):
            if unit := re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit.strip("-='")):
                names[at] = f"{names[at]} [{unit}]".strip()
    return names[: max(width, filled_width(names))], first


def _classify(cells: list[list[str]], first_line: int) -> tuple[list[bool], list[bool]]:
    """Which rows are data, and which are text, in the columns that hold numbers further down."""
    body = []
    for row in reversed(cells):
        if any(map(is_datum, row)):
            body.append(row)
        if len(body) == 9:
            break
    if not body and len(cells) == 1 and any(map(is_known, cells[0])):
        raise at_line(first_line, "there are no numbers below this header.")
    if not body:
        raise at_line(
            first_line,
            f"{' '.join(cells[0])[:40]!r} is followed by no plain numbers.",
            "Give a file of intervals or samples, without units in its cells.",
        )
    votes = [sum(is_datum(row[at]) for row in body if at < len(row)) for at in range(_WIDEST)]
    measured = [at for at, count in enumerate(votes) if 2 * count >= max(votes)]
    is_data: list[bool] = []
    is_text: list[bool] = []
    for row in cells:
        if is_data[-3:] == [True] * 3:  # The header is above, so the rest need no look.
            is_data.append(True)
            is_text.append(False)
            continue
        present = [row[at] for at in measured if at < len(row) and not is_missing(row[at])]
        is_pandas_header = row is cells[0] and row == ["", *map(str, range(len(row) - 1))] != [""]
        is_rule = is_text[-1:] == [True] and bool(re.fullmatch("[-=]+", "".join(row)))
        is_gap = not present and all(map(is_missing, row)) and not is_rule
        # A mistyped first value, such as "8l2", must not pass for a title.
        is_numeric = [is_datum(cell) or bool(re.fullmatch(r"\d\S{,7}", cell)) for cell in present]
        has_data = bool(present) and all(map(is_datum, present))
        is_data.append((has_data or is_gap) and not is_pandas_header)
        is_title = not has_data and len(row) != len(body[0])
        is_text.append(is_pandas_header or (not is_gap and (is_title or not any(is_numeric))))
    return is_data, is_text


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row gives the units of the names in the row above it."""
    units = [bool(_UNIT.fullmatch(fold(cell))) for cell in cells if cell]
    return len(above) == len(cells) > 1 and all(above[1:-1]) and 2 * sum(units) > len(units)


def _is_header(cells: list[str]) -> bool:
    is_empatica = len(cells) > 1 and fold(cells[1]) == "ibi"  # after the session's start time
    return is_empatica or (any(map(is_known, cells)) and not any(map(is_datum, cells)))


def _join_words(words: list[str], width: int) -> list[str]:
    """The names of blank-separated columns: ``time (s) RR (ms)`` is two."""
    if width == 1:
        return [" ".join(words)]
    names: list[str] = []
    for word in words:
        if names and (word[:1] in ("(", "[") or fold(word).startswith("interval")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names if len(names) in (width, width - 1) else []
