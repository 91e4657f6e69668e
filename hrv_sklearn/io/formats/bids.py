"""BIDS physiological recordings: a table without a header, and JSON files that describe it."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hrv_sklearn.io._channels import Channel, choose_channel
from hrv_sklearn.io._errors import ReadError, at_line, check_length, within
from hrv_sklearn.io._marks import Mark
from hrv_sklearn.io._names import fold
from hrv_sklearn.io._request import Request
from hrv_sklearn.io._start_time import dated
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.io.table.clock import moment_in
from hrv_sklearn.io.table.events import marks_from_table
from hrv_sklearn.io.table.header import filled_width
from hrv_sklearn.io.table.separators import separator_of_numbers, split_rows
from hrv_sklearn.io.table.table import table_below
from hrv_sklearn.io.table.text import decode, read_bytes
from hrv_sklearn.series.checks import check_positive
from hrv_sklearn.series.types import Signal

_NAME = re.compile(r"(?:.*_)?(physio|stim)\.tsv(?:\.gz)?", re.IGNORECASE)
_LEVELS = 4  # of folders: the data set, the subject, the session and the type of data


def _recognise(request: Request) -> bool:
    """A file without a sidecar is BIDS only if it has a full BIDS name, and no header."""
    name = request.path.name.lower()
    is_prescribed = name.startswith("sub-") and name.endswith(".gz")
    has_header = re.match(r"\W*[^\W\d]{2}", request.opening) and "n/a" not in request.opening[:4]
    return bool(_NAME.fullmatch(name)) and bool(
        _sidecars(request.path) or (is_prescribed and not has_header and not request.sampling_rate)
    )


def _signal(request: Request) -> Signal:
    described, names, rate, start = _description(request.path)
    text = request.read_text()
    check_length(text.count("\n"), "samples")
    lines = [row for row in enumerate(text[:20_000].split("\n")[:50], 1) if row[1].strip()]
    if not lines:
        raise ReadError("it is empty.")
    separator = separator_of_numbers(lines, request.decimal) if len(names) > 1 else "\t"
    line, cells = next(split_rows(text[:20_000], separator), (1, []))
    if filled_width(cells) > len(names) or len(cells) < len(names):
        raise at_line(line, f"it has {len(cells)} columns, but its sidecar names {len(names)}.")
    has_header = list(map(fold, cells[: len(names)])) == list(map(fold, names))
    table = table_below(text, line + has_header, names, separator, request.decimal)

    recording = _entities(request.path).get("recording", "") if len(names) == 1 else ""
    channels = [Channel(name, (*_about(described.get(name)), recording)) for name in names]
    signal = Signal(table.numbers(choose_channel(channels, request)), rate)
    signal.start = start
    return dated(signal, _acquired(request))


def _marks(request: Request) -> list[Mark]:
    """The events in the run's ``events.tsv``, which has the same time 0 as the recording."""
    if not (files := _inherited(request.path, "events.tsv")):
        return []
    try:
        return marks_from_table(replace(request, path=files[-1]))
    except ReadError as error:
        raise within(files[-1].name, error) from None


def _description(path: Path) -> tuple[dict[str, Any], list[str], float, float]:
    """The merged sidecars, the columns' names, the rate, and the time of the first sample."""
    if not (sidecars := _sidecars(path)):
        raise ReadError(
            "it is named as a BIDS recording, but the JSON file with its rate and its columns is "
            "neither beside it nor in a folder above.",
            "Put that file there, or pass sampling_rate=.",
            "sampling_rate",
        )
    described: dict[str, Any] = {}
    try:
        for sidecar in sidecars:
            described |= json.loads(decode(read_bytes(sidecar))[0])
        rate = check_positive("SamplingFrequency", float(described["SamplingFrequency"]))
        start, names = float(described.get("StartTime", 0)), described["Columns"]
        if not isinstance(names, list) or not names or not abs(start) < 1e9:
            raise ValueError("Columns must be a list, and StartTime a number of seconds")
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        fault = f"gives no {error}" if isinstance(error, KeyError) else f"is damaged ({error})"
        raise ReadError(f"its sidecar {sidecar.name} {fault}.", "Correct it.") from None
    return described, list(map(str, names)), rate, start


def _about(column: Any) -> list[str]:
    keys = ("MeasureType", "LongName", "Description")
    return [str(column[key]) for key in keys if isinstance(column, dict) and key in column]


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name.lower()))


def _inherited(path: Path, ending: str) -> list[Path]:
    """The files with this ending that apply to it, from the most general to the most specific."""
    own, files = _entities(path).items(), []
    plain_names = (ending, f"{path.name.lower().rpartition('_')[0]}_{ending}")

    def applies(file: Path) -> bool:
        name, entities = file.name.lower(), _entities(file)
        is_named = name.endswith(f"_{ending}") if entities else name in plain_names
        return is_named and entities.items() <= own

    for folder in path.absolute().parents[:_LEVELS]:
        applying = filter(applies, folder.iterdir())
        files += sorted(applying, key=lambda file: (len(_entities(file)), file.name), reverse=True)
        if not own or (folder / "dataset_description.json").exists():
            break
    return files[::-1]


def _sidecars(path: Path) -> list[Path]:
    found = _NAME.fullmatch(path.name)
    return _inherited(path, f"{found[1].lower() if found else 'physio'}.json")


def _acquired(request: Request) -> pd.Timestamp | None:
    """Time 0 is when the run's main recording began, which ``scans.tsv`` may give."""
    own = _entities(request.path).items()
    for file in _inherited(request.path, "scans.tsv"):
        for _, cells in split_rows(decode(read_bytes(file))[0], "\t"):
            scan = Path(cells[0])
            is_main = not _NAME.fullmatch(scan.name) and "task" in _entities(scan)
            if is_main and _entities(scan).items() <= own:
                return moment_in(" ".join(cells[1:]), request)
    return None


def _passed_over(path: Path) -> str | None:
    is_sidecar = re.fullmatch(r"(.*_)?(physio|stim)\.json", path.name, re.IGNORECASE)
    return "it is a BIDS sidecar, which describes recordings." if is_sidecar else None


FORMAT = Format(
    names=("bids",),
    title="BIDS `_physio.tsv.gz`",
    reads="The columns that its JSON names, which may be inherited. The first sample is at "
    "`StartTime`. `cardiac` counts as a pulse unless the JSON calls it an ECG",
    clock="`acq_time` in `scans.tsv`",
    marked="The run's `events.tsv`",
    recognise=_recognise,
    signal=_signal,
    marks=_marks,
    files=lambda path: [*_sidecars(path), *_inherited(path, "scans.tsv")],
    passed_over=_passed_over,
)
