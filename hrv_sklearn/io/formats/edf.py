"""EDF and EDF+, and BDF, which differs in having three bytes to a sample. Through edfio."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.inputs.intervals import as_intervals
from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import (
    COPY_AGAIN,
    OtherKindError,
    ReadError,
    check_length,
    check_size,
    holds_waveform,
    parsing,
)
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import (
    find_name,
    fold,
    listed,
    mentions_intervals,
    names_intervals,
    parse_name,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._sampled_intervals import intervals_from_channel
from hrv_sklearn.io._start_time import dated, from_parts
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.series.types import Intervals, Signal

_BDF = b"\xffBIOSEMI"
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_FAROS = "hrv"  # the label of the intervals in files from Bittium's Faros recorders


class _Records(NamedTuple):
    """Where the data records lie in the file, in bytes."""

    start: int
    size: int
    number: int
    annotations: int | None
    """From the start of a record to its annotations, which begin with its onset."""


def _recognise(request: Request) -> bool:
    return bool(re.match(rb"(0 {7}|\xffBIOSEMI)[^\n]{160}[ \d]\d\D[ \d]\d\D", request.head))


def _signal(request: Request) -> Signal:
    with parsing("EDF or BDF"):
        records, edf = _open(request)
        channels = [Channel(signal.label, (signal.transducer_type,)) for signal in edf.signals]
        values, rate = _samples(edf, choose_channel(channels, request), records, request)
        return dated(Signal(values, rate), _start_time(edf, request.head))


def _intervals(request: Request) -> Intervals:
    with parsing("EDF or BDF"):
        records, edf = _open(request)
        at = _interval_channel(edf.signals, request)
        signal, (values, rate) = edf.signals[at], _samples(edf, at, records, request)
        # Scaling leaves a stored 0 up to one step of the converter away from 0.
        step = abs(np.ptp(signal.physical_range) / np.ptp(signal.digital_range))
    if not (is_interval := values > step).any():
        raise OtherKindError(f"its channel {signal.label!r} holds no intervals.")
    unit = fold(signal.physical_dimension) if request.unit == "auto" else request.unit
    unit = unit if unit in ("ms", "s") and fold(signal.label) != _FAROS else request.unit
    in_ms = np.full(len(values), np.nan)
    in_ms[is_interval] = as_intervals(values[is_interval], unit, prefix="").values
    return dated(intervals_from_channel(in_ms, rate, request), _start_time(edf, request.head))


def _interval_channel(signals: Sequence[Any], request: Request) -> int:
    """By its label and its unit: ``RR`` in breaths a minute is the respiratory rate."""
    labels = [signal.label for signal in signals]
    if request.column is not None:
        return find_name(request.column, labels, "column")
    named = [
        at
        for at, (label, signal) in enumerate(zip(labels, signals, strict=True))
        if (names_intervals(label) or mentions_intervals(label) or fold(label) == _FAROS)
        and (not signal.physical_dimension or parse_name(signal.physical_dimension).unit)
    ]
    if len(named) > 1:
        cause = f"several channels may hold the intervals: {listed(labels, named)}."
        raise ReadError(cause, "Choose one with column=.", "column")
    if not named:
        raise holds_waveform()
    return named[0]


def _samples(edf: Any, at: int, records: _Records, request: Request) -> tuple[Floats, float]:
    """A channel's physical values, and its rate."""
    signal = edf.signals[at]
    check_length(signal.samples_per_data_record * records.number, "samples")
    if signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
        raise ReadError(f"the header gives {signal.label!r} no range, so it cannot be scaled.")
    values, rate = signal.data, float(signal.sampling_frequency)
    if edf.reserved.startswith(("EDF+D", "BDF+D")):
        values = _with_holes(values, rate, _onsets(request.path, records))
    return values, rate


def _marks(request: Request) -> list[Mark]:
    with parsing("EDF or BDF"):
        return [
            Mark(text, onset, onset + duration if duration else None)
            for onset, duration, text in _open(request)[1].annotations
            if text
        ]


