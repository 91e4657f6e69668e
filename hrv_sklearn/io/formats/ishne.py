"""ISHNE's standard output format for Holter ECGs, and its files of beat annotations.

Badilini (1998), Annals of Noninvasive Electrocardiology 3:263.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import (
    COPY_AGAIN,
    ReadError,
    check_length,
    holds_intervals,
    holds_waveform,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated, from_parts
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.formats.wfdb_annotations import intervals_between
from hrv_sklearn.series.types import Intervals, Signal

_ECG, _ANNOTATIONS = b"ISHNE1.0", b"ANN  1.0"
_FIELDS = {  # Each one's type, and its place in the file.
    "n_samples": ("<i4", 14),
    "data_at": ("<i4", 22),
    "date": ("(3,)<i2", 138),
    "time": ("(3,)<i2", 150),
    "n_leads": ("<i2", 156),
    "leads": ("(12,)<i2", 158),
    "nanovolts": ("(12,)<i2", 206),
    "rate": ("<i2", 272),
}
_HEADER_BYTES = 522
_LEADS = "- - X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split()  # noqa: SIM905
_LEAD_FAULT = -32_768
_BEAT = np.dtype([("label", "S1"), ("internal", "S1"), ("step", "<u2")])
_NO_BEAT = (b"!", b"X", b"C")  # a time-out, an artefact and a calibration pulse


def _signal(request: Request) -> Signal:
    """In mV."""
    header = _header(request)
    if _holds_annotations(request):
        raise holds_intervals("it holds the annotations of beats, not a waveform.")
    n_leads, stated = int(header["n_leads"]), int(header["n_samples"])
    n_samples, excess = divmod(request.path.stat().st_size - int(header["data_at"]), 2 * n_leads)
    # Recorders state the samples of one lead, or those of all.
    if excess or n_samples < 1 or stated not in (n_samples, n_samples * n_leads):
        raise ReadError(
            f"it is truncated or damaged: its header states {stated:,} samples, and each of its "
            f"{n_leads} leads holds {max(n_samples, 0):,}.",
            COPY_AGAIN,
        )
    check_length(n_samples, "samples")
    channels = [
        Channel(f"ECG {at + 1}") if not 1 < code < len(_LEADS) else Channel(_LEADS[code], ("ECG",))
        for at, code in enumerate(header["leads"][:n_leads].tolist())
    ]
    at = choose_channel(channels, request, are_leads=True)
    if (nanovolts := int(header["nanovolts"][at])) <= 0:
        raise ReadError(f"its header gives {channels[at].label!r} no resolution.", COPY_AGAIN)
    counts = np.memmap(request.path, "<i2", "r", int(header["data_at"]), (n_samples, n_leads))
    values = np.array(counts[:, at], dtype=np.float64)
    values[values == _LEAD_FAULT] = np.nan
    values *= nanovolts / 1e6
    return dated(Signal(values, float(header["rate"])), _start_time(header))


def _intervals(request: Request) -> Intervals:
    header = _header(request)
    if not _holds_annotations(request):
        raise holds_waveform()
    at = int(header["data_at"])
    n_marks, excess = divmod(request.path.stat().st_size - at - 4, _BEAT.itemsize)
    if excess or n_marks < 2:
        raise ReadError("it is truncated or damaged: it ends within an annotation.", COPY_AGAIN)
    check_length(n_marks, "intervals")
    first = int(np.fromfile(request.path, "<u4", 1, offset=at)[0])
    marks = np.fromfile(request.path, _BEAT, offset=at + 4)
    samples = first + np.cumsum(marks["step"], dtype=np.int64)
    is_beat = ~np.isin(marks["label"], _NO_BEAT)
    beats = np.unique(samples[is_beat])
    intervals = intervals_between(beats, float(header["rate"]), samples[~is_beat])
    return dated(intervals, _start_time(header))


def _holds_annotations(request: Request) -> bool:
    return request.head.startswith(_ANNOTATIONS) or request.suffix == ".ann"


def _header(request: Request) -> dict[str, Any]:
    if request.suffix == ".gz":
        raise ReadError("it is a packed ISHNE file.", "Unpack it first.")
    if len(request.head) >= _HEADER_BYTES:
        read = partial(np.frombuffer, request.head, count=1)
        header = {name: read(dtype, offset=at)[0] for name, (dtype, at) in _FIELDS.items()}
        has_leads = 1 <= header["n_leads"] <= 12
        if has_leads and header["rate"] > 0 and header["data_at"] >= _HEADER_BYTES:
            return header
    raise ReadError("its ISHNE header is truncated or damaged.", COPY_AGAIN)


def _start_time(header: dict[str, Any]) -> pd.Timestamp | None:
    hours, minutes, seconds = header["time"].tolist()
    if min(hours, minutes, seconds) < 0:  # -9 stands for unknown.
        return None
    return from_parts(tuple(header["date"][::-1].tolist()), 3600 * hours + 60 * minutes + seconds)


FORMAT = Format(
    names=("ishne",),
    title="ISHNE Holter",
    reads="Each lead in mV; or the beats of an annotation file, with a gap at each artefact "
    "or calibration pulse",
    clock="The header, local",
    recognise=lambda request: request.head.startswith((_ECG, _ANNOTATIONS)),
    intervals=_intervals,
    signal=_signal,
)
