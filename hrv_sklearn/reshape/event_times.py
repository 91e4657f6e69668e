"""Events by the clock become seconds on one recording's own time axis."""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.dates import DAY
from hrv_sklearn.reshape.events import Clock, Events

Zone = str | datetime.tzinfo | None

EDGE = 2.0
"""Seconds by which a phase may overhang its recording without a warning."""

_UNIX_TIME = 1e9  # s. An event that starts later than this, in 2001, counts from 1970.
_NAME_THE_ZONE = 'Name the time zone of the study, as tz="Europe/Amsterdam" or tz="UTC".'


class Located(NamedTuple):
    """Each occurrence of an event. An event outside the recording is listed once too."""

    event_rows: Integers
    starts: Floats
    ends: Floats
    doubts: list[Problem]


def locate(events: Events, start_time: Any, span: tuple[float, float], tz: Zone) -> Located:
    """``span`` is when the recording begins and ends. Open events end with it."""
    rows, starts, ends = np.arange(len(events.phases)), events.starts, events.ends
    doubts: list[Problem] = []
    is_unix = events.clock is Clock.RECORDING and span[1] < _UNIX_TIME <= starts.min()
    if (clock := Clock.EPOCH if is_unix else events.clock) is not Clock.RECORDING:
        zero = _time_zero(start_time, clock, tz)
        if clock is Clock.MIDNIGHT:
            return _daily(events, zero, span)
        if clock is Clock.LOCAL_EPOCH:
            (starts, ends), is_repeated = _by_the_wall_clock(np.stack([starts, ends]), zero)
            doubts = _doubt_repeated_hour(is_repeated)
        else:
            starts, ends = starts - zero.timestamp(), ends - zero.timestamp()
    ends = np.where(np.isnan(ends), starts + events.durations, ends)
    return Located(rows, starts, np.where(np.isfinite(ends), ends, starts.clip(span[1])), doubts)


def is_dated(start_time: pd.Timestamp) -> bool:
    """Whether the date is known. Readers give a bare time of day the date 1970-01-01."""
    return bool(start_time.year > 1970)


def check_zone(tz: Any) -> None:
    try:
        if tz is None or (isinstance(tz, str | datetime.tzinfo) and pd.Timestamp(0, tz=tz).tz):
            return
    except (LookupError, ValueError, TypeError, OSError):
        pass
    raise InputError(f'tz must name a time zone, such as "Europe/Amsterdam"; got {tz!r}.')


def _time_zero(start_time: Any, clock: Clock, tz: Zone) -> pd.Timestamp:
    """The recording's start on the clock that the events were read from."""
    if start_time is None:
        raise InputError(
            f"it has no clock, but its events are {clock.value}.",
            "Give them in seconds from its start.",
        )
    if clock is not Clock.MIDNIGHT and not is_dated(start_time):
        raise InputError(
            f"its events are {clock.value}, but its own date is unknown: its file has none, or an "
            "ambiguous one such as 04/03/2025, in which the day or the month may come first.",
            "Read it with day_first=True or False, or give the events as times of day.",
            "day_first",
        )
    if start_time.tz is None:
        if tz is None and clock is Clock.EPOCH:
            cause = "its clock has no time zone, but that of its events has."
            raise InputError(cause, _NAME_THE_ZONE, "tz")
        return start_time.tz_localize(tz, ambiguous=True, nonexistent="shift_forward")
    if tz is None and clock is not Clock.EPOCH and start_time.tz == datetime.UTC:
        cause = f"its clock is in UTC, but its events are {clock.value}, of no known zone."
        raise InputError(cause, _NAME_THE_ZONE, "tz")
    return start_time if tz is None else start_time.tz_convert(tz)


def _by_the_wall_clock(local: Floats, zero: pd.Timestamp) -> tuple[Floats, Any]:
    """The seconds since ``zero``, and which of these times the clock shows twice."""
    if zero.tz is None:
        return local - zero.timestamp(), np.zeros(local.shape, bool)
    stamps = pd.to_datetime(np.rint(local.ravel() * 1e6), unit="us")
    seconds = []
    for is_summer in (True, False):
        flags = np.full(len(stamps), is_summer)
        placed = stamps.tz_localize(zero.tz, ambiguous=flags, nonexistent="shift_forward")
        seconds.append(np.reshape((placed - zero).total_seconds().to_numpy(), local.shape))
    return np.minimum(*seconds), np.abs(seconds[0] - seconds[1]) > 0


def _daily(events: Events, zero: pd.Timestamp, span: tuple[float, float]) -> Located:
    begin, end = span
    first, last = (np.floor((zero.tz_localize(None).timestamp() + t) / DAY) for t in span)
    longest = np.ceil(np.fmax.reduce(events.durations, initial=0.0) / DAY)
    midnights = DAY * np.arange(first - 2 - longest, last + 2)[:, None]
    local = np.stack([midnights + events.starts, midnights + events.ends])
    (starts, ends), is_repeated = _by_the_wall_clock(local, zero)
    ends = np.where(np.isnan(ends), starts + events.durations, ends)

    # An open event lasts until any other begins, unless it began before the recording.
    is_open, onsets = np.isnan(ends), np.append(np.unique(starts), np.inf)
    following = np.minimum(onsets[onsets.searchsorted(starts, "right")], starts.clip(end))
    ends = np.where(is_open, np.where(starts < begin - EDGE, starts, following), ends)

    takes_place = (starts < end) & (ends > begin)
    never = np.flatnonzero(~takes_place.any(axis=0))
    takes_place[np.abs(starts - begin).argmin(axis=0)[never], never] = True
    doubts = _doubt_repeated_hour(is_repeated[:, takes_place])
    return Located(np.nonzero(takes_place)[1], starts[takes_place], ends[takes_place], doubts)


def _doubt_repeated_hour(is_repeated: Any) -> list[Problem]:
    cause = "an event lies in the hour that comes twice when summer time ends. The first was taken."
    remedy = "To be sure, give that night's events in seconds, or as stamps with their offset."
    return [Problem(cause, remedy)] if is_repeated.any() else []
