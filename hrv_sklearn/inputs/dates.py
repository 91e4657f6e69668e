"""Dates and clock times as people and devices write them."""

import calendar
import datetime
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import pandas as pd

from hrv_sklearn.exceptions import InputError

DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}"
CLOCK = re.compile(
    rf"\[?(?:(?P<date>{DATE})(?:t|,? +|[_/]))?"
    r"(?P<first>\d{1,3}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d+))?"
    r"\s?(?:(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<zone>[-+][01]\d):?(?P<zone_minutes>[0-5]\d)?)?\]?",
    re.IGNORECASE,
)
DAY = 86_400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LAST_SHORT_YEAR = 69  # 69 is 2069, and 70 is 1970.


def match_clock(text: str) -> re.Match[str] | None:
    """The parts of a time, or of a bare date, which is how a spreadsheet writes midnight."""
    text = text.strip().strip(" '")
    return CLOCK.fullmatch(text) or (CLOCK.fullmatch(f"{text} 0:00:00") if text else None)


def is_possible(parts: re.Match[str]) -> bool:
    """Whether its minutes and seconds are those of a clock."""
    return max(int(parts["second"]), int(parts["third"] or 0)) <= 60


def time_of_day(parts: re.Match[str]) -> float:
    """Seconds since midnight, as written."""
    hours = int(parts["first"])
    if parts["half"]:
        hours = hours % 12 + 12 * (parts["half"].lower() == "p")
    whole = 3600 * hours + 60 * int(parts["second"]) + int(parts["third"] or 0)
    return whole + float(f"0.{parts['fraction'] or 0}")


def zone_of(parts: re.Match[str]) -> datetime.timezone | None:
    if not parts["zone"]:
        return datetime.UTC if parts["utc"] else None
    minutes = int(parts["zone"][0] + (parts["zone_minutes"] or "0"))
    return datetime.timezone(datetime.timedelta(hours=int(parts["zone"]), minutes=minutes))


def as_time_of_day(seconds: float) -> datetime.time:
    return (datetime.datetime.min + datetime.timedelta(seconds=round(seconds % DAY, 6))).time()


def since_midnight(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def read_moments(
    matches: Sequence[re.Match[str]], places: Sequence[str], day_first: bool | None
) -> list[pd.Timestamp | datetime.time]:
    """Time stamps, or times of day where there is no date. ``places`` begin any error."""
    dates = {parts["date"]: place for parts, place in zip(matches, places, strict=True)}
    dates.pop(None, None)
    readings = read_dates(dates, day_first)
    if len(readings) > 1:
        date = next(date for date, one, other in zip(dates, *readings, strict=True) if one != other)
        cause = f"{dates[date]}{date!r} is ambiguous: does the day come first, or the month?"
        remedy = "Write it as 2024-01-31, or read its file with day_first=True or False."
        raise InputError(cause, remedy, "day_first")
    days = dict(zip(dates, readings[0], strict=True))

    def moment(parts: re.Match[str]) -> pd.Timestamp:
        microseconds = days[parts["date"]] * 86_400_000_000 + round(1e6 * time_of_day(parts))
        return pd.Timestamp(microseconds, unit="us").tz_localize(zone_of(parts))

    return [moment(p) if p["date"] else as_time_of_day(time_of_day(p)) for p in matches]


def read_dates(places: Mapping[str, str], day_first: bool | None = None) -> list[list[int]]:
    """Each way to read the keys of ``places``, as days since 1970. Its values begin any error.

    There are two if they fit both day first and month first. The one with shorter steps is first.
    """
    orders = (False, True) if day_first is None else (day_first,)
    readings = [[_day(date, order) for date in places] for order in orders]
    whole = [[day for day in days if day is not None] for days in readings if None not in days]
    if not whole:
        fewest = min(readings, key=lambda days: days.count(None))
        date = list(places)[fewest.index(None)]
        raise InputError(f"{places[date]}{date!r} is not a date.", "Write it as 2024-01-31.")
    return whole[:1] if whole[0] == whole[-1] else sorted(whole, key=days_covered)


def days_covered(days: list[int]) -> int:
    return sum(abs(after - before) for before, after in pairwise(days))


def _day(text: str, day_first: bool) -> int | None:
    first, second, third = re.findall(r"[^\W_]+", text.lower())
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or not (second.isalpha() or day_first or "." in text):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    century = 0 if len(year) > 2 else 1900 if int(year) > _LAST_SHORT_YEAR else 2000
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        date = datetime.date(century + int(year), number, int(day))
    except ValueError:
        return None
    return calendar.timegm(date.timetuple()) // 86_400 if 1700 < date.year < 2200 else None
