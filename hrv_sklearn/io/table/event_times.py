"""The cells of a table of events become seconds, time stamps or times of day."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.inputs.dates import (
    as_time_of_day,
    is_possible,
    match_clock,
    read_moments,
    time_of_day,
)
from hrv_sklearn.io._errors import at_line
from hrv_sklearn.io._names import SECONDS, bracketed, fold, parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, from_day_number, from_unix
from hrv_sklearn.io.table.numbers import is_missing, is_number, parse_numbers

_MINUTES_FIRST = re.compile(r"(?<![:h])\bmm?:ss\b|\bmin")
_ELAPSED = re.compile(r"elapsed|since|relative|duration|dauer|length")
_HOURS_OF_A_DAY = 24
_ALIKE = "Write all times alike: one table holds seconds, times of day or time stamps."


class Cell(NamedTuple):
    text: str
    line: int
    column: str


def read_times(cells: Sequence[Cell], decimal: str | None, request: Request) -> list[Any]:
    """The cells as seconds, time stamps or times of day, all alike. An empty cell gives None."""
    present = [cell for cell in cells if not is_missing(cell.text)]
    if not present:
        return [None] * len(cells)
    if 2 * sum(is_number(cell.text) for cell in present) > len(present):
        times = _from_numbers(present, decimal, request)
    else:
        times = _from_clocks(present, request)
    for cell, time in zip(present, times, strict=True):
        if _kind(time) != _kind(times[0]):
            raise at_line(
                cell.line,
                f"{cell.text!r} is {_kind(time)}, but {present[0].text!r} is {_kind(times[0])}.",
                _ALIKE,
            )
    found = iter(times)
    return [None if is_missing(cell.text) else next(found) for cell in cells]


def _kind(time: Any) -> str:
    if isinstance(time, pd.Timestamp):
        return "a local date and time" if time.tz is None else "a time with a zone"
    return "a time of day" if isinstance(time, datetime.time) else "a time since the start"


def _from_numbers(cells: Sequence[Cell], decimal: str | None, request: Request) -> list[Any]:
    texts, lines = [cell.text for cell in cells], [cell.line for cell in cells]
    for cell in cells:
        if not is_number(cell.text):
            raise at_line(
                cell.line, f"{cell.text[:40]!r} is no number, as the other times are.", _ALIKE
            )
    times: list[Any] = []
    for cell, value in zip(cells, parse_numbers(texts, lines, decimal).tolist(), strict=True):
        if not np.isfinite(value):
            raise at_line(cell.line, f"{cell.text[:40]!r} is not a time.", "Correct it.")
        unit = _unit(cell)
        moments = (
            from_unix(value * size) for size in ([unit] if unit else SECONDS.values()) if size <= 1
        )
        times.append(next(filter(None, moments), value * (unit or 1.0)))
    if _unit(cells[0]) is None and all(isinstance(time, float) for time in times):
        return _from_days(times, request) or times
    return times


def _from_days(numbers: list[float], request: Request) -> list[Any] | None:
    """A spreadsheet's times that have lost their format: days, with a long fraction."""
    if not any(abs(number - round(number, 4)) > 1e-9 for number in numbers):
        return None
    moments = [from_day_number(number) if number < DAY else None for number in numbers]
    if not all(moments) and not all(0 < number <= 1 for number in numbers):
        return None
    request.note(
        f"its times, such as {numbers[0]:.6f}, were read as a spreadsheet's days.",
        "If they are seconds, say so in the header, as in 'start (s)'.",
    )
    return [
        moment.round("ms") if moment else as_time_of_day(round(number * DAY, 3))
        for moment, number in zip(moments, numbers, strict=True)
    ]


def _unit(cell: Cell) -> float | None:
    (words, unit), stated = parse_name(cell.column), fold(bracketed(cell.column))
    if unit is None and words[-1:] in (("min",), ("h",)):
        return SECONDS[words[-1]]
    if unit is None and stated and stated not in ("unix", "utc"):
        raise at_line(
            cell.line,
            f"its column {cell.column!r} holds numbers in a unit that is not one of time.",
            "Give them in seconds.",
        )
    return unit


def _from_clocks(cells: Sequence[Cell], request: Request) -> list[Any]:
    matches = []
    for cell in cells:
        parts = match_clock(cell.text)
        if parts is None and is_number(cell.text):
            cause = f"{cell.text[:40]!r} is a number, but other times in the table go by the clock."
            raise at_line(cell.line, cause, _ALIKE)
        if parts is None or not is_possible(parts):
            raise at_line(
                cell.line,
                f"{cell.text[:40]!r} is not a time.",
                "Write seconds, a time of day such as 14:09:20, or 2024-01-31 14:09:20.",
            )
        matches.append(parts)
    short = [p for p in matches if not (p["third"] or p["date"] or p["half"])]
    names = " ".join({fold(cell.column) for cell in cells})
    is_elapsed = bool(_ELAPSED.search(names))
    has_minutes_first = bool(_MINUTES_FIRST.search(names)) or any(
        p["fraction"] or int(p["first"]) > _HOURS_OF_A_DAY for p in short
    )
    if short and is_elapsed and not has_minutes_first and "h:m" not in names:
        has_minutes_first = True
        request.note(f"{short[0][0]!r} was read as minutes and seconds.", "For hours, add ':00'.")
    is_elapsed |= bool(short) and has_minutes_first

    places = [f"line {cell.line}: " for cell in cells]
    times: list[Any] = read_moments(matches, places, request.day_first)
    for at, parts in enumerate(matches):
        if is_elapsed and not parts["date"]:
            seconds, is_short = time_of_day(parts), has_minutes_first and not parts["third"]
            times[at] = seconds // 60 + seconds % 1 if is_short else seconds
    if times[0] == datetime.time(0):
        request.note(
            f"its first time, {cells[0].text!r}, was read as midnight.",
            "If the times count from the recording's start, give them in seconds, or call the "
            "column 'start (elapsed)'.",
        )
    return times
