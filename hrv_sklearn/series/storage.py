"""Many series as a few flat arrays: for pickles that hash quickly, and for Arrow."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hrv_sklearn._arrow import KIND_FIELD, series_type
from hrv_sklearn._optional import import_extra
from hrv_sklearn.series.cells import is_missing
from hrv_sklearn.series.types import Intervals, Signal


def to_buffers(cells: Sequence[Any] | np.ndarray[Any, Any]) -> tuple[Any, ...]:
    """``Intervals`` without a span are laid end to end. Other cells are kept by position."""
    own = [cell for cell in cells if _is_plain(cell)]
    # The windows of one recording share their start time, which is then stored once.
    runs = [list(run) for _, run in groupby((cell.start_time for cell in own), id)]
    return (
        np.concatenate([np.empty(0), *(cell.values for cell in own)]),
        np.concatenate([np.empty(0), *(cell.times for cell in own)]),
        np.array([(len(cell), cell.start, cell.rounding) for cell in own]),
        b"".join(bytes(len(cell)) if cell.flags is None else cell.flags.tobytes() for cell in own)
        if any(cell.flags is not None for cell in own)
        else None,
        [[run[0], len(run)] for run in runs],
        {at: cell for at, cell in enumerate(cells) if not _is_plain(cell)},
    )


def _is_plain(cell: Any) -> bool:
    return type(cell) is Intervals and cell._span is None


def from_buffers(
    values: Any, times: Any, facts: Any, flags: Any, clocks: Any, others: Mapping[int, Any]
) -> list[Any]:
    lengths, starts, roundings = facts.reshape(-1, 3).T.tolist()
    codes = None if flags is None else np.frombuffer(flags, np.int8)
    start_times = (clock for clock, count in clocks for _ in range(count))
    spans = [slice(*ends) for ends in pairwise(accumulate(map(int, lengths), initial=0))]
    own_flags = (None if codes is None else codes[span] for span in spans)
    own_values, own_times = (map(array.__getitem__, spans) for array in (values, times))
    parts = own_values, own_times, starts, roundings, own_flags, start_times
    own = map(Intervals.from_parts, *parts)
    return [others[at] if at in others else next(own) for at in range(len(lengths) + len(others))]


def to_arrow(cells: Sequence[Any] | np.ndarray[Any, Any]) -> Any:
    pa = import_extra("pyarrow", "io")
    kind = series_type(pa)
    records = [None if is_missing(cell) else _as_record(cell) for cell in cells]
    return pa.ExtensionArray.from_storage(kind, pa.array(records, kind.storage_type))


def _from_scalar(field: Any) -> Any:
    numbers = getattr(field, "values", None)
    return field.as_py() if numbers is None else numbers.to_numpy(zero_copy_only=False)


def from_arrow(array: Any) -> list[Any]:
    chunks = (getattr(chunk, "storage", chunk) for chunk in getattr(array, "chunks", [array]))
    return [
        from_record({name: _from_scalar(field) for name, field in row.items()})
        if row.is_valid
        else None
        for chunk in chunks
        for row in chunk
    ]


def is_record(cell: Any) -> bool:
    """Whether it is one of our series, as polars or a reader without this package gives it."""
    return type(cell) is dict and KIND_FIELD in cell


def from_record(record: Any) -> Any:
    if not is_record(record):
        return record
    values, times = np.asarray(record["values"], np.float64), record["times"]
    start_time = parse_start_time(record["start_time"])
    span = None if (ends := record.get("span")) is None else (float(ends[0]), float(ends[1]))
    if record[KIND_FIELD] == "intervals":
        flags = None if record["flags"] is None else np.asarray(record["flags"], np.int8)
        times, start, rounding = np.asarray(times, np.float64), record["start"], record["rounding"]
        return Intervals.from_parts(values, times, start, rounding, flags, start_time, span)
    rate = None if is_missing(record["sampling_rate"]) else record["sampling_rate"]
    stamps = None if times is None else np.asarray(times, np.float64)
    signal = Signal.from_parts(values, rate, stamps, record["start"], start_time)
    signal._span = span
    if record["joins"] is not None:
        signal.joins = np.asarray(record["joins"], np.int64)
    return signal


def format_start_time(time: pd.Timestamp | None) -> str | None:
    """ISO 8601, and after a space the name of the zone, which an offset does not tell."""
    if time is None:
        return None
    zone = getattr(time.tz, "key", None) or getattr(time.tz, "zone", None)
    return f"{time.isoformat()} {zone or ''}".strip()


def parse_start_time(text: Any) -> pd.Timestamp | None:
    if is_missing(text):
        return None
    time, _, zone = str(text).partition(" ") if "T" in str(text) else (text, "", "")
    return pd.Timestamp(time).tz_convert(ZoneInfo(zone)) if zone else pd.Timestamp(time)


def _as_record(cell: Any) -> dict[str, Any]:
    if isinstance(cell, Intervals):
        own = {KIND_FIELD: "intervals", "times": cell.times, "rounding": cell.rounding}
        own["flags"] = cell.flags
    elif isinstance(cell, Signal):
        own = {KIND_FIELD: "signal", "times": cell.stamps, "sampling_rate": cell.sampling_rate}
        own["joins"] = cell.joins
    else:
        raise ValueError(
            f"The column holds a {type(cell).__name__} among its series. Wrap it as Intervals or "
            "Signal, or store the table with to_long."
        )
    own |= {"span": cell._span, "start_time": format_start_time(cell.start_time)}
    return own | {"values": cell.values, "start": float(cell.start)}
