"""The text that LabChart exports: blocks of rows, each below lines such as ``Interval=``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._blocks import Block, join_blocks, place_blocks
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import ReadError, at_line, check_length
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import fold, parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated, from_day_number
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.clock import is_clock, is_date, moment_in
from hrv_sklearn.io.table.header import filled_width
from hrv_sklearn.io.table.numbers import is_number, parse_numbers
from hrv_sklearn.io.table.separators import split_rows
from hrv_sklearn.io.table.table import Table, table_below
from hrv_sklearn.series.types import Signal

_FLAGS = re.IGNORECASE | re.MULTILINE
_BLOCK = re.compile(r'^[ "]*Interval=["]?([\t,;]| +)', _FLAGS)
_SETTINGS = re.compile(r'(?:[ "]*[a-z]+=.*\n|[ \t,;]*\n)+', _FLAGS)
_COMMENT = re.compile(r'(?<=[\t ,;])"?#(?:\*|\d+) .*')
_NO_VALUE = re.compile(r"(?<![^\t,; \n])\*(?![^\t,; \n])")


class _Part(NamedTuple):
    """A block as the file has it."""

    table: Table
    titles: list[str]
    """The names of the channels, which are the table's last columns."""
    rate: float
    times: Floats
    """The time of each row, in seconds from the start of the block."""
    start_time: pd.Timestamp | None
    comments: dict[int, str]
    """The comments, by the number of their line."""


def _recognise(request: Request) -> bool:
    has_settings = re.search(r"^\W*(ChannelTitle|ExcelDateTime|Range)=", request.opening, _FLAGS)
    return bool(has_settings and _BLOCK.search(request.opening))


def _signal(request: Request) -> Signal:
    parts = list(_parts(request))
    titles = max((part.titles for part in parts), key=len)
    at = choose_channel([Channel(title) for title in titles], request)
    blocks = []
    for part, onset in zip(parts, _onsets(parts), strict=True):
        is_alike = part.titles == titles
        if is_alike or titles[at] in part.titles:
            own = at if is_alike else part.titles.index(titles[at])
            values = part.table.numbers(own + len(part.table.names) - len(part.titles))
            blocks += _stretches(values, part, onset)
    if not blocks:
        raise ReadError(f"its channel {titles[at]!r} holds no samples.")
    return dated(join_blocks(blocks, request), parts[0].start_time)


def _marks(request: Request) -> list[Mark]:
    parts = list(_parts(request))
    marks = []
    blocks = [Block(p.times, p.rate, onset) for p, onset in zip(parts, _onsets(parts), strict=True)]
    for part, onset in zip(parts, place_blocks(blocks), strict=True):
        lines = np.asarray(part.table.lines())
        for line, comment in part.comments.items():
            row = min(int(np.searchsorted(lines, line)), len(lines) - 1)
            time = onset + float(part.times[row] - part.times[0])
            texts = re.split(r'(?:^|\s)"?#(?:\*|\d+) ', comment)
            marks += [Mark(text, time) for raw in texts if (text := raw.strip(' \t",;'))]
    return marks


def _onsets(parts: list[_Part]) -> list[float | None]:
    """When each block's first row was recorded, from the start of the first block."""
    zero = parts[0].start_time
    later = [
        (p.start_time - zero).total_seconds() + p.times[0] if zero and p.start_time else None
        for p in parts[1:]
    ]
    return [float(parts[0].times[0]), *later]


def _stretches(values: Floats, part: _Part, onset: float | None) -> list[Block]:
    """A slower channel has empty cells between its samples, and rows may have been cut out."""
    present = np.flatnonzero(~np.isnan(values))
    if len(present) == 0:
        return []
    stride = int(np.gcd.reduce(np.diff(present))) if len(present) > 2 else 1
    rows = slice(present[0] % stride, None, stride)
    values, times = values[rows], part.times[rows] - part.times[0]
    steps = np.diff(times)
    firsts = np.flatnonzero((steps < 0) | (steps > 1.5 * stride / part.rate + 1e-6 * times[-1])) + 1
    return [
        Block(stretch, part.rate / stride, None if onset is None else onset + times[first])
        for first, stretch in zip([0, *firsts], np.split(values, firsts), strict=True)
    ]


