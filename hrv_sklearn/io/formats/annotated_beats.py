"""The file of beats that ``feature_table(beats=)`` writes for each recording."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.batch import FILLED, LEFT_OUT, MARGIN, MIN_ROUNDING, REJECTED
from hrv_sklearn.io._errors import ReadError, parsing
from hrv_sklearn.io._request import Request
from hrv_sklearn.io.formats.format import Format
from hrv_sklearn.series.annotations import Action, Annotations, Reason, lost_rows
from hrv_sklearn.series.storage import format_start_time, parse_start_time
from hrv_sklearn.series.types import Intervals

_HEADER = "time,beat,rr,measured,rejected,edit,start_time"
_REASONS, _ACTIONS = (
    ["", *(member.name.lower().replace("_", " ") for member in list(kind)[1:])]
    for kind in (Reason, Action)
)


def write_beats(annotations: Annotations, path: Path) -> None:
    rows = annotations.rows
    reasons = np.take(_REASONS, np.append(Reason.NONE, rows["reason"][1:]))
    numbers = [rows["time"].round(6), rows["is_beat"].astype(np.int8)]
    numbers += [rows[name].round(9) for name in ("value", "measured")]
    columns = [*numbers, reasons, np.take(_ACTIONS, rows["action"]), ""]
    table = pd.DataFrame(dict(zip(_HEADER.split(","), columns, strict=True)))
    table.loc[0, "start_time"] = format_start_time(annotations.start_time) or ""
    table.to_csv(path, index=False, lineterminator="\n")


def is_beats_file(request: Request) -> bool:
    return request.opening.partition("\n")[0].strip() == _HEADER


def _read(request: Request) -> Intervals:
    if not (text := request.read_text()).endswith("\n"):
        raise ReadError("the file ends in the middle of a row: it is truncated.")
    with parsing("a file of beats"):
        table = pd.read_csv(io.StringIO(text), dtype={"time": float, "rr": float, "rejected": str})
        rows = lost_rows(table["time"])
        rows["value"] = table["rr"]
        rows["reason"] = list(map(_REASONS.index, table["rejected"].fillna("")))
        start_time = parse_start_time(table["start_time"].iloc[0])
    if not (np.isfinite(rows["time"]).all() and (np.diff(rows["time"]) >= 0).all()):
        raise ReadError("its times do not rise.", "Write it again, and make changes with edits.")
    reasons, is_gap = rows["reason"], np.isnan(rows["value"])
    flags = {
        REJECTED: np.isin(reasons, (Reason.ECTOPIC, Reason.CLEANER, Reason.EXCLUDED)),
        FILLED: (reasons != Reason.NONE) & ~is_gap,
        LEFT_OUT: reasons == Reason.LEFT_OUT,
        MARGIN: np.isin(reasons, (Reason.DOUBTFUL, Reason.LOST)) & is_gap,  # It stays at the ends.
    }
    rows["flags"] = sum(flag * applies for flag, applies in flags.items())
    return Annotations(rows, MIN_ROUNDING, start_time).intervals()


FORMAT = Format(
    names=("annotated_beats",),
    title="Beats that `--beats` wrote",
    reads="The intervals, with their gaps and rejections",
    clock="Its first row",
    recognise=is_beats_file,
    intervals=_read,
)
