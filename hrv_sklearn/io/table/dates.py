"""Dates as people and devices write them."""

import calendar
import datetime
import re
from collections.abc import Mapping
from itertools import pairwise

from hrv_sklearn.io._errors import at_line

DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}|[a-z]{3,9} \d\d?,? \d{4}"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LAST_SHORT_YEAR = 69  # 69 is 2069, and 70 is 1970.


def read_dates(lines: Mapping[str, int], day_first: bool | None = None) -> list[list[int]]:
    """Each way to read all these dates, as days since 1970. ``lines`` says where each stands.

    There are two if they fit both day first and month first. The one with shorter steps is first.
    """
    orders = (False, True) if day_first is None else (day_first,)
    readings = [[_day(date, order) for date in lines] for order in orders]
    whole = [[day for day in days if day is not None] for days in readings if None not in days]
    if not whole:
        fewest = min(readings, key=lambda days: days.count(None))
        date = list(lines)[fewest.index(None)]
        raise at_line(lines[date], f"{date!r} is not a date.", "Write it as 2024-01-31.")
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
