"""The beats in a Garmin FIT file, through fitdecode. Four kinds of message may hold them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._errors import OtherKindError, check_length, parsing
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated, from_unix
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.text import read_bytes
from hrv_sklearn.series.stamps import from_time_zero, intervals_from_stamps
from hrv_sklearn.series.types import Intervals, derive

_EPOCH = 631_065_600  # 1989-12-31 in Unix time
_PADDING = (None, 0xFFFF)
_JITTER = 10.0  # s: intervals have no stamps, and the records between them may be seconds apart
_TICKS = 1024  # in a second, on the clock of a strap
_BITS = 12  # Most beats store only the lowest bits of that clock, which wrap around in 4 s.
_CONFIDENT, _GAP = 1 << 14, 1 << 15  # the flags of raw_bbi
_BBI_WORDS = "unknown_1"  # as fitdecode names the field `data` once it is left undecoded
_KEPT = ("hrv", "beat_intervals", "hr", "raw_bbi", "record", "event", "lap")


class _Found(NamedTuple):
    values: list[float]
    """In ms."""
    stamps: list[float]
    """In seconds."""
    jitter: float | None
    """How late the stamps may be."""
    gaps: Sequence[int] = ()
    """The positions of the values that the device flags. They take their time, but are gaps."""


def _intervals(request: Request) -> Intervals:
    with parsing("a FIT file"):
        messages = list(_messages(request))
        readers = (_from_hrv, _from_beat_intervals, _from_hr, _from_raw_bbi)
        found = next((one for read in readers if (one := read(messages)).values), None)
    if found is None:
        raise OtherKindError(
            "it holds no intervals (hrv, beat_intervals, hr or raw_bbi messages).",
            "Turn on the logging of HRV on the device.",
        )
    check_length(len(found.values), "intervals")
    if found.stamps:
        times = np.array(found.stamps) - found.stamps[0]
        placed = intervals_from_stamps(np.array(found.values), times, jitter=found.jitter)
        intervals = from_time_zero(dated(placed, _moment(found.stamps[0])))
    else:
        intervals = Intervals(found.values)
    values = intervals.values.copy()
    values[np.flatnonzero(~np.isnan(values))[list(found.gaps)]] = np.nan
    return derive(intervals, values=values)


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


def _from_hrv(messages: _Messages) -> _Found:
    """An interval gets the stamp of the next record or event, which shows pauses and dropouts."""
    values: list[float] = []
    stamps: list[float] = []
    for name, fields in messages:
        if name == "hrv":
            values += _filled(fields.get("time"))
        elif name in ("record", "event") and fields.get("timestamp") is not None:
            stamps += [float(fields["timestamp"])] * (len(values) - len(stamps))
    return _Found(values, stamps + stamps[-1:] * (len(values) - len(stamps)), _JITTER)


def _from_beat_intervals(messages: _Messages) -> _Found:
    own = [fields for name, fields in messages if name == "beat_intervals"]
    return _from_runs(own, [_filled(fields.get("time")) for fields in own])


def _from_raw_bbi(messages: _Messages) -> _Found:
    """Each word has a length in ms in its lowest 14 bits, and two flags above them."""
    own = [fields for name, fields in messages if name == "raw_bbi"]
    words = [[int(word) for word in _filled(fields.get(_BBI_WORDS))] for fields in own]
    found = _from_runs(own, [[float(max(word % _CONFIDENT, 1)) for word in run] for run in words])
    flags = (word & (_CONFIDENT | _GAP) for run in words for word in run)
    return found._replace(gaps=[at for at, flag in enumerate(flags) if flag != _CONFIDENT])


def _from_runs(messages: list[dict[str, Any]], runs: list[list[float]]) -> _Found:
    """Each message has one stamp for its run of intervals, which is taken for the run's end."""
    values: list[float] = []
    stamps: list[float] = []
    for fields, run in zip(messages, runs, strict=True):
        values += run
        if fields.get("timestamp") is not None:
            stamp = fields["timestamp"] + (fields.get("timestamp_ms") or 0) / 1000
            stamps += [stamp] * (len(values) - len(stamps))
    jitter = min(_JITTER, 2 + max(map(sum, runs), default=0) / 1000)
    return _Found(values, stamps + stamps[-1:] * (len(values) - len(stamps)), jitter)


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
    stamps = np.array(beats[1:])[is_interval]
    return _Found((1000 * steps[is_interval]).tolist(), stamps.tolist(), None)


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
            if frame.frame_type == fitdecode.FIT_FRAME_DEFINITION and frame.name == "raw_bbi":
                # fitdecode fails on the padding of this field, unless it is left as plain words.
                for definition in frame.field_defs:
                    if definition.name == "data":
                        definition.field = None
            if frame.frame_type == fitdecode.FIT_FRAME_DATA and frame.name in _KEPT:
                yield frame.name, {field.name: field.raw_value for field in frame.fields}


FORMAT = Format(
    names=("fit",),
    title="Garmin FIT",
    reads="`hrv` messages, in which a pause of over 10 s is a gap; or else `beat_intervals`; or "
    "else the beat times in `hr`; or else `raw_bbi`, whose beats of low confidence are gaps",
    clock="The messages, in UTC",
    marked="Laps",
    extra="io",
    recognise=lambda request: request.head[8:12] == b".FIT",
    intervals=_intervals,
    marks=_marks,
)
