"""Every beat of a recording, with the reason why its interval is not used, and its edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import FILLED, LEFT_OUT, MARGIN, TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.running import running_median
from hrv_sklearn.core.common.timeline import STAMP_ROUNDING
from hrv_sklearn.series.types import Intervals, flags_of, with_margins, without_margins

_NEIGHBOURS = 11  # The usual interval is the median of this many.


class Reason(IntEnum):
    """Why an interval is not used as it was measured."""

    NONE = 0
    ECTOPIC = 1
    CLEANER = 2
    EXCLUDED = 3
    DOUBTFUL = 4
    """A detector found both of its beats, but was not sure of them."""
    LOST = 5
    LEFT_OUT = 6


class Action(IntEnum):
    """What an edit does."""

    NONE = 0
    ADD = 1
    REMOVE = 2
    KEEP = 3
    EXCLUDE = 4


ROW = np.dtype(
    [
        ("time", np.float64),
        ("is_beat", bool),  # Otherwise the recording or a gap begins or ends at this time.
        ("value", np.float64),  # The ms that the measures get; NaN for a gap.
        ("measured", np.float64),  # The ms before any rejection; NaN if beats may be missing.
        ("flags", np.int8),
        ("reason", np.int8),
        ("action", np.int8),
    ]
)


@dataclass(frozen=True, eq=False)
class Annotations:
    """Each row is a moment, and the interval that ends at it. The first row has no interval."""

    rows: NDArray[np.void]
    rounding: float
    start_time: pd.Timestamp | None

    @classmethod
    def of(cls, measured: Intervals, judged: Intervals, *, is_detected: bool = False) -> Self:
        """From the same intervals before and after cleaning."""
        measured, judged = with_margins(measured), with_margins(judged)
        rows, flags = lost_rows(np.append(judged.start, judged.times)), flags_of(judged)
        own = rows[1:]
        own["value"], own["flags"] = judged.values, flags
        is_real = (measured.values > 0) & (measured.values < np.inf)
        is_real &= flags_of(measured) & FILLED == 0
        own["measured"] = np.where(is_real, measured.values, np.nan)
        reasons = np.zeros(len(own), np.int8)  # Of several reasons, the last one counts.
        reasons[np.isnan(judged.values) | (flags & FILLED > 0)] = Reason.LOST
        reasons[judged.rejected] = Reason.CLEANER
        reasons[measured.rejected & is_detected] = Reason.ECTOPIC
        reasons[flags & LEFT_OUT > 0] = Reason.LEFT_OUT
        own["reason"] = reasons
        return cls(_with_beats(rows), judged.rounding, judged.start_time)

    def with_doubtful(self, found: Intervals) -> Self:
        """Add the beats within its gaps, from a detection that rejected nothing."""
        found, times = with_margins(found), self.rows["time"]
        if not len(found):
            return self
        at = times.searchsorted(found.times).clip(1, len(times) - 1)
        clearance = np.minimum(found.times - times[at - 1], times[at] - found.times)
        is_new = (self.rows["reason"][at] == Reason.LOST) & (clearance > TIME_TOLERANCE)
        new = self.rows[at[is_new]]
        new["time"] = found.times[is_new]
        rows = np.insert(self.rows, at[is_new], new)
        own, middles = rows[1:], (rows["time"][1:] + rows["time"][:-1]) / 2
        values = found.values[found.times.searchsorted(middles).clip(max=len(found) - 1)]
        is_seen = np.isin(own["reason"], (Reason.LOST, Reason.ECTOPIC)) & ~np.isnan(values)
        own["measured"][is_seen] = values[is_seen]
        own["reason"][is_seen & (own["reason"] == Reason.LOST)] = Reason.DOUBTFUL
        return replace(self, rows=_with_beats(rows))

    @property
    def is_used(self) -> Booleans:
        """For each row, whether its interval reaches the measures as it was measured."""
        return np.asarray((self.rows["reason"] == Reason.NONE) & ~np.isnan(self.rows["measured"]))

    def usual(self, times: Any) -> Floats:
        """The median ms of the used intervals around each time; NaN if none is used."""
        used = self.rows[self.is_used]
        if not len(used):
            return np.full(np.shape(times), np.nan)
        medians = running_median(np.ascontiguousarray(used["measured"]), _NEIGHBOURS)
        return np.asarray(np.interp(times, used["time"], medians))

    def deviations(self) -> Floats:
        """How far each used interval lies from the usual one, as a share of it; else NaN."""
        shares = np.abs(self.rows["measured"] / self.usual(self.rows["time"]) - 1)
        return np.where(self.is_used, shares, np.nan)

    def intervals(self) -> Intervals:
        """The series for the measures, in which a run of doubtful beats is one gap."""
        rows = self.rows[1:]
        is_doubtful = rows["reason"] == Reason.DOUBTFUL
        is_gap = is_doubtful | (rows["reason"] == Reason.LOST)
        goes_on = is_gap[:-1] & is_gap[1:] & (is_doubtful[:-1] | is_doubtful[1:])
        rows = np.delete(rows, np.flatnonzero(goes_on))
        values, times, flags = (rows[name].copy() for name in ("value", "time", "flags"))
        flags[1:-1] &= ~MARGIN
        start = float(self.rows["time"][0])
        series = Intervals.from_parts(values, times, start, self.rounding, flags, self.start_time)
        return without_margins(series)


def lost_rows(times: Any) -> NDArray[np.void]:
    """Rows that say that nothing is known up to each of the times."""
    rows = np.zeros(len(times), ROW)
    rows["time"], rows["value"], rows["measured"], rows["reason"] = (
        times,
        np.nan,
        np.nan,
        Reason.LOST,
    )
    return rows


def stitch(pieces: Sequence[tuple[Annotations, float]], span: tuple[float, float]) -> Annotations:
    """A whole recording. Each piece goes on from the one before, up to its given time."""
    chunks = [lost_rows([span[0]])]
    for annotations, end in pieces:
        rows, reached = annotations.rows, chunks[-1]["time"][-1]
        first, stop = rows["time"].searchsorted(np.array([reached, end]) + TIME_TOLERANCE, "right")
        overlap = reached - rows["time"][first - 1] if first else np.nan
        if first < stop and overlap > TIME_TOLERANCE:
            first += rows["reason"][first] == Reason.LEFT_OUT  # It joins the spans of a phase.
            overlap = reached - rows["time"][first - 1]
        if first >= stop:
            continue
        chunk = rows[first:stop].copy()  # If it begins later, its first row is the lost time.
        if abs(overlap) <= STAMP_ROUNDING:
            chunks[-1]["is_beat"][-1] |= rows["is_beat"][first - 1]
        elif overlap > 0 and chunk["reason"][0] < Reason.LOST:  # Only its end is new.
            chunk[0] = lost_rows(chunk["time"][:1])[0]
            chunk["is_beat"][0] = True
        chunks.append(chunk)
    if chunks[-1]["time"][-1] < span[1] - TIME_TOLERANCE:
        chunks.append(lost_rows([span[1]]))
        chunks[-1]["flags"] = MARGIN
    return replace(pieces[0][0], rows=np.concatenate(chunks))


def _with_beats(rows: NDArray[np.void]) -> NDArray[np.void]:
    has_ends = rows["reason"] < Reason.LOST
    rows["is_beat"] = has_ends | np.append(has_ends[1:], False)
    return rows
