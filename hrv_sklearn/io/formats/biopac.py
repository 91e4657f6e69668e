"""Biopac's AcqKnowledge files (``.acq``), through bioread."""

import io
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._blocks import Segments, join_blocks, time_of_sample
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import COPY_AGAIN, ReadError, check_length, parsing, unpacked_size
from hrv_sklearn.io._library_log import logged
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.series.types import Signal

_REVISIONS = range(30, 200)  # of the file's layout, from AcqKnowledge 2 on
_SEGMENT = "apnd"  # the type of the marker with which each stretch of recording begins
_MAX_PATTERN = 1_000_000  # samples after which the order of the channels repeats


def _recognise(request: Request) -> bool:
    head = request.head
    revisions = (int.from_bytes(head[2:6], order) for order in ("little", "big"))
    is_marked = len(head) > 6 and any(revision in _REVISIONS for revision in revisions)
    return is_marked and (request.suffix == ".acq" or head.startswith(b"\0\0"))


def _signal(request: Request) -> Signal:
    with parsing("a Biopac file"), logged("bioread"):
        file = _headers(request)
        at = choose_channel([Channel(channel.name) for channel in file.channels], request)
        _check_size(file, at, request)
        channel = import_extra("bioread", "io").read(str(request.path), [at]).channels[at]
        if len(channel.data) != channel.point_count:
            raise ReadError("it holds other samples than its header states.", COPY_AGAIN)
        segments = _segments(_markers(file, request), file.samples_per_second)
        blocks = segments.split(channel.data.astype(np.float64), channel.frequency_divider)
        if any(block.onset for block in blocks):
            request.note(
                f"its {len(blocks)} segments are placed by the clock, so times after the first "
                "are later than those that AcqKnowledge shows. Its own marks allow for that."
            )
        return dated(join_blocks(blocks, request), segments.start_time)


def _marks(request: Request) -> list[Mark]:
    with parsing("a Biopac file"), logged("bioread"):
        file = _headers(request)
        length = max(channel.point_count * channel.frequency_divider for channel in file.channels)
        markers = _markers(file, request)
        blocks = _segments(markers, file.samples_per_second).split(np.broadcast_to(0.0, length))
        return [
            Mark(marker.text.strip() or marker.type, time_of_sample(position, blocks))
            for position, marker in markers
        ]


def _headers(request: Request) -> Any:
    """bioread passes over a header that it cannot read, and over one beyond the file's end."""
    with request.path.open("rb") as stream:
        reader = import_extra("bioread.reader", "io").Reader.read_headers(stream)
        stopped_at, size = stream.tell(), stream.seek(0, io.SEEK_END)
    if (file := reader.datafile) is None or (
        file.is_compressed and not file.channel_compression_headers
    ):
        raise ReadError("it is truncated, damaged or not a Biopac file.", COPY_AGAIN)
    # The markers follow the samples, and without them the pauses cannot be seen.
    parts = [*reader.marker_reader.all_headers[1:], *reader.channel_compression_headers]
    ends = [reader.data_start_offset + reader.data_length]
    ends += [header.offset + header.effective_len_bytes for header in parts]
    if max(ends) > size or (file.event_markers is None and stopped_at >= size):
        raise ReadError("it is truncated: it is shorter than its header states.", COPY_AGAIN)
    if file.event_markers is None:
        request.note("its markers cannot be read, so any segments are joined without their pauses.")
    return file


def _check_size(file: Any, at: int, request: Request) -> None:
    check_length(file.channels[at].point_count, "samples")
    if file.is_compressed:
        packed = file.channel_compression_headers[at]
        with request.path.open("rb") as stream:
            n_left = stream.seek(0, io.SEEK_END) - stream.seek(packed.compressed_data_offset)
            unpacked_size(stream.read(min(packed.compressed_data_len, n_left)))
        return
    pattern = math.lcm(*(channel.frequency_divider for channel in file.channels))
    if pattern * len(file.channels) > _MAX_PATTERN:
        raise ReadError("it is damaged: the rates of its channels do not fit together.", COPY_AGAIN)


def _markers(file: Any, request: Request) -> list[tuple[int, Any]]:
    """Each marker with its position, in samples at the file's own rate."""
    markers = file.event_markers or []
    placed = [((marker.sample_index + 2**31) % 2**32 - 2**31, marker) for marker in markers]
    # AcqKnowledge can save the markers as if the samples before its cursor had been cut off.
    first = min([0, *(position for position, marker in placed if _begins_segment(marker))])
    if first:
        request.note(
            f"its first segment is marked {-first / file.samples_per_second:g} s before its first "
            "sample. All markers were moved, so that it begins there.",
            "If the beginning really was cut off, its marks are that much too late, and its "
            "start_time too early.",
        )
    return [(int(position - first), marker) for position, marker in placed]


def _begins_segment(marker: Any) -> bool:
    """Before AcqKnowledge 4 a marker has no type, and only its text tells."""
    if marker.type_code is None:
        return bool(re.match(r"\s*segment\s*\d", marker.text, re.IGNORECASE))
    return bool(marker.type_code == _SEGMENT)


def _segments(markers: list[tuple[int, Any]], rate: float) -> Segments:
    dates = {}
    for position, marker in markers:
        if _begins_segment(marker):
            date = marker.date_created_utc
            is_set = date is not None and 1990 < date.year < 2200
            dates[position] = pd.Timestamp(date) if is_set else None
    return Segments(dates, rate)


FORMAT = Format(
    names=("biopac",),
    title="Biopac `.acq`",
    reads="Each channel at its own rate. Appended segments are placed by the clock",
    clock="The first segment's marker, in UTC",
    marked="Event markers",
    extra="io",
    recognise=_recognise,
    signal=_signal,
    marks=_marks,
)
