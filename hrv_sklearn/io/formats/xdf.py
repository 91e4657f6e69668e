"""Lab Streaming Layer's XDF files, through pyxdf."""

import io
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import COPY_AGAIN, ReadError, check_length, holds_waveform, parsing
from hrv_sklearn.io._library_log import logged
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import find_name, listed, names_intervals
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._stamped import with_rate
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.arrays import table_from_arrays
from hrv_sklearn.io.table.clock import moment_in
from hrv_sklearn.io.table.intervals import intervals_from_table
from hrv_sklearn.io.table.text import read_bytes
from hrv_sklearn.series.clock import PHONE_JITTER, place_samples
from hrv_sklearn.series.types import Intervals, Signal

_HEADER, _SAMPLES = 2, 3  # the tags of chunks
_MAX_CHANNELS = 10_000
_PAUSE = 1.0  # s that are assumed to be lost where the clock was set back


class _Source(NamedTuple):
    channel: Channel
    stream: dict[str, Any]
    column: int


class _File(NamedTuple):
    streams: list[dict[str, Any]]
    zero: float
    """The first stamp of any waveform, from which all times count."""
    start_time: pd.Timestamp | None

    def sources(self) -> list[_Source]:
        numeric = [s for s in self.streams if _text(s["info"], "channel_format") != "string"]
        return [
            _Source(_channel(stream["info"], at), stream, at)
            for stream in numeric
            for at in range(stream["time_series"].shape[1])
        ]


def _signal(request: Request) -> Signal:
    file = _load(request)
    sources = [source for source in file.sources() if _rate(source.stream) > 0] or file.sources()
    _, stream, column = sources[choose_channel([source.channel for source in sources], request)]
    values = np.array(stream["time_series"][:, column], dtype=np.float64)
    times, nominal = stream["time_stamps"] - file.zero, _rate(stream)
    check_length(len(values), "samples")
    steps = np.diff(times, prepend=times[0])
    if (is_set_back := steps < -2 * PHONE_JITTER).any():
        times += np.cumsum(np.where(is_set_back, _PAUSE - steps, 0))
        request.note(f"its clock was set back, which was read as a pause of {_PAUSE:g} s.")
    settings = _child(stream["info"], "desc", "synchronization") or [None]
    may_drop = _text(settings[0], "can_drop_samples").lower() == "true"
    values, times, doubt = place_samples(values, times, is_regular=nominal > 0 and not may_drop)
    if doubt:
        request.note(*doubt)
    signal = with_rate(Signal.from_parts(values, None, times, None, file.start_time), request)
    if nominal > 0 and signal.sampling_rate is None:  # A single sample shows no rate.
        signal.sampling_rate = nominal
    if nominal > 0 and signal.sampling_rate and abs(signal.sampling_rate / nominal - 1) > 0.02:
        request.note(
            f"the stream announces {nominal:g} Hz, but its stamps give {signal.sampling_rate:.1f} "
            "Hz. It may have lost samples, which would make its intervals wrong."
        )
    return signal


def _intervals(request: Request) -> Intervals:
    """From a stream of intervals, as the apps for chest straps send them."""
    file = _load(request)
    sources = file.sources()
    labels = [source.channel.label for source in sources]
    if request.column is not None:
        named = [find_name(request.column, labels, "column")]
    else:
        names = ((source.channel.label, *source.channel.aliases) for source in sources)
        named = [at for at, own in enumerate(names) if any(map(names_intervals, own))]
    if not named:
        raise holds_waveform()
    if len(named) > 1:
        cause = f"several channels may hold the intervals: {listed(labels, named)}."
        raise ReadError(cause, "Choose one with column=.", "column")
    _, stream, column = sources[named[0]]
    arrays = [stream["time_stamps"] - file.zero, stream["time_series"][:, column]]
    table = replace(table_from_arrays(["time (s)", "rr"], arrays), jitter=PHONE_JITTER)
    return dated(intervals_from_table(table, replace(request, column=1)), file.start_time)


