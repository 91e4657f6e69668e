"""A WFDB record, given by its name or by any of its files."""

import math
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hrv_sklearn._optional import import_extra
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import (
    COPY_AGAIN,
    OtherKindError,
    ReadError,
    check_length,
    parsing,
    within,
)
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.formats.wfdb_annotations import (
    Annotations,
    beat_intervals,
    beat_samples,
    parse_annotations,
)
from hrv_sklearn.io.formats.wfdb_header import Header, read_header, record_file
from hrv_sklearn.io.table.text import is_binary
from hrv_sklearn.series.types import Intervals, Signal

BEAT_SUFFIXES = (".atr", ".qrsc", ".qrs", ".ecg", ".ari", ".ann", ".gqrs", ".wqrs", ".sqrs")
"""Annotation files that may hold beats, with those that people have audited first."""

# The bits that a sample needs in each storage format. Compressed formats have no fixed size.
_BITS = {8: 8, 80: 8, 310: 10, 311: 10, 212: 12, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32}
_NOT_ANNOTATIONS = (".hea", ".dat", ".mat")
_STAND_ALONE = (".txt", ".csv", ".tsv", ".xlsx", ".npy", ".edf", ".bdf", ".gz", ".parquet", ".acq")
_NUMBERS = re.compile(rb"(?:[^\x00-\x08\n]*\n){0,20}?(?:[-+\d.,;:eE \t\r]*\d[ \t\r]*\n){2}")


def _recognise(request: Request) -> bool:
    """WFDB files have no signature, so their names and their neighbours must tell."""
    head = request.head
    is_annotation = request.suffix in BEAT_SUFFIXES and (is_binary(head) or head.endswith(b"\0\0"))
    return is_annotation or b"## time resolution" in head[:64] or _main(request.path) is not None


def _main(path: Path) -> Path | None:
    """The header of the record that ``path`` belongs to. A text of numbers belongs to none."""
    if not path.exists():
        return record_file(path.with_name(f"{path.name}.hea"), ".hea")
    if path.suffix.lower() in _STAND_ALONE or (header := record_file(path, ".hea")) is None:
        return None
    if path == header or not path.is_file():
        return header
    with path.open("rb") as file:
        head = file.read(1024)
    is_own = (_NUMBERS.match(head) and not is_binary(head)) or head.startswith(b"ISHNE1.0")
    return None if is_own else header


def _files(path: Path) -> list[Path]:
    header = _main(path)
    annotations = (record_file(header or path, suffix) for suffix in BEAT_SUFFIXES)
    return [*(_named_files(header).values() if header else ()), *filter(None, annotations)]


def _named_files(header: Path, *, has_segments: bool = True) -> dict[str, Path]:
    """The header, and the files of its signals and segments, by the names that WFDB looks for."""
    files = {f"{header.stem}.hea": header}
    for name in read_header(header).names:
        spellings = (header.with_name(spelt) for spelt in (name, name.upper(), name.lower()))
        if data := next((file for file in spellings if file.is_file()), None):
            files[name] = data
        elif has_segments and (segment := record_file(header.with_name(f"{name}.hea"), ".hea")):
            files |= _named_files(segment, has_segments=False)
    return files


def _annotations(request: Request) -> Iterator[Annotations]:
    """The annotations of the given file, and then those of the record's other files."""
    path = request.path
    is_annotation = path.is_file() and request.suffix not in _NOT_ANNOTATIONS
    others = (record_file(_main(path) or path, suffix) for suffix in BEAT_SUFFIXES)
    files = list(dict.fromkeys([path] * is_annotation + list(filter(None, others))))
    if not files:
        raise OtherKindError(
            f"this record has no file of beat annotations ({', '.join(BEAT_SUFFIXES[:4])}, …).",
            "Give that file's own name, or read the waveform with read_signal.",
            "kind",
            "signal",
        )
    for file in files:
        try:
            yield parse_annotations(file, request.sampling_rate)
        except ReadError as error:
            raise error if file == path else within(file.name, error) from None


