"""Recognise a file's format by its content, and hand it to that format's reader."""

import errno
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from hrv_sklearn.io._errors import ReadError, holds_intervals, holds_waveform, naming, within
from hrv_sklearn.io._names import is_known, listed
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import Series, dated, in_zone
from hrv_sklearn.io.formats import BY_NAME, FORMATS, text, workbook
from hrv_sklearn.io.formats.foreign import check_not_foreign, foreign_by_name
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.intervals import intervals_from_table
from hrv_sklearn.io.table.separators import Row
from hrv_sklearn.io.table.signal import signal_from_table
from hrv_sklearn.io.table.table import Table, table_from_rows
from hrv_sklearn.series.checks import check_choice
from hrv_sklearn.series.types import Intervals, Signal

_HOLE = 1.0  # s: a longer step between two samples is lost time


def load_intervals(request: Request) -> Intervals:
    check_format(request)
    # A damaged file may hold any number. Our own checks report that, so NumPy need not warn.
    with naming(request.path), np.errstate(all="ignore"):
        format = identify(request)
        if format.intervals is not None:
            intervals = format.intervals(request)
        elif format.table is None and format.sheets is None:
            raise holds_waveform()
        else:
            intervals = _from_tables(format, request, "intervals", intervals_from_table)
        if len(intervals) > 1:
            valid = intervals.values[(intervals.values > 0) & (intervals.values < np.inf)].sum()
            _note_gaps(valid / 1000, intervals.times[-1] - intervals.start, request)
        return dated(intervals, in_zone(intervals.start_time, request.tz))


def load_signal(request: Request) -> Signal:
    check_format(request)
    with naming(request.path), np.errstate(all="ignore"):
        format = identify(request)
        if format.signal is not None:
            signal = format.signal(request)
        elif format.table is None and format.sheets is None:
            raise holds_intervals()
        else:
            signal = _from_tables(format, request, "samples", signal_from_table)
        if len(signal) > 1:
            known = 1 - np.count_nonzero(np.isnan(signal.values)) / len(signal)
            steps = np.ones(1) if signal.stamps is None else np.diff(signal.stamps)
            covered = steps[steps <= max(_HOLE, 2 * np.median(steps))].sum()
            _note_gaps(known * covered, steps.sum(), request)
        return dated(signal, in_zone(signal.start_time, request.tz))


def check_format(request: Request) -> None:
    check_choice("format", request.format, (None, *BY_NAME))


def identify(request: Request) -> Format:
    path = request.path
    if path.is_dir():
        raise ReadError("it is a folder.", "Give one file, or read them all with feature_table.")
    if not path.exists() and main_file(path) == path:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    if path.exists() and not path.is_file():
        raise ReadError("it is not a regular file.")
    if request.format is not None and path.exists():
        format = BY_NAME[request.format]
        if format.recognise is not None or format is text.FORMAT:
            return format
        if format.adapt is not None or format.table is None:  # It is a dialect of text tables.
            return workbook.FORMAT if workbook.is_workbook(request) else text.FORMAT
    for format in FORMATS:
        if format.recognise is not None and format.recognise(request):
            return format
    check_not_foreign(request)
    return text.FORMAT


def main_file(path: Path) -> Path:
    """The file that stands for the recording of which this is a part: usually the file itself."""
    mains = (format.main(path) for format in FORMATS if format.main is not None)
    return next(filter(None, mains), path)


def reason_to_pass_over(path: Path) -> str | None:
    """Why a file that was found in a folder is no recording to read, by its name alone."""
    reasons = (format.passed_over(path) for format in FORMATS if format.passed_over is not None)
    foreign = foreign_by_name(path)
    return next(filter(None, reasons), None if foreign is None else str(foreign.error()))


def source_files(path: Path) -> list[Path]:
    """Every file that reading ``path`` depends on: itself, and any header, data or sidecar."""
    try:
        companions = identify(Request(path)).files
        others = companions(path) if companions else []
    except (ValueError, OSError):  # Reading it will say what is wrong.
        others = []
    return [file for file in dict.fromkeys([path, *others]) if file.is_file()]


def _from_tables(
    format: Format, request: Request, what: str, read: Callable[[Table, Request], Series]
) -> Series:
    def read_dialect(table: Table) -> Series:
        adapted = (other.adapt(table, request) for other in FORMATS if other.adapt is not None)
        return read(next(filter(None, adapted), table), request)

    if format.table is not None:
        return read_dialect(format.table(request, what))
    assert format.sheets is not None
    return _from_sheets(format.sheets(request), request, read_dialect)


def _from_sheets(
    sheets: Iterable[tuple[str, list[Row]]], request: Request, read: Callable[[Table], Series]
) -> Series:
    """Read the only sheet that holds a recording. Sheets with a known header are preferred."""
    outcomes: dict[bool, dict[str, Series | ValueError]] = {True: {}, False: {}}
    for name, rows in sheets:
        is_headed = any(is_known(cell) for _, cells in rows[:20] for cell in cells[:64])
        try:
            outcome: Series | ValueError = read(table_from_rows(rows, request.decimal))
        except ValueError as error:
            outcome = within(f"sheet {name!r}", error)
        outcomes[is_headed and len(rows) > 2][name] = outcome
    tried = outcomes[True] or outcomes[False]
    found = {name: series for name, series in tried.items() if not isinstance(series, ValueError)}
    if len(found) > 1:
        raise ReadError(
            f"several sheets hold data: {listed(list(found))}.", "Choose one with sheet=.", "sheet"
        )
    if not found:
        errors = (error for error in tried.values() if isinstance(error, ValueError))
        raise next(errors, ReadError("it is empty."))
    ((name, series),) = found.items()
    if len(tried) > 1:
        request.note(f"of the sheets {listed(list(tried))}, only {name!r} could be read.")
    return series


def _note_gaps(valid: float, duration: float, request: Request) -> None:
    if valid < duration / 2:
        request.note(
            f"it is mostly gaps: {1 - valid / duration:.0%} of its time holds no data.",
            "If that is not how it was recorded, check its times and their unit.",
        )
