"""A study's table of events, checked, with its times as numbers."""

import contextlib
import datetime
import math
import os
import re
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import InputError
from hrv_sklearn.inputs.dates import (
    DAY,
    is_possible,
    match_clock,
    read_moments,
    since_midnight,
    time_of_day,
    zone_of,
)
from hrv_sklearn.inputs.ids import as_key, names_recordings
from hrv_sklearn.inputs.recordings import as_pandas, check_unique_columns
from hrv_sklearn.reshape.marks import Mark, as_spans, fill_ids, settle_durations
from hrv_sklearn.series.cells import is_missing

_OWN_COLUMNS = ("phase", "start", "end", "duration")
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
    name = _id_column(frame)
    frame = frame.dropna(how="all")
    frame = frame.assign(id=None if name is None else fill_ids(map(as_key, frame[name])))
    frame = frame[frame["phase"].notna()]  # such as the unscored epochs of a hypnogram
    if frame.empty:
        raise InputError("The events hold no phase.")
    marks, clock = _as_marks(frame)
    by_id: dict[Any, list[Mark]] = {}
    for span in as_spans(marks):
        by_id.setdefault(span.id, []).append(span)
    events = {key: _as_events(spans, clock) for key, spans in by_id.items()}
    return (events[None], None) if name is None else (events, name)


def _id_column(frame: pd.DataFrame) -> Hashable | None:
    names: list[Hashable] = [name for name in frame.columns if names_recordings(str(name))]
    names = [name for name in names if name in ("id", "record")] or names
    if len(names) > 1:
        raise InputError(
            f"The events have several columns of ids: {names}.",
            "Keep the one that names the recordings, or call it 'id'.",
        )
    return names[0] if names else None


def _as_marks(frame: pd.DataFrame) -> tuple[list[Mark], Clock]:
    places = [f"in row {label} of the events" for label in frame.index]
    blank = [None] * len(frame)
    times = _as_times([*frame["start"], *frame.get("end", blank)])
    starts, ends = times[: len(frame)], times[len(frame) :]
    for phase, start, place in zip(frame["phase"], starts, places, strict=True):
        if start is None:
            cause = f"The phase {phase!r}, {place}, has no start."
            raise InputError(cause, "Give one, or leave the row out.")
    if len(clocks := {_clock_of(time) for time in times if time is not None}) > 1:
        kinds = " and ".join(sorted(clock.value for clock in clocks))
        raise InputError(f"The events mix {kinds}.", "Give all their times in one way.")
    durations = _as_times(list(frame.get("duration", blank)))
    if not all(isinstance(duration, float | None) for duration in durations):
        # 5:00 could be five minutes or five hours.
        raise InputError("The events' durations are not numbers.", "Give them in seconds.")
    durations = settle_durations(durations, "end" in frame)
    return list(
        map(Mark, frame["phase"], starts, ends, frame["id"], durations, places)
    ), clocks.pop()


def _as_events(spans: list[Mark], clock: Clock) -> Events:
    rows = [(_seconds(span.start), _seconds(span.end), span.duration) for span in spans]
    starts, ends, durations = np.array(rows, np.float64).T
    if clock is Clock.MIDNIGHT:
        ends = np.where(ends <= starts, ends + DAY, ends)
    return Events([span.phase for span in spans], clock, starts, ends, durations)


def _clock_of(time: Any) -> Clock:
    if isinstance(time, pd.Timestamp):
        return Clock.LOCAL_EPOCH if time.tz is None else Clock.EPOCH
    return Clock.MIDNIGHT if isinstance(time, datetime.time) else Clock.RECORDING


def _seconds(time: Any) -> Any:
    if isinstance(time, pd.Timestamp):
        return time.timestamp()
    return since_midnight(time) if isinstance(time, datetime.time) else time


def _as_times(cells: list[Any]) -> list[Any]:
    """Seconds, time stamps or times of day, and None for a blank. Dates are read together."""
    times = list(map(_as_time, cells))
    written = [at for at, time in enumerate(times) if isinstance(time, re.Match)]
    moments = read_moments([times[at] for at in written], ["The date "] * len(written), None)
    for at, moment in zip(written, moments, strict=True):
        times[at] = moment
    return times


def _as_time(cell: Any) -> Any:
    """Text that is a clock time gives its parts."""
    if isinstance(cell, str):
        cell = _parsed(cell.strip())
    if is_missing(cell):
        return None
    if isinstance(cell, re.Match) or (isinstance(cell, datetime.time) and cell.tzinfo is None):
        return cell
    if isinstance(cell, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(cell).total_seconds()
    if isinstance(cell, datetime.datetime | np.datetime64):
        return pd.Timestamp(cell)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return float(cell) if math.isfinite(cell) else None
    raise InputError(f"The events hold {cell!r}, which is not a time.", _FORMS)


def _parsed(text: str) -> Any:
    for parse in (float, datetime.datetime.fromisoformat):
        with contextlib.suppress(ValueError):
            return parse(text)
    if (parts := match_clock(text)) is None or not is_possible(parts):
        return text or None
    # Without a date, 30:00 and 01:30.5 are minutes and seconds, and an offset means nothing.
    is_minutes = time_of_day(parts) > DAY or (parts["fraction"] and not parts["third"])
    return parts if parts["date"] or not (is_minutes or zone_of(parts)) else text
