"""The results that Kubios HRV saves as text or CSV. Their last section lists the intervals.

Each analysed stretch, which Kubios calls a sample, has a column of times and one of intervals, with
its spectra beside them. The separator and the decimal mark are the user's choice.
"""

import re

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.timeline import STAMP_ROUNDING
from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import find_name, fold, parse_name
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import DAY, dated
from hrv_sklearn.io._stretches import Stretch, join_stretches
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.clock import moment_in
from hrv_sklearn.io.table.separators import split_rows
from hrv_sklearn.io.table.table import Table, table_below
from hrv_sklearn.series.types import Intervals

_FLAGS = re.IGNORECASE | re.MULTILINE
_SECTION = re.compile(r"^\W*RR\sINTERVAL\sDATA\sand\sSPECTRUM.*\n", _FLAGS)
_SAMPLES = re.compile(r"^\W*RR Interval Samples Selected", _FLAGS)
_NAMES = re.compile(r'\bTime[ "\xa0]*([,;\t|])[ "\xa0]*RR\sinterval', _FLAGS)
_FIRST_ROW = re.compile(r'^[ \t",;|]*\d', _FLAGS)
_NEXT_SECTION = re.compile(r'^[ "]*(?!nan|n/a)[^\W\d]', _FLAGS)
_DURATION = re.compile(r"(\d+):(\d\d):(\d\d)")
_MOST_MISSING = 5.0  # s of a sample. Its limits are rounded, and do not fall on beats.


def _recognise(request: Request) -> bool:
    """A file that only mentions Kubios may be a plain list of intervals."""
    if _SECTION.search(request.opening) or _SAMPLES.search(request.opening):
        return True
    is_named = re.search("kubios|hrv analysis results", request.opening, _FLAGS)
    return bool(is_named and _SECTION.search(request.read_text()))


def _intervals(request: Request) -> Intervals:
    text = request.read_text()
    samples = _samples(text, request)
    _note_missing_time(samples, text, request)
    if request.column is not None:
        samples = [samples[find_name(request.column, [s.name for s in samples], "column")]]
    intervals = join_stretches(samples)
    return dated(intervals, _start_time(text, intervals, request))


def _marks(request: Request) -> list[Mark]:
    samples = _samples(request.read_text(), request)
    return [Mark(sample.name, *Intervals(sample.values, sample.ends).span) for sample in samples]


def _samples(text: str, request: Request) -> list[Stretch]:
    section = _SECTION.search(text)
    names = section and _NAMES.search(text, section.end())
    first_row = names and _FIRST_ROW.search(text, names.end())
    if not (section and names and first_row):
        raise OtherKindError(
            "it holds Kubios's results, but no table of intervals under 'RR INTERVAL DATA'.",
            "Save the results again as text, or read the file that Kubios analysed.",
        )
    headings = [row for _, row in split_rows(text[section.end() : first_row.start()], names[1])]
    at = next(at for at, row in enumerate(headings) if any(map(_names_intervals, row)))
    width, end = len(headings[at]), _NEXT_SECTION.search(text, first_row.start())
    titles, units = ([*row, *[""] * width] for row in (headings[0] if at else [], headings[-1]))
    line = text.count("\n", 0, first_row.start()) + 1
    body = text[: end.start()] if end else text
    table = table_below(body, line, headings[at], names[1], request.decimal)
    columns = [column for column in range(1, width) if _names_intervals(table.names[column])]
    samples = [
        _sample(table, column, titles[column - 1] or f"SAMPLE {number}", units)
        for number, column in enumerate(columns, 1)
    ]
    return [sample for sample in samples if len(sample.values)]


def _names_intervals(cell: str) -> bool:
    return fold(cell).startswith("rr interval")


def _sample(table: Table, column: int, name: str, units: list[str]) -> Stretch:
    time_unit, unit = (parse_name(units[at]).unit or 1.0 for at in (column - 1, column))
    ends, values = table.numbers(column - 1) * time_unit, table.numbers(column) * unit
    rows = np.flatnonzero(~np.isnan(ends))
    ends, values = ends[rows], values[rows]
    if (is_back := np.diff(ends) < 0).any():
        line = table.lines()[rows[is_back.argmax() + 1]]
        raise at_line(line, f"the times of {name!r} step back.", "Save the results again.")
    misfits = np.count_nonzero(np.abs(np.diff(ends) - values[1:]) > STAMP_ROUNDING)
    if misfits > max(1, len(ends) / 4):
        raise ReadError(
            f"the intervals of {name!r} are not the steps between their times, so they were "
            "detrended or altered.",
            "Save the results again without detrending, or read the file that Kubios analysed.",
        )
    return Stretch(name, np.round(1000 * values, 6), ends)


def _stated(label: str, text: str) -> str:
    return found[1] if (found := re.search(rf"^\W*{label}(.*)", text, _FLAGS)) else ""


def _seconds(line: str) -> list[int]:
    return [3600 * int(h) + 60 * int(m) + int(s) for h, m, s in _DURATION.findall(line)]


def _note_missing_time(samples: list[Stretch], text: str, request: Request) -> None:
    limits = _seconds(_stated("Sample limits", text))
    for sample, first, last in zip(samples, limits[::2], limits[1::2], strict=False):
        covered, stated = float(np.ptp(sample.ends)), (last - first) % DAY
        if covered < stated - _MOST_MISSING:
            request.note(
                f"the intervals of {sample.name!r} cover {covered:.0f} s of the {stated:.0f} s "
                "between its limits, so the file is truncated, or Kubios left out noise."
            )


def _start_time(text: str, intervals: Intervals, request: Request) -> pd.Timestamp | None:
    """The date of the measurement, provided that the times count from its start."""
    lengths = _seconds(_stated("Data length", text))
    is_within = bool(lengths) and intervals.times[-1] <= lengths[0] + _MOST_MISSING
    return moment_in(_stated("Measurement date", text), request) if is_within else None


FORMAT = Format(
    names=("kubios",),
    title="Kubios HRV results, as text",
    reads="The intervals of each sample, as Kubios corrected them, at their times",
    clock="`Measurement date:`, local",
    marked="Samples",
    recognise=_recognise,
    intervals=_intervals,
    marks=_marks,
)