def _open(request: Request) -> tuple[_Records, Any]:
    edfio = import_extra("edfio", "io")
    if request.suffix == ".gz":
        raise ReadError("it is a packed EDF or BDF file.", "Unpack it first.")
    records = _find_records(request.path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".DF header indicates -1")  # as the format allows
        if not request.head.startswith(_BDF):
            return records, edfio.read_edf(request.path, lazy_load_data=True)
        check_size(records.size * records.number)  # edfio reads BDF whole.
        return records, edfio.read_bdf(request.path)


def _start_time(edf: Any, head: bytes) -> pd.Timestamp | None:
    """An anonymised file keeps its time of day."""
    try:
        time = edf.starttime
    except (ValueError, IndexError):
        return None
    seconds = 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6
    try:
        with warnings.catch_warnings(action="ignore"):  # that the header's two dates differ
            return from_parts(edf.startdate.timetuple()[:3], seconds)
    except ValueError:  # Some programs fill in only the header's older field, dd.mm.yy.
        date = re.fullmatch(rb"(?!01.01.85)(\d\d)\D(\d\d)\D(\d\d)", head[168:176])
        day, month, year = map(int, date.groups()) if date else (0, 0, 0)
        return from_parts((year + (1900 if year >= 85 else 2000), month, day), seconds)


def _find_records(path: Path) -> _Records:
    """edfio reads what there is of a truncated file, so its size is checked here."""
    with path.open("rb") as file:
        fixed = file.read(256)
        n_signals = int(fixed[252:256])
        fields = file.read(256 * max(n_signals, 0))
    labels = [fields[16 * at : 16 * (at + 1)].strip() for at in range(n_signals)]
    width = 3 if fixed.startswith(_BDF) else 2
    sizes = [width * int(fields[216 * n_signals + 8 * at :][:8]) for at in range(n_signals)]
    start, stated = 256 * (n_signals + 1), int(fixed[236:244])
    number, excess = divmod(path.stat().st_size - start, sum(sizes))
    if excess or number == 0 or stated not in (-1, number):
        raise ReadError(
            f"it is truncated or damaged: its header states {stated} data records, and it holds "
            f"{number + excess / sum(sizes):.2f}.",
            COPY_AGAIN,
        )
    first = next((at for at, label in enumerate(labels) if label in _ANNOTATIONS), None)
    annotations = None if first is None else sum(sizes[:first])
    return _Records(start, sum(sizes), number, annotations)


def _onsets(path: Path, records: _Records) -> Floats:
    if records.annotations is None:
        raise ReadError("it is discontinuous (EDF+D), but has no annotations that give its times.")
    shape = (records.number, records.size)
    texts = np.memmap(path, np.uint8, "r", records.start, shape)[:, records.annotations :][:, :40]
    return np.array([float(text.tobytes().partition(b"\x14")[0]) for text in texts])


def _with_holes(values: Floats, rate: float, onsets: Floats) -> Floats:
    """Put each record at its onset, with NaN for the time in which nothing was recorded."""
    by_record = values.reshape(len(onsets), -1)
    width = by_record.shape[1]
    check_length(np.ptp(onsets) * rate + width, "samples")
    firsts = np.rint((onsets - onsets[0]) * rate).astype(np.int64)
    if (np.diff(firsts) < width - 1).any():
        raise ReadError("its data records overlap in time, so it is damaged.")
    placed = np.full(firsts[-1] + width, np.nan)
    for first, record in zip(firsts, by_record, strict=True):
        placed[first : first + width] = record
    return placed


FORMAT = Format(
    names=("edf", "bdf"),
    title="EDF, EDF+ and BDF",
    reads="Each channel at its own rate, in physical units. The pauses of EDF+D are holes. Or "
    "the intervals in a channel such as `RR`",
    clock="The header, local",
    marked="Annotations",
    extra="io",
    recognise=_recognise,
    intervals=_intervals,
    signal=_signal,
    marks=_marks,
)
