"""What a WFDB header says of its record: the rate, the start, and the names of its other files."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from hrv_sklearn.io._errors import COPY_AGAIN, ReadError
from hrv_sklearn.io._start_time import from_parts
from hrv_sklearn.io.table.text import decode, read_bytes

# The record's name, its number of signals, and perhaps its rate, length, time and date.
_RECORD = re.compile(
    r"\S+\s+\d+(?:\s+(?P<rate>\d*\.?\d+\.?(?:[eE][-+]?\d+)?)(?:/\S*)?(?:\s+(?P<length>\d+)"
    r"(?:\s+(?P<time>\d\d?(?::\d\d?){,2}(?:\.\d*)?)(?:\s+(?P<date>\d\d?/\d\d?/\d{1,4}))?)?)?)?(?=\s|$)"
)
_DEFAULT_RATE = 250.0  # of a header that states none


class Header(NamedTuple):
    rate: float
    start_time: pd.Timestamp | None
    names: list[str]
    """The names of its signals' files, or of its segments."""
    text: str
    """Its lines without comments, with the rate as a plain decimal number."""


def record_file(path: Path, suffix: str) -> Path | None:
    """The file of the same record that has this suffix, in lower or upper case."""
    files = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((file for file in files if file.is_file()), None)


def read_header(path: Path) -> Header:
    text = decode(read_bytes(path), "latin-1")[0].removeprefix("ï»¿")
    lines = [line.strip() for line in text.split("\n") if line.strip()[:1] not in ("", "#")]
    found = _RECORD.match(lines[0]) if lines else None
    rate = float(found["rate"] or _DEFAULT_RATE) if found else 0.0
    # A file that ends within its first line may have lost digits of the rate.
    is_one_line = "\n" not in text.strip() and text[-1:] != "\n"
    is_cut = is_one_line and found and not found["length"] and lines[0].split()[1] != "0"
    has_other_rate = found and not found["rate"] and len(lines[0].split()) > 2
    if found is None or is_cut or has_other_rate or not 0 < rate < 1e9:
        raise ReadError(f"its header {path.name} is truncated or damaged.", COPY_AGAIN)
    if found["rate"]:
        plain = f"{rate:.12f}".rstrip("0").rstrip(".")
        lines[0] = lines[0][: found.start("rate")] + plain + lines[0][found.end("rate") :]
    names = list(dict.fromkeys(Path(line.split()[0]).name for line in lines[1:]))
    return Header(rate, _start_time(found), [n for n in names if n != "~"], "\n".join([*lines, ""]))


def _start_time(record: re.Match[str]) -> pd.Timestamp | None:
    if not record["time"]:
        return None
    seconds = sum(float(part) * 60**at for at, part in enumerate(record["time"].split(":")[::-1]))
    date = tuple(map(int, record["date"].split("/")[::-1])) if record["date"] else None
    # 0:0:0 without a date is what programs write when they do not know.
    return from_parts(date, seconds) if seconds or (date and date[0]) else None