def _intervals(request: Request) -> Intervals:
    for annotations in _annotations(request):
        if len(beats := beat_samples(annotations)) > 1:
            check_length(len(beats) - 1, "intervals")
            return beat_intervals(annotations, beats)
    raise ReadError("no beats are marked in this record's annotations.")


def _marks(request: Request) -> list[Mark]:
    """The rhythms, such as ``(AFIB``; or in a file without any, the other notes."""
    for annotations in _annotations(request):
        notes = {at: note.strip("\0 ") for at, note in annotations.notes.items()}
        rhythms = {at: note[1:] for at, note in notes.items() if note.startswith("(")}
        others = {at: note for at, note in notes.items() if note and not note.startswith("##")}
        if texts := rhythms or others:
            times = annotations.sample / annotations.fs
            return [Mark(text, float(times[at])) for at, text in texts.items()]
    return []


def _signal(request: Request) -> Signal:
    """In physical units, at the channel's own rate."""
    if (file := _main(request.path)) is None:
        raise OtherKindError("it has no WFDB header (.hea) beside it, and so no waveform.")
    wfdb = import_extra("wfdb", "io")
    own = read_header(file)
    with parsing("a WFDB record"), _plainly_named(file, own) as record:
        header = wfdb.rdheader(str(record), rd_segments=True)
        names = [name or "" for name in header.sig_name or []]
        at = choose_channel([Channel(name) for name in names], request, are_leads=True)
        per_frame = (getattr(header, "samps_per_frame", None) or [1] * len(names))[at] or 1
        check_length((header.sig_len or 0) * per_frame, "samples")
        files = getattr(header, "file_name", None)  # A record in segments has none of its own.
        if files and not (record.parent / files[at]).is_file():
            raise OtherKindError(f"this record's waveform, {files[at]}, is not beside its header.")
        for part in filter(None, getattr(header, "segments", [header])):
            _check_sizes(part, record.parent)
        read = wfdb.rdrecord(str(record), channels=[at], smooth_frames=False)
        return dated(Signal(read.e_p_signal[0], own.rate * read.samps_per_frame[0]), own.start_time)


def _check_sizes(header: Any, folder: Path) -> None:
    """The library fills up some truncated files with copies of their first samples."""
    bits: Counter[str] = Counter()
    for at, name in enumerate(header.file_name or []):
        bits[name] += _BITS.get(int(header.fmt[at]), 0) * (header.samps_per_frame[at] or 1)
    for name, per_frame in bits.items():
        offset = header.byte_offset[header.file_name.index(name)] or 0
        stated = offset + math.ceil(per_frame * (header.sig_len or 0) / 8)
        if (file := folder / name).is_file() and (size := file.stat().st_size) < stated:
            cause = f"it is truncated: its header states {stated:,} bytes, and {name} has {size:,}."
            raise ReadError(cause, COPY_AGAIN)


@contextmanager
def _plainly_named(file: Path, header: Header) -> Iterator[Path]:
    """The record, or a tidied copy: wfdb misreads a rate of ``2.5e2``, and misses ``A.HEA``."""
    files = _named_files(file)
    record_line = header.text.partition("\n")[0].encode("latin-1") + b"\n"
    is_plain = record_line in file.read_bytes().replace(b"\r", b"") + b"\n"
    if is_plain and all(name == path.name for name, path in files.items()):
        yield file.absolute().with_suffix("")
        return
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / f"{file.stem}.hea").write_text(header.text, encoding="latin-1")
        for name, path in list(files.items())[1:]:
            try:
                (folder / name).symlink_to(path.absolute())
            except OSError:  # Windows may not allow links.
                shutil.copy(path, folder / name)
        yield folder / file.stem


FORMAT = Format(
    names=("wfdb",),
    title="WFDB (PhysioNet)",
    reads="Each channel in physical units; or the intervals between all beats, ectopic ones too, "
    "with a gap for ventricular flutter",
    clock="The header, local",
    marked="Rhythms, or else notes",
    extra="io, for waveforms",
    recognise=_recognise,
    intervals=_intervals,
    signal=_signal,
    marks=_marks,
    files=_files,
    main=_main,
)