def _marks(request: Request) -> list[Mark]:
    file = _load(request)
    return [
        Mark(text, float(stamp - file.zero))
        for stream in file.streams
        if _text(stream["info"], "channel_format") == "string"
        or "marker" in _text(stream["info"], "type").lower()
        for stamp, sample in zip(stream["time_stamps"], stream["time_series"], strict=True)
        if (text := " ".join(map(str, sample)).strip())
    ]


def _load(request: Request) -> _File:
    pyxdf = import_extra("pyxdf", "io")
    data = read_bytes(request.path)
    with parsing("XDF"), logged("pyxdf.pyxdf") as errors:
        if (n_whole := _whole_chunks(data)) < len(data):
            request.note("it ends within a chunk, as after a crash. What comes before was read.")
        streams, header = pyxdf.load_xdf(io.BytesIO(data[:n_whole]), dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        if not streams or not all(np.isfinite(stream["time_stamps"]).all() for stream in streams):
            raise ReadError("it holds no samples, or their stamps are damaged.", COPY_AGAIN)
        if errors:
            request.note("part of it is damaged, and was left out.")
        regular = [stream for stream in streams if _rate(stream) > 0] or streams
        zero = min(float(stream["time_stamps"][0]) for stream in regular)
        started = moment_in(_text((header or {}).get("info"), "datetime"), request)
        return _File(streams, zero, started)


def _whole_chunks(data: bytes) -> int:
    """Where the last whole chunk ends. Sizes are checked, since pyxdf allocates what they say."""
    at, widths = 4, {}
    while at < len(data):
        length, body = _number(data, at)
        if body + length > len(data) or length < 2:
            break
        tag, stream = int.from_bytes(data[body : body + 2], "little"), data[body + 2 : body + 6]
        if tag == _HEADER:
            found = re.search(rb"<channel_count>\s*(\d+)", data[body : body + length])
            widths[stream] = int(found[1]) if found else 0
        width = max(widths.get(stream, 1), 1)
        n_samples = _number(data, body + 6)[0] if tag == _SAMPLES else 0
        if width > _MAX_CHANNELS or n_samples * width > length:
            raise ReadError("it is damaged: a chunk states more than it holds.", COPY_AGAIN)
        at = body + length
    return at


def _number(data: bytes, at: int) -> tuple[int, int]:
    """An XDF integer, whose first byte gives its width, and the position after it."""
    end = at + 1 + data[at]
    return int.from_bytes(data[at + 1 : end], "little"), end


def _child(node: Any, *keys: str) -> list[Any]:
    """The elements at a path in pyxdf's form of XML, in which each is in a list."""
    found = [node]
    for key in keys:
        found = found[0].get(key, []) if found and isinstance(found[0], dict) else []
    return found


def _text(node: Any, key: str) -> str:
    return next((text.strip() for text in _child(node, key) if isinstance(text, str)), "")


def _rate(stream: dict[str, Any]) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _channel(info: Any, at: int) -> Channel:
    described = _child(info, "desc", "channels", "channel")[at : at + 1] or [None]
    label, name = _text(described[0], "label") or _text(described[0], "name"), _text(info, "name")
    kind = _text(described[0], "type") or _text(info, "type")
    if not label:
        label = name if _text(info, "channel_count") == "1" else f"{name}/{at + 1}"
        return Channel(label, (kind,))
    return Channel(label, (kind, f"{name}/{label}"))


FORMAT = Format(
    names=("xdf",),
    title="XDF (Lab Streaming Layer)",
    reads="The channels of every stream, by label, type or `stream/label`; or a stream of "
    "intervals. Clocks are synchronised, and time 0 is the first stamp of any waveform",
    clock="When the file was begun, which may be seconds before time 0",
    marked="Marker streams",
    extra="io",
    recognise=lambda request: request.head.startswith(b"XDF:"),
    intervals=_intervals,
    signal=_signal,
    marks=_marks,
)