def _parts(request: Request) -> Iterator[_Part]:
    text = request.read_text()
    check_length(text.count("\n"), "samples")
    found = list(_BLOCK.finditer(text))
    if not found:
        raise ReadError(
            "it has no line Interval=.", "Export it from LabChart with its block header."
        )
    line, previous = 1, 0
    for start, stop in zip(found, [*(m.start() for m in found[1:]), len(text)], strict=True):
        line += text.count("\n", previous, start.start())
        previous = start.start()
        yield _part(text[previous:stop], line, start[1][0], request)


def _part(text: str, line: int, separator: str, request: Request) -> _Part:
    header = found[0] if (found := _SETTINGS.match(text)) else ""
    settings = {fold(cells[0]): cells[1:] for _, cells in split_rows(header, separator, line)}
    rate = _rate(settings.get("interval=", []), line)
    line += header.count("\n")
    body = text[len(header) :]
    comments, number, counted = {}, line, 0
    for comment in _COMMENT.finditer(body) if "#" in body else ():
        number, counted = number + body.count("\n", counted, comment.start()), comment.start()
        comments[number] = comment[0]
    body = _COMMENT.sub("", body) if comments else body
    body = _NO_VALUE.sub("NaN", body) if "*" in body else body

    first_rows = [cells for _, cells in split_rows(body[:20_000].rpartition("\n")[0], separator)]
    titles = settings.get("channeltitle=", [])
    titles = titles[: filled_width(titles)]
    width = max(map(filled_width, first_rows), default=0)
    has_dates = bool(first_rows) and is_date(first_rows[0][0])
    is_wider = bool(titles) and width == len(titles) + has_dates + 1
    has_times = is_wider or _counts_time([row[has_dates:][:1] for row in first_rows], rate, request)
    n_times = has_dates + has_times
    titles = titles or [f"Channel {at + 1}" for at in range(width - n_times)]
    if not first_rows or width > len(titles) + n_times:
        raise at_line(line, f"its rows do not fit the {len(titles)} channels of its header.")
    table = table_below(
        "\n" * (line - 1) + body, line, [""] * n_times + titles, separator, request.decimal
    )

    start_time = _start_time(settings, request)
    if not has_times:
        times = np.arange(len(table.lines())) / rate
    elif table.holds(n_times - 1, is_clock):
        times = table.clock(n_times - 1, replace(request, notes=[])).seconds
    else:
        times = table.numbers(n_times - 1)
        is_from_block = fold("".join(settings.get("timeformat=", []))) in ("", "startofblock")
        times = times if is_from_block else times - times[0]
    if not np.isfinite(times).all():
        raise at_line(table.lines()[int(np.isfinite(times).argmin())], "its time is missing.")
    if len(times) > 2 and (step := float(np.median(np.diff(times)))) * rate > 1.5:
        rate /= round(step * rate)  # It was downsampled on export.
    return _Part(table, titles, rate, times, start_time, comments)


def _rate(cells: list[str], line: int) -> float:
    found = re.fullmatch(r"(\d*[.,]?\d+(?:e[-+]?\d+)?) ?(\w*)", " ".join(cells).strip(), re.I)
    unit = found and parse_name(f"time ({found[2] or 's'})").unit
    if not found or not unit or not 0 < (step := float(found[1].replace(",", ".")) * unit) < np.inf:
        raise at_line(line, f"{' '.join(cells)[:40]!r} is not the time between samples.")
    return float(f"{1 / step:.12g}")


def _counts_time(rows: list[list[str]], rate: float, request: Request) -> bool:
    cells = ["".join(row) for row in rows[:50]]
    if len(cells) < 3 or not all(map(is_number, cells)):
        return bool(cells) and all(map(is_clock, cells))
    steps = np.diff(parse_numbers(cells, range(len(cells)), request.decimal))
    return bool(np.mean(np.abs(steps * rate - 1) < 0.01) > 0.9)


def _start_time(settings: dict[str, list[str]], request: Request) -> pd.Timestamp | None:
    cells = settings.get("exceldatetime=", [""])
    serial = cells[0].replace(",", ".") if cells else ""
    if re.fullmatch(r"\d\.\d{10,}e\+0*4|\d{5}\.\d{6,}", serial, re.IGNORECASE):
        return from_day_number(float(serial))
    return moment_in(" ".join(cells[1:]), request)  # A spreadsheet has rounded the number.


FORMAT = Format(
    names=("labchart",),
    title="LabChart text export",
    reads="The channels of every block. Time 0 is the start of the first block, and later blocks "
    "are placed by the clock",
    clock="`ExcelDateTime=`, local",
    marked="Comments",
    recognise=_recognise,
    signal=_signal,
    marks=_marks,
)
