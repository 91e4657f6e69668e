"""A table of edits, checked, and its edits placed on a recording's time axis."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.ids import as_key, names_recordings
from hrv_sklearn.inputs.recordings import as_pandas, check_unique_columns
from hrv_sklearn.reshape.event_times import Zone, locate
from hrv_sklearn.reshape.events import Events, check_events
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Action
from hrv_sklearn.series.cells import is_missing
from hrv_sklearn.series.checks import spelling_hint
from hrv_sklearn.series.editing import REACH, Edit

COLUMNS = ["id", "action", "start", "end"]

_ACTIONS = {action.name.lower(): action for action in Action if action}
_POINTS = ("add", "remove")
_NAMED = 10  # The most edits that one message names.
_TIMES = (
    "Give a start, and an end after it, both in seconds, as times of day such as 14:09:20.5, or as "
    "stamps such as 2024-03-30 14:09:20."
)
NO_MATCH = {
    Action.ADD: "a beat is already there, or that is outside the recording",
    Action.REMOVE: f"no beat lies within {1000 * REACH:.0f} ms",
    Action.KEEP: "nothing there can be restored",
    Action.EXCLUDE: "that is outside the recording",
}


class GivenEdit(NamedTuple):
    """One row of the table."""

    id: str
    action: Action
    when: Events
    text: str
    """Such as ``"exclude from 10 to 20"``."""


def with_own_names(table: Any) -> pd.DataFrame:
    """The table with its columns named as in ``COLUMNS``. Others, such as a note, stay."""
    frame = pd.DataFrame(as_pandas(table))
    frame = frame.reset_index(drop=not any(frame.index.names))
    folded = {name: str(name).strip().lower() for name in frame.columns}
    frame = frame.rename(columns={n: f for n, f in folded.items() if f in (*COLUMNS, "duration")})
    ids = [name for name in frame.columns if names_recordings(str(name))]
    frame = frame.rename(columns={ids[0]: "id"}) if len(ids) == 1 else frame
    check_unique_columns(frame)
    if len(frame) and not {"id", "action", "start"} <= set(frame):
        raise InputError(
            f"The edits need the columns id, action, start and end; got {list(frame)}.",
            "Rename them.",
        )
    return frame.reindex(columns=list(dict.fromkeys([*COLUMNS, *frame])))


def check_edits(table: Any) -> list[GivenEdit]:
    """One edit for each row. Unlike events, rows may give their times in different ways."""
    frame = with_own_names(table).reindex(columns=[*COLUMNS, "duration"])
    return [_check_edit(*row) for row in frame.astype(object).itertuples(index=False, name=None)]


def _check_edit(id_: Any, action: Any, start: Any, end: Any, duration: Any) -> GivenEdit:
    name, text = as_key(action).lower(), f"at {as_key(start)}"
    if name in _POINTS:
        end, duration = None, 1
    elif is_missing(end) and not is_missing(duration):
        text = f"{as_key(duration)} s from {as_key(start)}"
    else:
        text = f"from {as_key(start)} to {as_key(end) or 'the end'}"
    where = f"The edit {f'{name} {text}'!r} of {as_key(id_)!r}"
    if name not in _ACTIONS:
        hint = spelling_hint(name, _ACTIONS)
        raise InputError(f"{where} has no known action.{hint}", f"Use {', '.join(_ACTIONS)}.")
    if not as_key(id_):
        raise InputError(f"{where} has no id.", "Give one in every row.")
    try:
        when = _as_event(name, *(None if is_missing(t) else t for t in (start, end, duration)))
    except InputError:
        raise InputError(f"{where} has no valid times.", _TIMES) from None
    return GivenEdit(as_key(id_), _ACTIONS[name], when, f"{name} {text}")


@functools.lru_cache(maxsize=100_000, typed=True)  # The review reads its file after each edit.
def _as_event(name: str, start: Any, end: Any, duration: Any) -> Events:
    times = {"phase": [name], "start": [start], "end": [end], "duration": [duration]}
    events = check_events(times)[0]
    assert isinstance(events, Events)
    return events


def place_edits(
    edits: Sequence[GivenEdit], series: Any, tz: Zone
) -> tuple[list[Edit], list[Problem]]:
    """The edits in seconds on the recording's own axis, and the doubts about their times."""
    placed, doubts, span = [], [], spans.time_span(series)
    for number, edit in enumerate(edits):
        try:
            _, starts, ends, own = locate(edit.when, series.start_time, span, tz)
        except InputError as error:
            cause = f"{edit.text}: {error.problem.cause.replace('events', 'edits')}"
            raise InputError(*error.problem._replace(cause=cause)) from None
        if edit.action in (Action.ADD, Action.REMOVE):
            ends = starts
            if len(starts) > 1:
                cause = f"{edit.text}: the recording holds that time of day on several days."
                raise InputError(cause, "Give its date too.")
        placed += [Edit(number, edit.action, *pair) for pair in np.c_[starts, ends].tolist()]
        doubts += own
    return placed, list(dict.fromkeys(doubts))


def describe_unmatched(edits: Iterable[GivenEdit]) -> Problem:
    named = [f"{edit.text} ({NO_MATCH[edit.action]})" for edit in edits]
    more = f"; and {len(named) - _NAMED} more" if len(named) > _NAMED else ""
    return Problem(f"these edits change nothing: {'; '.join(named[:_NAMED])}{more}.")
