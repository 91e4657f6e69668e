"""A study's table of events, checked, with its times as numbers."""

import datetime
import os
import re
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.inputs.ids import as_key, names_recordings
from hrv_sklearn.inputs.recordings import as_pandas, check_unique_columns
from hrv_sklearn.series.cells import is_missing

DAY = 86_400.0

_OWN_COLUMNS = ("phase", "start", "end", "duration")
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]|24(?=[:0]+$)):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_FORMS = 'Give seconds, a time of day such as "14:09:20", or a stamp such as "2024-03-30 14:09".'


class Clock(Enum):
    """What the seconds of an event count from."""

    RECORDING = "seconds"
    MIDNIGHT = "times of day"
    LOCAL_EPOCH = "local time stamps"
    EPOCH = "time stamps with a zone"


@dataclass(frozen=True, eq=False)
class Events:
    """Spans of time with a name each. One without an end or a duration is open."""

    phases: list[Hashable]
    clock: Clock
    starts: Floats
    ends: Floats
    durations: Floats

    def take(self, rows: Any) -> Self:
        times = self.starts[rows], self.ends[rows], self.durations[rows]
        return type(self)([self.phases[row] for row in rows], self.clock, *times)


def check_events(table: Any) -> tuple[Events | dict[str, Events], Hashable | None]:
    """The events of every recording; or those of each id, and the name of the column of ids."""
    if isinstance(table, str | os.PathLike):
        raise ValueError("events must be a table. Read a file with io.read_events(path).")
    frame = pd.DataFrame(as_pandas(table))
    check_unique_columns(frame)
    frame = frame.reset_index(drop=not any(frame.index.names))
    folded = {name: str(name).strip().lower() for name in frame.columns}
    frame = frame.rename(columns={old: new for old, new in folded.items() if new in _OWN_COLUMNS})
    if not {"phase", "start"} <= set(frame) or not {"end", "duration"} & set(frame):
        raise InputError(
            f"The events need the columns phase, start, and end or duration; got {list(frame)}.",
            "Rename them, or read their file with io.read_events, which knows other layouts.",
        )
    frame = frame[frame["phase"].notna()]  # such as the unscored epochs of a hypnogram
    if frame.empty:
        raise InputError("The events hold no phase.")
    events = _as_events(frame)
    if (name := _id_column(frame)) is None:
        return events, None
    keys = pd.Series(list(map(as_key, frame[name])))
    _refuse(frame, (keys == "").to_numpy(), f"has no {name}", "Give one in every row.")
    groups = keys.groupby(keys, sort=False).indices
    return {key: events.take(rows) for key, rows in groups.items()}, name


def _id_column(frame: pd.DataFrame) -> Hashable | None:
    names: list[Hashable] = [name for name in frame.columns if names_recordings(str(name))]
    names = [name for name in names if name in ("id", "record")] or names
    if len(names) > 1:
        raise InputError(
            f"The events have several columns of ids: {names}.",
            "Keep the one that names the recordings, or call it 'id'.",
        )
    return names[0] if names else None


def _as_events(frame: pd.DataFrame) -> Events:
    absent = pd.Series(np.nan, frame.index)
    starts, clocks = _as_seconds(frame["start"])
    ends, end_clocks = _as_seconds(frame.get("end", absent))
    durations, duration_clocks = _as_seconds(frame.get("duration", absent))
    _refuse(frame, ~np.isfinite(starts), "has no start", "Give one, or leave the row out.")
    if len(clocks := clocks | end_clocks) > 1:
        kinds = " and ".join(sorted(clock.value for clock in clocks))
        raise InputError(f"The events mix {kinds}.", "Give all their times in one way.")
    if duration_clocks - {Clock.RECORDING}:  # 5:00 could be five minutes or five hours.
        raise InputError("The events' durations are not numbers.", "Give them in seconds.")
    (clock,) = clocks
    if clock is Clock.MIDNIGHT:
        ends = np.where(ends <= starts, ends + DAY, ends)
    _refuse(frame, (ends < starts) | (durations < 0), "ends before it starts", "Correct its times.")
    return Events(frame["phase"].tolist(), clock, starts, ends, durations)


def _refuse(frame: pd.DataFrame, is_wrong: Any, cause: str, remedy: str) -> None:
    if is_wrong.any():
        first = frame["phase"][is_wrong].head(1)
        where = f"The phase {first.item()!r}, in row {first.index[0]} of the events,"
        raise InputError(f"{where} {cause}.", remedy)


def _as_seconds(cells: pd.Series) -> tuple[Floats, set[Clock]]:
    if cells.dtype.kind in "fiu":
        seconds = cells.to_numpy(np.float64, na_value=np.nan)
        return seconds, set() if np.isnan(seconds).all() else {Clock.RECORDING}
    times = [(np.nan, None) if is_missing(cell) else _as_time(cell) for cell in cells]
    return np.array([time for time, _ in times]), {clock for _, clock in times if clock}


def _as_time(cell: Any) -> tuple[float, Clock]:
    if isinstance(cell, datetime.time) and cell.tzinfo is None:
        cell = cell.isoformat()
    if isinstance(cell, str) and (found := _TIME_OF_DAY.fullmatch(cell.strip())):
        hours, minutes, seconds = map(float, found.groups("0"))
        return 3600 * hours + 60 * minutes + seconds, Clock.MIDNIGHT
    if isinstance(cell, str):
        cell = _parsed(cell.strip())
    if isinstance(cell, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(cell).total_seconds(), Clock.RECORDING
    if isinstance(cell, datetime.datetime | np.datetime64):
        stamp = pd.Timestamp(cell)
        return stamp.timestamp(), Clock.LOCAL_EPOCH if stamp.tz is None else Clock.EPOCH
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell), Clock.RECORDING
    raise InputError(f"The events hold {cell!r}, which is not a time.", _FORMS)


def _parsed(text: str) -> Any:
    """A number or an ISO 8601 date, or else the text. A date such as 01/02/2024 is ambiguous."""
    for parse in (float, datetime.datetime.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    return text
