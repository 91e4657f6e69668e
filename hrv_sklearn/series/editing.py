"""Add and remove beats, and exclude and keep spans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import FILLED, MARGIN, REJECTED, TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.series.annotations import Action, Annotations, Reason

REACH = 0.15
"""The most seconds between a ``remove`` and its beat."""

_SAME_BEAT = 1e-4  # s. A beat added this close to a removed one, or a gap's end, goes there.
_MOST_UNUSUAL = 1.5  # An interval from within a gap is used if it is within this factor of usual.


class Edit(NamedTuple):
    """One edit, on the recording's own time axis."""

    number: int
    action: Action
    start: float
    end: float


def apply_edits(annotations: Annotations, edits: Sequence[Edit]) -> tuple[Annotations, set[int]]:
    """The edited beats, and the numbers of the edits that found something to act on.

    Beats are added and removed first, in their order. Then spans are kept, and last excluded.
    """
    points = [edit for edit in edits if edit.action in (Action.ADD, Action.REMOVE)]
    rows, matched = annotations.rows.copy(), set[int]()
    if points and len(rows) > 1:
        is_beat, added, matched = _move_beats(annotations, points)
        rows = _between_beats(annotations, is_beat, added)
    times = rows["time"].copy()
    for edit in sorted(set(edits).difference(points), key=lambda edit: edit.action):
        first, last = times.searchsorted([edit.start + TIME_TOLERANCE, edit.end - TIME_TOLERANCE])
        touched = rows[max(min(first, last), 1) : max(first, last) + 1]
        if (_keep if edit.action is Action.KEEP else _exclude)(touched):
            matched.add(edit.number)
    return replace(annotations, rows=rows), matched


def _keep(rows: NDArray[np.void]) -> bool:
    is_restored = (rows["reason"] != Reason.NONE) & ~np.isnan(rows["measured"])
    rows["value"][is_restored] = rows["measured"][is_restored]
    rows["flags"][is_restored], rows["reason"][is_restored] = 0, Reason.NONE
    rows["action"][is_restored] = Action.KEEP
    return bool(is_restored.any() or (rows["action"] == Action.KEEP).any())


def _exclude(rows: NDArray[np.void]) -> bool:
    is_recorded, was_used = rows["reason"] != Reason.LEFT_OUT, rows["reason"] == Reason.NONE
    rows["value"] = np.nan
    rows["flags"] = np.where(was_used, REJECTED, rows["flags"] & ~FILLED)
    rows["reason"][was_used], rows["action"][is_recorded] = Reason.EXCLUDED, Action.EXCLUDE
    return bool(is_recorded.any())


def _move_beats(
    annotations: Annotations, edits: Sequence[Edit]
) -> tuple[Booleans, Floats, set[int]]:
    """Which of the old moments are still beats, the times of the new beats, and what matched."""
    rows = annotations.rows
    times, is_beat = rows["time"].copy(), rows["is_beat"].copy()
    usual = annotations.usual([edit.start for edit in edits]) / 1000

    def old_beats(time: float, reach: float, is_wanted: Booleans) -> list[int]:
        first, stop = times.searchsorted(
            [time - reach - TIME_TOLERANCE, time + reach + TIME_TOLERANCE]
        )
        return [at for at in range(first, stop) if is_wanted[at]]

    added: dict[float, tuple[int, float]] = {}
    matched = set()
    for (number, action, time, _), length in zip(edits, usual.tolist(), strict=True):
        at = times.searchsorted(time)
        reason = rows["reason"][at] if 0 < at < len(rows) else Reason.LEFT_OUT
        if action is Action.REMOVE:
            # Beyond its last known beat, a fast heart's nearest one may belong to another phase.
            reach = REACH if reason < Reason.LOST else float(np.fmin(REACH, length / 2))
            old = {float(times[one]): one for one in old_beats(time, reach, is_beat)}
            near = [*old, *(one for one in added if abs(one - time) <= reach)]
            if not near:
                continue
            if (nearest := near[np.abs(np.subtract(near, time)).argmin()]) in added:
                del added[nearest]
            else:
                is_beat[old[nearest]] = False
        elif vacant := old_beats(time, _SAME_BEAT, ~is_beat):
            is_beat[vacant[0]] = True
        elif reason == Reason.LEFT_OUT or time in added:
            continue
        else:
            added[time] = number, float(np.fmin(REACH, length / 4))
        matched.add(number)

    # A beat that is already there is not added twice, as when a later release finds it itself.
    is_sure = rows["reason"] < Reason.DOUBTFUL
    is_sure[:-1] |= is_sure[1:]
    new: list[float] = []
    for time, (number, reach) in sorted(added.items()):
        beside = old_beats(time, reach, is_beat)
        if is_sure[beside].any() or (new and time - new[-1] <= reach):
            matched.discard(number)
        else:
            is_beat[beside] = False
            new.append(time)
    return is_beat, np.array(new), matched


