"""BrainVision's three files: a header (``.vhdr``), markers and samples. MNE reads the samples."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._blocks import Segments, join_blocks, time_of_sample
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import COPY_AGAIN, ReadError, check_length, parsing
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.text import decode, read_bytes
from hrv_sklearn.series.types import Signal

_HEADER = re.compile(r"Brain ?Vision.* Header File", re.IGNORECASE)
_MARKER = re.compile(r"^Mk\d+=([^,\n]*),([^,\n]*),(\d+),(\d*)(?:,[^,\n]*(?:,(\d{20}))?)?", re.M)
_PARTS = (".vhdr", ".vmrk", ".eeg", ".seg", ".dat")
_SEGMENT = "New Segment"


class _Marker(NamedTuple):
    type: str
    description: str
    first: int
    n_samples: int
    date: pd.Timestamp | None


def _main(path: Path) -> Path | None:
    header = path.with_suffix(".vhdr") if path.suffix.lower() in _PARTS else None
    return header if header is not None and header.is_file() else None


def _setting(header: Path, key: str) -> str:
    text = decode(read_bytes(header))[0]
    found = re.search(rf"^{key} *=(.+)", text, re.MULTILINE | re.IGNORECASE)
    return found[1].strip() if found else ""


def _named_file(header: Path, key: str) -> Path | None:
    return header.parent / name if (name := _setting(header, key)) else None


def _files(path: Path) -> list[Path]:
    header = _main(path) or path
    named = (_named_file(header, key) for key in ("DataFile", "MarkerFile"))
    return [header, *filter(None, named), header.with_suffix(".vmrk")]


def _signal(request: Request) -> Signal:
    """In the channel's own unit, which is usually µV."""
    header = _main(request.path) or request.path
    with parsing("a BrainVision recording"):
        raw = _open(header)
        at = choose_channel([Channel(name) for name in raw.ch_names], request)
        check_length(raw.n_times, "samples")
        markers = _markers(header)
        _check_size(header, raw, markers, request)
        values = raw.get_data([at], verbose="error")[0] / raw.info["chs"][at]["range"]
        segments = _segments(markers, raw.info["sfreq"])
        return dated(join_blocks(segments.split(values), request), segments.start_time)


def _marks(request: Request) -> list[Mark]:
    header = _main(request.path) or request.path
    with parsing("a BrainVision recording"):
        raw, markers = _open(header), _markers(header)
        rate, samples = raw.info["sfreq"], np.broadcast_to(0.0, raw.n_times)
        blocks = _segments(markers, rate).split(samples)
    marks = []
    for marker in markers:
        if marker.type != _SEGMENT:
            start = time_of_sample(marker.first, blocks)
            end = start + marker.n_samples / rate if marker.n_samples > 1 else None
            marks.append(Mark(marker.description or marker.type, start, end))
    return marks


def _open(header: Path) -> Any:
    if (data := _named_file(header, "DataFile")) is not None and not data.is_file():
        raise ReadError(
            f"its samples, {data.name}, are not beside it.",
            "Put them there. If the files were renamed, correct DataFile= in the header.",
        )
    mne = import_extra("mne", "brainvision")
    with warnings.catch_warnings(action="ignore"):
        return mne.io.read_raw_brainvision(header, verbose="error")


def _check_size(header: Path, raw: Any, markers: list[_Marker], request: Request) -> None:
    """MNE takes the length from the file's size, whatever the header states.

    A vectorized file holds one channel after another, so a wrong length mixes the channels up.
    """
    is_vectorized = _setting(header, "DataOrientation").upper() == "VECTORIZED"
    stated = int(_setting(header, "DataPoints") or 0)
    if stated > raw.n_times or (is_vectorized and 0 < stated < raw.n_times):
        raise ReadError(
            f"it is truncated or damaged: its header states {stated:,} samples, and each channel "
            f"holds {raw.n_times:,}.",
            COPY_AGAIN,
        )
    if stated:
        return
    frame = len(raw.ch_names) * (2 if raw.orig_format == "short" else 4)
    is_binary = _setting(header, "DataFormat").upper() != "ASCII"
    ends_early = is_binary and Path(raw.filenames[0]).stat().st_size % frame
    if ends_early or any(marker.first > raw.n_times for marker in markers):
        cause = "it is truncated: its data end within a sample, or before its last marker."
        if is_vectorized:
            raise ReadError(cause, COPY_AGAIN)
        request.note(cause, COPY_AGAIN)
    elif is_vectorized:
        request.note(
            "its header has no DataPoints, so it cannot be checked that the file is whole. If it "
            "was cut, its channels are mixed up."
        )


def _markers(header: Path) -> list[_Marker]:
    """The markers are parsed here, because MNE keeps the date of the first segment only."""
    files = (_named_file(header, "MarkerFile"), header.with_suffix(".vmrk"))
    file = next((file for file in files if file is not None and file.is_file()), None)
    markers = []
    for found in _MARKER.finditer(decode(read_bytes(file))[0] if file else ""):
        kind, description = (text.replace(r"\1", ",").strip() for text in found.group(1, 2))
        date = pd.to_datetime(found[5] or "", format="%Y%m%d%H%M%S%f", errors="coerce")
        first, n_samples = int(found[3]) - 1, int(found[4] or 1)
        date = None if pd.isna(date) else date
        markers.append(_Marker(kind, description, first, n_samples, date))
    return markers


def _segments(markers: list[_Marker], rate: float) -> Segments:
    return Segments({max(m.first, 0): m.date for m in markers if m.type == _SEGMENT}, rate)


FORMAT = Format(
    names=("brainvision",),
    title="BrainVision",
    reads="The channels, in their own units, by any of the three files. Segments are placed by the "
    "clock",
    clock="The first segment's marker, local",
    marked="Markers",
    extra="brainvision",
    recognise=lambda request: bool(_HEADER.search(request.opening[:100]) or _main(request.path)),
    signal=_signal,
    marks=_marks,
    files=_files,
    main=_main,
)
