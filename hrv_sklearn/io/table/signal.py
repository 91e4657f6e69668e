"""The waveform in a table, with its rate or its times."""

import re

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line, holds_intervals
from hrv_sklearn.io._names import (
    SECONDS,
    names_id,
    names_intervals,
    names_time,
    parse_name,
    sensor_of,
    without_unit,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._stamped import with_rate
from hrv_sklearn.io._start_time import DAY, dated, from_day_number, from_unix, later
from hrv_sklearn.io.table.beats import only_rises
from hrv_sklearn.io.table.clock import is_clock
from hrv_sklearn.io.table.events import check_not_events
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.io.table.time_columns import (
    Stamps,
    counts_rows,
    read_stamps,
    rises,
    stated_start,
    time_columns,
)
from hrv_sklearn.series.clock import StepsBackError, even_rate
from hrv_sklearn.series.types import Signal

_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bfs|abtastrate|messrate)[ _]*(?:[(\[]?(k?)hz[)\]]?)?"
    r"[ \t:=,;\"]+(\d+(?:[.,]\d+)?) *(k?)",
    re.IGNORECASE,
)
_COUNTERS = ("index", "samplecount", "n", "nseq", "frame", "unnamed0")
_SLOWEST = 5.0  # Hz: no pulse or ECG is sampled more slowly


def signal_from_table(table: Table, request: Request) -> Signal:
    if table.kind == "intervals":
        raise holds_intervals()
    if request.channel is None and not any(sensor_of(n) in ("ecg", "ppg") for n in table.names):
        check_not_events(table)
    clocks = {at: read_stamps(table, at, request) for at in _time_columns(table, request)}
    values = table.numbers(_channel_column(table, set(clocks), request))
    if request.sensor is not None and only_rises(values):
        raise holds_intervals("its values only rise, like a list of beats. It holds no waveform.")
    rate = table.rate or _stated_rate(table) or request.sampling_rate
    start_time = stated_start(table, request)

    timed = [at for at, stamps in clocks.items() if _tells_time(table, at, stamps.values)]
    if not timed:
        return dated(Signal(values, rate), start_time)
    # A sensor's own clock has a stamp for each sample, where a phone's has one for each packet.
    best = max(timed, key=lambda at: (np.mean(np.diff(clocks[at].values) > 0), table.holds(at)))
    ticks = clocks[best].values
    try:
        unit = _time_unit(table, best, clocks[best], rate)
        moments = [clocks[best].first_moment(unit)]
        moments += [clocks[at].first_moment(size) for at in timed for size in (1.0, 1e-3)]
        if not clocks[best].is_clock and abs(ticks[0] * unit) < DAY:
            moments.append(later(start_time, ticks[0] * unit))  # It counts from the stated start.
        origin = next(filter(None, moments), start_time)
        return _stamped(values, (ticks - ticks[0]) * unit, origin, table, request)
    except ReadError:
        if rate is None:
            raise
        request.note(f"its times cannot be used, so it is read at an even {rate:g} Hz.")
        return dated(Signal(values, rate), start_time)


def _stamped(
    values: Floats, stamps: Floats, start_time: pd.Timestamp | None, table: Table, request: Request
) -> Signal:
    # An empty cell is a hole, unless most rows belong to a faster column.
    present = np.flatnonzero(~np.isnan(values))
    is_sparse = 2 < len(present) < len(values) and np.median(np.diff(present)) > 1
    values, stamps = (values[present], stamps[present]) if is_sparse else (values, stamps)
    if rate := even_rate(stamps):
        return Signal.from_parts(values, rate, None, float(stamps[0]), start_time)
    try:
        return with_rate(Signal(values, None, stamps, start_time=start_time), request)
    except StepsBackError as error:
        raise at_line(
            table.lines()[present[error.position] if is_sparse else error.position],
            "its time does not follow that of the line above.",
            "Sort or split the file, or pass sampling_rate= to read it without its times.",
            "sampling_rate",
        ) from None


def _channel_column(table: Table, clocks: set[int], request: Request) -> int:
    columns = [
        at
        for at in range(len(table.names))
        if at not in clocks and table.holds(at) and not _is_bookkeeping(table, at)
    ]
    if request.channel is None:
        _check_is_waveform(table, columns)
    if not columns and len(table.names) == 1:
        table.numbers(0)  # which names the first cell that is no number
    if not columns:
        raise at_line(table.head.lines[0], "there is no column of samples.")
    channels = [Channel(table.names[at], (without_unit(table.names[at]),)) for at in columns]
    return columns[choose_channel(channels, request)]


def _time_columns(table: Table, request: Request) -> list[int]:
    if len(table.names) == 1:
        return []
    return [
        at
        for at in time_columns(table, request)
        if request.time != "auto"
        or names_time(table.names[at])
        or table.holds(at, is_clock)
        or (not table.names[at] and rises(table.numbers(at)))
    ]


def _is_bookkeeping(table: Table, column: int) -> bool:
    name = table.names[column]
    if len(table.names) == 1:
        return False
    if parse_name(name).joined in ("sample", "samples"):  # It holds sample numbers, or samples.
        return rises(table.numbers(column))
    return parse_name(name).joined in _COUNTERS or names_time(name)


def _check_is_waveform(table: Table, columns: list[int]) -> None:
    names = [table.names[at] for at in columns]
    if any(sensor_of(name) in ("ecg", "ppg") for name in names):
        return
    if any(names_intervals(without_unit(name)) for name in names):
        raise holds_intervals()
    if len(names) > 2 and any(map(names_id, table.names)):
        raise OtherKindError("it is a table of subjects or results, with no waveform.")


def _stated_rate(table: Table) -> float | None:
    if found := _STATED_RATE.search(table.above):
        rate = float(found[2].replace(",", ".")) * (1000 if found[1] or found[3] else 1)
        return rate if rate >= _SLOWEST and not re.fullmatch(r"\d[.,]\d{3}", found[2]) else None
    return None


def _tells_time(table: Table, column: int, stamps: Floats) -> bool:
    has_unit = parse_name(table.names[column]).unit is not None
    return bool(np.ptp(stamps) > 0) and (has_unit or not counts_rows(stamps))


def _time_unit(table: Table, column: int, stamps: Stamps, rate: float | None) -> float:
    """The seconds in one unit of the stamps: as stated, or else so that the rate is sensible."""
    if unit := 1.0 if stamps.is_clock else parse_name(table.names[column]).unit:
        return unit
    first, steps = float(stamps.values[0]), np.diff(stamps.values)
    step = np.median(steps) if np.mean(steps > 0) > 0.9 else steps.mean()
    for size in SECONDS.values():
        if rate is not None and 0.5 < step * size * rate < 2:
            return size
    for size in (*SECONDS.values(), DAY):
        is_date = from_day_number(first) if size == DAY else from_unix(first * size)
        if is_date and 1e-5 < step * size <= 1 / _SLOWEST:
            return size
    if 0 < step <= 1 / _SLOWEST or 1 <= step <= 1000 / _SLOWEST:
        return 1.0 if step < 1 else 1e-3
    raise at_line(
        table.head.lines[0],
        f"the unit of its times, which advance by {step:g}, is not clear.",
        'Give it in the header, as in "time (ms)", or pass sampling_rate=.',
        "sampling_rate",
    )