def _between_beats(annotations: Annotations, is_beat: Booleans, added: Floats) -> NDArray[np.void]:
    """The rows after the beats have changed. Only the intervals next to a change are new."""
    old, at = annotations.rows, annotations.rows["time"].searchsorted(added)
    new = old[at]
    new["time"] = added
    rows = np.insert(old, at, new)
    is_added = np.insert(is_beat & ~old["is_beat"], at, True)
    is_removed = np.insert(old["is_beat"] & ~is_beat, at, False)
    rows["is_beat"] = np.insert(is_beat, at, True)
    for action, is_changed in ((Action.REMOVE, is_removed), (Action.ADD, is_added)):
        is_next_to = is_changed | np.append(False, is_changed[:-1])
        rows["action"][is_next_to & (rows["reason"] != Reason.LEFT_OUT)] = action
    rows["action"][0] = Action.NONE

    # The row of a removed beat goes, unless it marks where the series or a stretch of it ends.
    is_left_out = rows["reason"] == Reason.LEFT_OUT
    stays = ~is_removed | is_left_out | np.append(is_left_out[1:], True)
    stays[0] = True
    firsts = np.append(0, np.flatnonzero(stays)[:-1] + 1)
    reasons = np.maximum.reduceat(rows["reason"], firsts)
    margins = np.maximum.reduceat(rows["flags"] & MARGIN, firsts)
    rows = rows[stays]

    at = np.flatnonzero(rows["action"])
    begins, ends = rows["time"][at - 1], rows["time"][at]
    lengths = 1000 * (ends - begins) + _excess(old, ends) - _excess(old, begins)
    ratios = lengths / annotations.usual(ends)
    has_beats = rows["is_beat"][at] & rows["is_beat"][at - 1] & (lengths > 0)
    is_known = has_beats & ~((reasons[at] == Reason.LOST) & (ratios > _MOST_UNUSUAL))
    is_usual = (ratios >= 1 / _MOST_UNUSUAL) & (ratios <= _MOST_UNUSUAL)
    is_used = is_known & ((reasons[at] == Reason.NONE) | is_usual)
    reason = np.select([is_used, is_known], [Reason.NONE, reasons[at]], Reason.LOST)
    rows["value"][at] = np.where(is_used, lengths, np.nan)
    rows["measured"][at] = np.where(is_known, lengths, np.nan)
    rows["reason"][at] = reason
    rows["flags"][at] = np.select([is_used, reason < Reason.DOUBTFUL], [0, REJECTED], margins[at])
    return np.asarray(rows)


def _excess(rows: NDArray[np.void], times: Floats) -> Floats:
    """By how many ms the intervals up to each time exceed their stamps, which may be rounded."""
    lengths = 1000 * np.diff(rows["time"])
    excess = rows["measured"][1:] - lengths
    excess = np.where(np.abs(excess) < lengths / 2, excess, 0)
    return np.asarray(np.interp(times, rows["time"], np.append(0, np.cumsum(excess))))
