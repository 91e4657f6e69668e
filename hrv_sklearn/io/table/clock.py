"""Cells that hold dates and clock times become seconds, and the moment from which they count."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.inputs.dates import (
    CLOCK,
    DATE,
    days_covered,
    match_clock,
    read_dates,
    time_of_day,
    zone_of,
)
from hrv_sklearn.io._errors import at_line
from hrv_sklearn.io._request import Request, Zone
from hrv_sklearn.io._start_time import DAY, NO_DATE, later
from hrv_sklearn.io.table.numbers import is_missing

IGNORE_TIMES = ("Correct it, or pass time=None to read the file without its times.", "time", "None")

_HOUR = 3600.0
_STOPWATCH = 60.0  # s: times without a date that begin below this count from the start
_SET_BACK = 2 * _HOUR  # A clock is set back by an hour. A longer step back is into the next day.
_NEAR_CHANGE = 300.0  # s. A change of summer time is recognised if no more is lost around it.


class Clock(NamedTuple):
    seconds: Floats
    """From the first time. NaN for an empty cell."""
    origin: pd.Timestamp | None
    """That first time, unless the cells are those of a stopwatch."""


def is_clock(cell: str) -> bool:
    return bool(CLOCK.fullmatch(cell.strip(" '")))


def is_date(cell: str) -> bool:
    return bool(re.fullmatch(DATE, cell.strip(), re.IGNORECASE))


def moment_in(text: str, request: Request) -> pd.Timestamp | None:
    """The first date with a time in a line of a header."""
    found = next((parts for parts in CLOCK.finditer(text) if parts["date"]), None)
    try:
        return parse_clock([found[0]], [1], request).origin if found else None
    except ValueError:
        return None


def parse_clock(
    cells: Sequence[str], lines: Sequence[int], request: Request, day_first: bool | None = None
) -> Clock:
    """Seconds that run on past midnight, and with ``request.tz`` past a change of summer time."""
    if (clock := _parse_iso(cells, request)) is not None:
        return clock
    seconds = np.full(len(cells), np.nan)
    dates: dict[str, list[int]] = {}
    zones: list[datetime.timezone] = []
    period = DAY
    for row, cell in enumerate(cells):
        if (parts := match_clock(cell)) is None:
            if not is_missing(cell):
                raise at_line(lines[row], f"{cell.strip()[:40]!r} is not a time.", *IGNORE_TIMES)
        elif parts["third"] or parts["date"] or parts["half"]:
            seconds[row] = time_of_day(parts)
            if zone := zone_of(parts):
                zones = zones or [zone]
                seconds[row] -= (zone.utcoffset(None) - zones[0].utcoffset(None)).total_seconds()
            if parts["date"]:
                dates.setdefault(parts["date"], []).append(row)
        else:
            minutes = 60 * int(parts["first"]) + int(parts["second"])
            seconds[row], period = minutes + float(f"0.{parts['fraction'] or 0}"), _HOUR
    if np.isnan(seconds).all():
        return Clock(seconds, None)

    first_day = None
    if dates:
        places = {date: f"line {lines[rows[0]]}: " for date, rows in dates.items()}
        readings = read_dates(places, request.day_first if day_first is None else day_first)
        days = readings[0]
        offsets = np.full(len(cells), np.nan)
        for rows, day in zip(dates.values(), days, strict=True):
            offsets[rows] = (day - days[0]) * DAY
        seconds += pd.Series(offsets).ffill().fillna(0).to_numpy()
        if len(readings) == 1 or days_covered(days) < days_covered(readings[1]):
            first_day = pd.Timestamp(days[0], unit="D")
    first = float(seconds[~np.isnan(seconds)][0])
    if len(dates) < 2:
        _pass_midnight(seconds, period, lines, request)
    if not dates and (period != DAY or not _STOPWATCH <= first < DAY):
        return Clock(seconds - first, None)
    origin = later(NO_DATE if first_day is None else first_day, first)
    assert origin is not None
    if zones:
        return Clock(seconds - first, origin.tz_localize(zones[0]))
    return _by_local_clock(seconds - first, origin, request, is_dated=first_day is not None)


def clock_of(moments: pd.DatetimeIndex, request: Request) -> Clock:
    origin = moments.dropna()[0]
    seconds = np.array((moments - origin).total_seconds(), dtype=np.float64)
    if origin.tz is not None:
        return Clock(seconds, origin)
    return _by_local_clock(seconds, origin, request, is_dated=True)


def _parse_iso(cells: Sequence[str], request: Request) -> Clock | None:
    """The quick way, for stamps such as 2024-01-31T10:00:00. None if they are not all such."""
    parts = CLOCK.fullmatch(cells[0].strip())
    if parts is None or not re.match(r"\d{4}-\d\d-\d\d", parts[0]):
        return None
    moments = pd.to_datetime(list(cells), format="ISO8601", utc=True, errors="coerce")
    if moments.hasnans:
        return None
    is_date_stuck = moments[0].date() == moments[-1].date() and moments[-1] < moments[0]
    return None if is_date_stuck else clock_of(moments.tz_convert(zone_of(parts)), request)


def _pass_midnight(seconds: Floats, period: float, lines: Sequence[int], request: Request) -> None:
    """Add a day, or an hour to minutes and seconds, wherever the times begin again."""
    known = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[known])
    begins_again = steps < -min(period / 2, _SET_BACK)
    seconds[known[1:]] += period * np.cumsum(begins_again)
    if (is_doubtful := begins_again & (steps > -period / 2)).any():
        at = int(is_doubtful.argmax())
        request.note(
            f"line {lines[known[at + 1]]}: its time of day steps back, which was read as a dropout "
            f"of {(steps[at] + period) / _HOUR:.1f} h until the next day.",
            "If that is wrong, give the times their dates, or sort the rows.",
        )


def _by_local_clock(
    seconds: Floats, origin: pd.Timestamp, request: Request, *, is_dated: bool
) -> Clock:
    """Take out the hour by which summer time moves the clock, or else point it out."""
    known = np.flatnonzero(~np.isnan(seconds))
    steps = np.diff(seconds[known])
    jumps = np.flatnonzero(np.abs(steps) > _NEAR_CHANGE).tolist()
    if request.tz is None or not is_dated:
        for at in jumps:
            before = later(origin, seconds[known[at]])
            is_night = before is not None and (before.hour < 4 or before.hour == 23)
            if is_night and -_NEAR_CHANGE / 60 < steps[at] - _HOUR < _NEAR_CHANGE:
                cause = f"its clock skips an hour at {before:%H:%M}, as when summer time begins."
                cause += " That hour was read as a gap."
                if is_dated:
                    request.note(cause, "If the clocks changed, pass the time zone as tz=.", "tz")
                else:
                    request.note(cause, "If the clocks changed, write dates such as 2024-03-31.")
        return Clock(seconds, origin)
    local, is_first_pass = seconds[known], True  # Summer time's last hour comes twice.
    # Only a jump is corrected: a device whose clock runs on through the change needs nothing.
    for at in jumps:
        since = _localised(origin, local[at], request.tz, is_first_pass)
        is_first_pass &= bool(steps[at] > 0)
        until = _localised(origin, local[at + 1], request.tz, is_first_pass)
        seconds[known[at + 1] :] += (until - since).total_seconds() - steps[at]
    return Clock(seconds, origin)


def _localised(origin: pd.Timestamp, seconds: float, tz: Zone, is_first_pass: bool) -> pd.Timestamp:
    moment = origin + np.timedelta64(round(seconds * 1e6), "us")
    return moment.tz_localize(tz, ambiguous=is_first_pass, nonexistent=pd.Timedelta(hours=1))
