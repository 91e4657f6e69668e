"""The geometry of the report's pictures: SVG paths whose size does not grow with a recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.plots._scales import TimeAxis, round_ticks
from hrv_sklearn.series.types import Intervals

WIDTH = 1000
COLUMNS = WIDTH // 2
"""A series with more values than can be seen is summed up in this many columns."""

_LETTER = 6.5  # The width of a label's letter.


@dataclass(frozen=True)
class Canvas:
    """Maps seconds and values to the pixels of a picture. Points outside are put on its edge."""

    begin: float
    end: float
    low: float
    high: float
    height: int

    def x(self, times: Any) -> Floats:
        shares = (np.asarray(times) - self.begin) / (self.end - self.begin)
        return np.asarray(np.rint(WIDTH * shares.clip(0, 1)))

    def y(self, values: Any) -> Floats:
        shares = (self.high - np.asarray(values)) / (self.high - self.low)
        return np.asarray(np.rint(self.height * shares.clip(0, 1)))

    def axes(self, start_time: pd.Timestamp | None, *, has_scale: bool) -> dict[str, Any]:
        length = self.end - self.begin
        axis = TimeAxis(length, start_time)
        times = axis.ticks(self.begin, self.end, 10)
        levels = round_ticks(self.low, self.high, 6) if has_scale else np.empty(0)
        return {
            "height": self.height,
            "label": axis.label,
            "times": [(int(self.x(time)), axis.text(time, length)) for time in times.tolist()],
            "levels": [(int(self.y(level)), f"{level:g}") for level in levels.tolist()],
        }

    def line(self, times: Floats, values: Floats) -> str:
        """A line through the values, with a break at each NaN."""
        known = np.flatnonzero(~np.isnan(values))
        points = np.stack([self.x(times[known]), self.y(values[known])], axis=1).astype(np.int64)
        moves = np.diff(points, axis=0, prepend=np.zeros((1, 2), np.int64)).tolist()
        is_first = (np.diff(known, prepend=-2) > 1).tolist()
        return "".join(
            f"m{x} {y}l0 0" if first else f" {x} {y}"
            for first, (x, y) in zip(is_first, moves, strict=True)
        ).replace(" -", "-")

    def by_column(self, times: Floats, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each column's middle, and its lowest, mean and highest value; NaN if it has none."""
        edges = np.linspace(self.begin, self.end, COLUMNS + 1)
        is_known = ~np.isnan(values)
        values, firsts = values[is_known], times[is_known].searchsorted(edges[:-1])
        counts = np.diff(firsts, append=len(values))
        summary, firsts = np.full((3, COLUMNS), np.nan), firsts[counts > 0]
        for row, reduce in zip(summary, (np.minimum, np.add, np.maximum), strict=True):
            row[counts > 0] = reduce.reduceat(values, firsts)
        return (edges[:-1] + edges[1:]) / 2, summary[0], summary[1] / counts.clip(1), summary[2]

    def envelope(self, times: Floats, lowest: Floats, highest: Floats) -> str:
        """One line that reaches both extremes of every column."""
        extremes = np.stack([lowest, highest], axis=1)
        extremes[1::2] = extremes[1::2, ::-1]
        return self.line(times.repeat(2), extremes.ravel())

    def dots(self, times: Floats, values: Floats) -> str:
        points = zip(self.x(times).tolist(), self.y(values).tolist(), strict=True)
        return "".join(f"M{x:.0f} {y:.0f}h0" for x, y in dict.fromkeys(points))

    def bars(self, series: Intervals, is_counted: Booleans) -> str:
        """In each column, a bar as high as the share of its time that these intervals take."""
        if not is_counted.any():
            return ""
        edges = np.linspace(self.begin, self.end, COLUMNS + 1)
        shares = np.diff(_time_until(edges, series, is_counted)) / np.diff(edges)
        tops = self.height - np.ceil(self.height * shares.round(6)).astype(np.int64)
        changes = np.flatnonzero(np.diff(tops, prepend=self.height)).tolist()
        steps = "".join(f"H{at * WIDTH // COLUMNS}V{tops[at]}" for at in changes)
        return f"M0 {self.height}{steps}H{WIDTH}V{self.height}z" if steps else ""

    def band(self, name: str, starts: Floats, ends: Floats) -> dict[str, Any]:
        """A phase's strip above the picture. Each span that is wide enough gets the name."""
        lefts, rights = self.x(starts), self.x(ends)
        spans = dict.fromkeys(zip(lefts.tolist(), (rights - lefts).clip(1).tolist(), strict=True))
        middles = [left + width / 2 for left, width in spans if width > _LETTER * len(name)]
        path = "".join(f"M{left:.0f} 0h{width:.0f}v1h-{width:.0f}z" for left, width in spans)
        return {"name": name, "path": path, "labels": middles}


def _time_until(moments: Floats, series: Intervals, is_counted: Booleans) -> Floats:
    """The seconds that the counted intervals take before each of the moments."""
    edges = np.append(series.start, series.times)
    totals = np.append(0, np.cumsum(np.diff(edges) * is_counted))
    return np.asarray(np.interp(moments, edges, totals))
