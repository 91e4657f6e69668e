"""Ticks for a time axis, and limits that one outlier cannot stretch. They need no Matplotlib."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.reshape.event_times import is_dated

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_UNITS = ((4 * _HOUR, _HOUR, "h"), (15 * _MINUTE, _MINUTE, "min"), (-np.inf, 1, "s"))
"""An axis that is longer than the first number of seconds takes this unit."""
_CLOCK_STEPS = [
    *(unit * count for unit in (1, _MINUTE) for count in (1, 2, 5, 10, 15, 30)),
    *(_HOUR * count for count in (1, 2, 3, 6, 12, 24)),
]
_BULK = (0.05, 0.95)
_REACH = 2.0  # A value is an outlier beyond this many times the range between those quantiles.


@dataclass(frozen=True)
class TimeAxis:
    """Shows seconds in a unit that suits ``length``, or as the clock if there is a start time."""

    length: float
    start_time: pd.Timestamp | None = None

    @property
    def label(self) -> str:
        if self.start_time is None:
            return f"Time ({self._unit[1]})"
        return "Time of day (UTC)" if self.start_time.tzname() == "UTC" else "Time of day"

    @property
    def _unit(self) -> tuple[int, str]:
        return next((unit, name) for shortest, unit, name in _UNITS if self.length > shortest)

    def ticks(self, begin: float, end: float, most: int = 8) -> Floats:
        finest = (end - begin) / most
        if self.start_time is None and (self._unit[0] == 1 or finest < _HOUR):
            return self._unit[0] * round_ticks(begin / self._unit[0], end / self._unit[0], most)
        step = next((s for s in _CLOCK_STEPS if s >= finest), _DAY * np.ceil(finest / _DAY))
        offset = 0.0 if self.start_time is None else self.start_time.tz_localize(None).timestamp()
        offset %= _DAY
        return _multiples(step, begin + offset, end + offset) - offset

    def text(self, seconds: float, visible: float) -> str:
        """A tick's label, on an axis that shows ``visible`` seconds."""
        if self.start_time is None:
            return f"{seconds / self._unit[0] + 0.0:.10g}"
        # The label drops fractions, so a tick must not fall a rounding error short of its time.
        moment = self.start_time + pd.Timedelta(seconds=seconds + 0.0005)
        if visible <= 1.5 * _DAY:
            return f"{moment:%H:%M:%S}" if visible < 10 * _MINUTE else f"{moment:%H:%M}"
        day = f"{moment:%d %b}" if is_dated(self.start_time) else f"day {moment.dayofyear}"
        return f"{day} {moment:%H:%M}"


def is_long(seconds: float) -> bool:
    """Whether an axis of this length is labelled in minutes or hours."""
    return seconds > _UNITS[1][0]


def round_ticks(low: float, high: float, most: int) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten."""
    if not low < high:
        return np.empty(0)
    finest = (high - low) / most
    power = 10.0 ** np.floor(np.log10(finest))
    return _multiples(next(n * power for n in (1, 2, 5, 10) if n * power >= finest), low, high)


def bulk_limits(values: Floats, least_reach: float = 0.0) -> tuple[float, float]:
    """The extremes of the finite values, without outliers; NaN if there are no values.

    An outlier lies further from the bulk than ``least_reach`` times the median.
    """
    values = np.sort(values[np.isfinite(values)])
    if len(values) == 0:
        return np.nan, np.nan
    low, high, median = (values[round(share * (len(values) - 1))] for share in (*_BULK, 0.5))
    if reach := max(_REACH * (high - low), least_reach * abs(median)):
        values = values[(values >= low - reach) & (values <= high + reach)]
    return float(values[0]), float(values[-1])


def interval_limits(values: Floats) -> tuple[float, float]:
    """Wide enough for ectopic beats, however steady the rhythm is."""
    return bulk_limits(values, least_reach=0.6)


def padded(low: float, high: float, share: float = 0.06) -> tuple[float, float]:
    if np.isnan(low):
        return 0.0, 1.0
    margin = share * ((high - low) or abs(high) or 1.0)
    return low - margin, high + margin


def _multiples(step: float, low: float, high: float) -> Floats:
    multiples: Floats = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    return multiples
