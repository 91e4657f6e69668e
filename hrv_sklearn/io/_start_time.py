"""The ways in which files count dates, and the time zone that the user gives them."""

import datetime
from typing import TypeVar
from zoneinfo import ZoneInfo

import pandas as pd

from hrv_sklearn.inputs.dates import DAY as DAY
from hrv_sklearn.io._request import Zone
from hrv_sklearn.series.types import Intervals, Signal
from hrv_sklearn.series.types import later as later

Series = TypeVar("Series", Intervals, Signal)

NO_DATE = pd.Timestamp("1970-01-01")
"""The date of a recording of which only the time of day is known."""

# Seconds since 1970 from 2001 to 2096. Smaller counts are as likely to be from another epoch.
_UNIX_TIMES = (1e9, 4e9)
_DAYS_BEFORE_1970 = (25_569, 719_529)  # as spreadsheets and MATLAB count them
_DAYS_SINCE_1970 = 47_000  # until 2098


def dated(series: Series, start_time: pd.Timestamp | None) -> Series:
    series.start_time = start_time
    return series


def from_unix(seconds: float) -> pd.Timestamp | None:
    """In UTC, or None if the number is no such time."""
    if not _UNIX_TIMES[0] <= seconds < _UNIX_TIMES[1]:
        return None
    return pd.Timestamp(round(seconds * 1e6), unit="us", tz="UTC")


def from_day_number(days: float) -> pd.Timestamp | None:
    """The local time of a spreadsheet's or MATLAB's serial date, or None if it is neither."""
    for before in _DAYS_BEFORE_1970:
        if 0 < days - before < _DAYS_SINCE_1970:
            return pd.Timestamp(round((days - before) * DAY * 1e6), unit="us")
    return None


def from_parts(date: tuple[int, ...] | None, seconds: float) -> pd.Timestamp | None:
    """From a year, month and day, which may be absent or impossible, and a time of day."""
    if not 0 <= seconds < DAY:
        return None
    try:
        day = pd.Timestamp(datetime.date(*date)) if date and 1900 < date[0] < 2200 else NO_DATE
    except (ValueError, OverflowError):
        day = NO_DATE
    return later(day, seconds)


def in_zone(moment: pd.Timestamp | None, tz: Zone) -> pd.Timestamp | None:
    """A local time is placed in the zone, and any other is converted to it."""
    if moment is None or moment is pd.NaT:
        return moment
    if tz is None:  # datetime.UTC marks a file's own UTC, which says nothing of the local time.
        return moment.tz_convert(datetime.UTC) if moment.tzname() == "UTC" else moment
    if tz == "UTC":  # ZoneInfo("UTC") marks that the user chose it as the local time.
        tz = ZoneInfo("UTC")
    if moment.tz is not None:
        return moment.tz_convert(tz)
    # When the clocks change, a repeated hour is its first pass, and a skipped hour is winter time.
    return moment.tz_localize(tz, ambiguous=True, nonexistent=pd.Timedelta(hours=1))
