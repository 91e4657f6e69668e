"""An Empatica E4 session, zipped or not. The first cell of each table is its start, in UTC."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from hrv_sklearn.io._errors import OtherKindError, ReadError, at_line, check_size, parsing, within
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import fold
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import from_unix, in_zone
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.clock import is_clock, moment_in
from hrv_sklearn.io.table.header import is_datum
from hrv_sklearn.io.table.numbers import is_number, parse_numbers
from hrv_sklearn.io.table.table import Table, table_from_text
from hrv_sklearn.io.table.text import decode, read_bytes

_PULSE_RATE = 64.0  # Hz, of BVP.csv. The other sensors are slower.
_TABLES = {"intervals": "IBI.csv", "samples": "BVP.csv"}
_OTHERS = ("acc.csv", "eda.csv", "hr.csv", "temp.csv", "tags.csv", "info.txt")


def _recognise(request: Request) -> bool:
    """The session's archive, or its tags. Its other tables are recognised once they are split."""
    if not request.head.startswith(b"PK\x03\x04"):
        lines = request.opening.split("\n")[:1]
        return request.path.name.lower() == "tags.csv" and is_datum(lines[0] or "0")
    with parsing("a ZIP archive"), zipfile.ZipFile(io.BytesIO(read_bytes(request.path))) as archive:
        return any(_members(archive, name) for name in _TABLES.values())


def _table(request: Request, what: str) -> Table:
    if not request.head.startswith(b"PK"):
        return table_from_text(request.read_text(), request.decimal, what)
    name = _TABLES[what]
    if what == "samples" and f"{request.channel}.csv".lower() in _OTHERS[:4]:
        name = f"{request.channel}.csv"
    text = _unpacked(request, name)
    try:
        return table_from_text(text, request.decimal, what)
    except ReadError as error:
        raise within(name, error) from None


def _adapt(table: Table, request: Request) -> Table | None:
    names = table.names
    if len(names) > 1 and is_datum(names[0]) and fold(names[1]) == "ibi":
        # Each row is the end of an interval and its length.
        start_time = _moment(names[0], request)
        names = ["time [s]", "IBI [s]", *names[2:]]
        return replace(table, names=names, kind="intervals", start_time=start_time)
    cells = table.head.columns[0][:3]
    if len(cells) < 3 or table.is_row or not all(map(is_number, cells[1:])):
        return None
    rate = float(parse_numbers(cells[1:2], table.head.lines[1:], table.decimal)[0])
    if rate not in (1, 4, 32, _PULSE_RATE) or not (start_time := _moment(cells[0], request)):
        return None
    names = ["BVP"] if rate == _PULSE_RATE else list("xyz") if len(names) == 3 else [""]
    if len(names) != len(table.names):
        return None
    if request.sensor is not None and rate != _PULSE_RATE:
        raise OtherKindError(f"it is from an Empatica sensor at {rate:g} Hz, and not of the pulse.")
    table = table.without_first(2)
    return replace(table, names=names, kind="signal", rate=rate, start_time=start_time)


def _marks(request: Request) -> list[Mark]:
    """The presses of the button."""
    is_zipped = request.head.startswith(b"PK")
    text = _unpacked(request, "tags.csv") if is_zipped else request.read_text()
    marks: list[Mark] = []
    for line, cell in enumerate(text.split("\n"), 1):
        if cell := cell.strip(' \t",;'):
            if (moment := _moment(cell, request)) is None:
                raise at_line(line, f"{cell[:40]!r} is not the time of a tag.")
            marks.append(Mark(f"tag {len(marks) + 1}", moment))
    return marks


def _moment(cell: str, request: Request) -> pd.Timestamp | None:
    if is_clock(cell):
        return in_zone(moment_in(cell, request), "UTC")
    return from_unix(parse_numbers([cell], [1], request.decimal)[0]) if is_number(cell) else None


def _members(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    return [m for m in archive.infolist() if PurePosixPath(m.filename).name.lower() == name.lower()]


def _unpacked(request: Request, name: str) -> str:
    with parsing("a ZIP archive"), zipfile.ZipFile(io.BytesIO(read_bytes(request.path))) as archive:
        members = _members(archive, name)
        if len(members) > 1:
            raise ReadError(f"it holds {len(members)} sessions.", "Unpack it, and read the folder.")
        if not members:
            raise OtherKindError(f"this session has no {name}.")
        check_size(members[0].file_size)
        with archive.open(members[0]) as member:  # Never unpack more than the size just checked.
            return decode(member.read(members[0].file_size), request.encoding)[0]


def _passed_over(path: Path) -> str | None:
    if path.name.lower() in _OTHERS and any(path.with_name(n).exists() for n in _TABLES.values()):
        return "it is one of an Empatica session's files on other things than the pulse."
    return None


FORMAT = Format(
    names=("empatica",),
    title="Empatica E4",
    reads="`IBI.csv` and `BVP.csv`, alone or in the session's zip. Every missing beat is a gap",
    clock="The first cell, in UTC",
    marked="`tags.csv`",
    recognise=_recognise,
    table=_table,
    adapt=_adapt,
    marks=_marks,
    passed_over=_passed_over,
)
