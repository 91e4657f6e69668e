"""The beats in a Garmin FIT file, through fitdecode. Three kinds of message may hold them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._errors import OtherKindError, check_length, parsing
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated, from_unix
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.intervals import from_time_zero
from hrv_sklearn.io.table.text import read_bytes
from hrv_sklearn.series.stamps import intervals_from_stamps
from hrv_sklearn.series.types import Intervals

_EPOCH = 631_065_600  # 1989-12-31 in Unix time
_PADDING = (None, 0xFFFF)
_JITTER = 10.0  # s: intervals have no stamps, and the records between them may be seconds apart
_TICKS = 1024  # in a second, on the clock of a strap
_BITS = 12  # Most beats store only the lowest bits of that clock, which wrap around in 4 s.
_KEPT = ("hrv", "beat_intervals", "hr", "record", "event", "lap")


def _intervals(request: Request) -> Intervals:
    with parsing("a FIT file"):
        messages = list(_messages(request))
        found = (read(messages) for read in (_from_hrv, _from_beat_intervals, _from_hr))
        values, stamps, jitter = next((one for one in found if one[0]), ([], [], None))
    if not values:
        raise OtherKindError(
            "it holds no intervals (hrv, beat_intervals or hr messages).",
            "Turn on the logging of HRV on the device.",
        )
    check_length(len(values), "intervals")
    if not stamps:
        return Intervals(values)
    times = np.array(stamps) - stamps[0]
    intervals = intervals_from_stamps(np.array(values), times, jitter=jitter)
    return from_time_zero(dated(intervals, _moment(stamps[0])))


def _marks(request: Request) -> list[Mark]:
    with parsing("a FIT file"):
        laps = [fields for name, fields in _messages(request) if name == "lap"]
        starts = [(lap.get("start_time") or 0, lap.get("total_elapsed_time") or 0) for lap in laps]
        return [
            Mark(f"lap {number}", _moment(start), _moment(start + ms / 1000) if ms else None)
            for number, (start, ms) in enumerate(starts, 1)
            if _moment(start)
        ]


_Messages = Sequence[tuple[str, dict[str, Any]]]
_Found = tuple[list[float], list[float], float | None]
"""Intervals in ms, their stamps in seconds, and how late those may be."""


def _from_hrv(messages: _Messages) -> _Found:
    """An interval gets the stamp of the next record or event, which shows pauses and dropouts."""
    values: list[float] = []
    stamps: list[float] = []
    for name, fields in messages:
        if name == "hrv":
            values += _filled(fields.get("time"))
        elif name in ("record", "event") and fields.get("timestamp") is not None:
            stamps += [float(fields["timestamp"])] * (len(values) - len(stamps))
    return values, stamps + stamps[-1:] * (len(values) - len(stamps)), _JITTER


def _from_beat_intervals(messages: _Messages) -> _Found:
    """Each message has one stamp for its run of intervals, which is taken for the run's end."""
    values: list[float] = []
    stamps: list[float] = []
    longest = 0.0
    for name, fields in messages:
        if name == "beat_intervals":
            run = _filled(fields.get("time"))
            values += run
            longest = max(longest, sum(run) / 1000)
            if fields.get("timestamp") is not None:
                stamp = fields["timestamp"] + (fields.get("timestamp_ms") or 0) / 1000
                stamps += [stamp] * (len(values) - len(stamps))
    return values, stamps + stamps[-1:] * (len(values) - len(stamps)), min(_JITTER, 2 + longest)


def _from_hr(messages: _Messages) -> _Found:
    """The beat times that a strap stored. A message with a stamp ties its clock to the watch's."""
    beats: list[float] = []
    tick, offset = 0, None
    for name, fields in messages:
        if name != "hr":
            continue
        if (packed := fields.get("event_timestamp_12")) is not None:
            n_beats = len(_filled(fields.get("filtered_bpm")))
            ticks = _unpacked(bytes(packed), tick)[: n_beats or None]
        else:
            ticks = [int(tick) for tick in _filled(fields.get("event_timestamp"), (None,))]
        if ticks and fields.get("timestamp") is not None:
            stamp = fields["timestamp"] + (fields.get("fractional_timestamp") or 0) / 32_768
            # The offset between the two clocks changes only when the strap restarts.
            if offset is None or abs(stamp - ticks[0] / _TICKS - offset) > 1:
                offset = stamp - ticks[0] / _TICKS
        tick = ticks[-1] if ticks else tick
        if offset is not None:
            beats += [offset + tick / _TICKS for tick in ticks]
    steps = np.round(np.diff(beats) * _TICKS) / _TICKS
    # A step of 0 is a message's padding, and one of 4 s or more is a loss of contact.
    is_interval = (steps > 0) & (steps < 2**_BITS / _TICKS)
    return (1000 * steps[is_interval]).tolist(), np.array(beats[1:])[is_interval].tolist(), None


def _unpacked(packed: bytes, tick: int) -> list[int]:
    """Each beat's time in ticks, from its lowest 12 bits and the time of the beat before."""
    bits, ticks = int.from_bytes(packed, "little"), []
    for at in range(8 * len(packed) // _BITS):
        tick += ((bits >> _BITS * at) - tick) % 2**_BITS
        ticks.append(tick)
    return ticks


def _filled(slots: Any, padding: tuple[int | None, ...] = _PADDING) -> list[float]:
    slots = slots if isinstance(slots, tuple | list) else [slots]
    return [float(slot) for slot in slots if slot not in padding]


def _moment(stamp: float) -> pd.Timestamp | None:
    return from_unix(stamp + _EPOCH)


def _messages(request: Request) -> Iterator[tuple[str, dict[str, Any]]]:
    fitdecode = import_extra("fitdecode", "io")
    with fitdecode.FitReader(
        read_bytes(request.path),
        processor=None,
        check_crc=fitdecode.CrcCheck.RAISE,
        error_handling=fitdecode.ErrorHandling.IGNORE,  # of fields with an odd size
    ) as reader:
        for frame in reader:
            if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in _KEPT:
                yield frame.name, {field.name: field.raw_value for field in frame.fields}


FORMAT = Format(
    names=("fit",),
    title="Garmin FIT",
    reads="`hrv` messages, in which a pause of over 10 s is a gap; or else `beat_intervals`; or "
    "else the beat times in `hr`",
    clock="The messages, in UTC",
    marked="Laps",
    extra="io",
    recognise=lambda request: request.head[8:12] == b".FIT",
    intervals=_intervals,
    marks=_marks,
)
