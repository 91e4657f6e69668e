"""MATLAB files: a user's own variables, and those that Biopac exports."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import OtherKindError, ReadError, holds_waveform
from hrv_sklearn.io._names import (
    find_name,
    listed,
    mentions_intervals,
    names_intervals,
    names_time,
    parse_name,
)
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.foreign import EEGLAB
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.formats.matlab_labchart import is_labchart, labchart_marks, labchart_signal
from hrv_sklearn.io.formats.matlab_variables import Variables, read_variables
from hrv_sklearn.io.table.arrays import as_columns, table_from_arrays
from hrv_sklearn.io.table.intervals import intervals_from_table
from hrv_sklearn.io.table.signal import signal_from_table
from hrv_sklearn.io.table.table import Table
from hrv_sklearn.series.types import Intervals, Signal

_RATE = re.compile(r"fs|sr|srate|sfreq|fsamp(le)?|sampl(e|ing)?(rate|freq(uency)?)")
_LABELS = ("labels", "label", "titles", "channels", "channelnames", "names")
_EEGLAB = {"nbchan", "pnts", "srate"}
_FEWEST = 3  # values in a series
_MOST_COLUMNS = 512

_Series = dict[str, NDArray[Any]]


def _recognise(request: Request) -> bool:
    """Version 4 has no mark, and begins with a small number that gives the type of a variable."""
    has_type = int.from_bytes(request.head[:4], "little") < 100 and len(request.head) > 20
    return bool(re.match(rb"MATLAB \d\.\d MAT", request.head)) or (
        has_type and request.suffix == ".mat"
    )


def _signal(request: Request) -> Signal:
    variables = _variables(request)
    if is_labchart(variables):
        return labchart_signal(variables, request)
    series = _series(variables)
    names = [name for name in series if not _is_time(name, request)]
    name = names[choose_channel([Channel(name, (_leaf(name),)) for name in names], request)]
    own = replace(request, channel=None if request.channel is None else 0)
    return signal_from_table(_table(variables, series, name, request), own)


def _intervals(request: Request) -> Intervals:
    variables = _variables(request)
    if is_labchart(variables):
        raise holds_waveform()
    series = _series(variables)
    names = list(series)
    if request.column is not None:
        chosen = [names[find_name(request.column, names, "column", [[_leaf(n)] for n in names])]]
    else:
        chosen = [name for name in names if names_intervals(_leaf(name))]
        chosen = chosen or [name for name in names if mentions_intervals(_leaf(name))]
        chosen = chosen or [name for name in names if not _is_time(name, request)] or names
    if len(chosen) == 2 and len({name.partition("(")[0] for name in chosen}) == 1:
        pair = table_from_arrays(["", ""], [series[name] for name in chosen])  # times and intervals
        return intervals_from_table(pair, request)
    if len(chosen) > 1:
        cause = f"several variables may hold the intervals: {listed(chosen)}."
        raise ReadError(cause, "Choose one with column=.", "column")
    own = replace(request, column=None if request.column is None else 0)
    return intervals_from_table(_table(variables, series, chosen[0], request), own)


def _variables(request: Request) -> Variables:
    """An EEGLAB data set is refused, unless a row of its samples is named, as in ``data(33)``."""
    variables = read_variables(request)
    if set(map(_leaf, variables)) >= _EEGLAB and "data" not in str(request.channel):
        raise EEGLAB.error()
    return variables


def _leaf(name: str) -> str:
    return name.rpartition(".")[2]


def _is_time(name: str, request: Request) -> bool:
    return names_time(_leaf(name)) or request.time in (name, _leaf(name))


def _series(variables: Variables) -> _Series:
    """Each vector, and each column of a matrix: by its label, or else as ``data(2)``."""
    series = {}
    for name, array in variables.items():
        is_series = max(array.shape) >= _FEWEST and min(array.shape) <= _MOST_COLUMNS
        if array.dtype.kind == "U" or not is_series:
            continue
        columns, struct = as_columns(array), name.removesuffix(_leaf(name))
        texts = [variables.get(struct + key, np.zeros(0)) for key in _LABELS]
        labels = [text for text in texts if text.dtype.kind == "U" and len(text) == len(columns)]
        for at, column in enumerate(columns):
            own = name if len(columns) == 1 else f"{name}({at + 1})"
            is_labelled = labels and (len(columns) > 1 or _leaf(name) == "data")
            label = str(labels[0][at]) if is_labelled else own
            series[own if label in series or not label else label] = column
    if not series:
        raise OtherKindError(
            "it holds no series of numbers.",
            "Save the recording as a plain vector or matrix: tables and cell arrays are not read.",
        )
    return series


def _table(variables: Variables, series: _Series, name: str, request: Request) -> Table:
    """One series with its times and its rate, which are looked for in its own struct first."""
    times = [
        other
        for other, values in series.items()
        if other != name and _is_time(other, request) and len(values) == len(series[name])
    ]
    names = [name, *(_nearest(times, name) if request.time == "auto" else times)]
    labels = [re.sub(r"\(\d+\)$", "", _leaf(name)) for name in names]
    table = table_from_arrays(labels, [series[name] for name in names])
    return replace(table, rate=_rate(variables, name))


def _nearest(names: list[str], name: str) -> list[str]:
    """The names that are in the same struct as ``name``, or all of them if none is."""
    return [n for n in names if n.rpartition(".")[0] == name.rpartition(".")[0]] or names


def _rate(variables: Variables, name: str) -> float | None:
    numbers = {
        key: float(array.flat[0])
        for key, array in variables.items()
        if array.size == 1 and array.dtype.kind != "U" and 0 < array.flat[0] < np.inf
    }
    if "isi" in numbers and "isi_units" in variables:  # Biopac's time between samples
        unit = parse_name(f"time ({variables['isi_units'].flat[0]})").unit
        return 1 / (numbers["isi"] * unit) if unit else None
    if _leaf(name) == "values" and (step := numbers.get(name.removesuffix("values") + "interval")):
        return 1 / step  # as Spike2 exports a channel
    named = [key for key in numbers if any(map(_RATE.fullmatch, _spellings(_leaf(key))))]
    own = [key for key in named if _leaf(name).lower() in parse_name(_leaf(key)).words]  # ecg_fs
    plain = [key for key in named if _RATE.fullmatch(_spellings(_leaf(key))[0])]
    rates = {numbers[key] for key in own or _nearest(plain, name)}
    return rates.pop() if len(rates) == 1 else None


def _spellings(name: str) -> tuple[str, ...]:
    parsed = parse_name(name)
    return (parsed.joined.removesuffix("hz"), *parsed.words)


FORMAT = Format(
    names=("matlab",),
    title="MATLAB `.mat`, 7.3 too",
    reads="Vectors, columns of matrices and fields of structs, with a rate (`fs`, `srate`, …) or "
    "a vector of times; and the exports of Biopac and LabChart",
    clock="Serial dates, or LabChart's `blocktimes`; local",
    marked="LabChart's comments",
    extra="io, for 7.3",
    recognise=_recognise,
    intervals=_intervals,
    signal=_signal,
    marks=lambda request: labchart_marks(read_variables(request), request),
)
