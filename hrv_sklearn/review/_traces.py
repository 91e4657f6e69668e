"""What the page draws between two times. Its size does not grow with the recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.plots._scales import TimeAxis, interval_limits, padded
from hrv_sklearn.reshape.phases import Phase
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Action, Annotations, Reason
from hrv_sklearn.series.types import Signal

_COLUMNS = 1200  # More values than can be seen are summed up in this many columns.
_MOST_BEATS = 250  # Up to this many beats are far enough apart to be clicked.
_FIRST_BEATS = 25


def as_list(values: Any, decimals: int = 6) -> list[float | None]:
    """For JSON, which has no NaN."""
    return np.where(np.isfinite(values), np.round(values, decimals), None).tolist()  # type: ignore


def first_length(whole: Annotations) -> float:
    """The seconds that are shown when a recording is opened."""
    return float(_FIRST_BEATS * np.nan_to_num(whole.usual(0) / 1000, nan=0.8))


def intervals(whole: Annotations, begin: float, end: float) -> dict[str, Any]:
    """The line of used intervals, the dots of rejected and edited ones, and the gaps."""
    shown = _rows_between(whole, begin, end)
    rows, is_used = whole.rows[shown], whole.is_used[shown]
    times, values, reasons = rows["time"], rows["measured"], rows["reason"]
    limits = padded(*interval_limits(values if len(rows) < _COLUMNS else values[is_used]))
    is_rejected = ~is_used & ~np.isnan(values) & (reasons != Reason.EXCLUDED)
    is_excluded = (rows["action"] == Action.EXCLUDE) & (reasons != Reason.LOST)
    is_edited = (rows["action"] != Action.NONE) & ~is_excluded
    width = (end - begin) / _COLUMNS

    def dots(is_drawn: Booleans) -> dict[str, Any]:
        at = np.flatnonzero(is_drawn & ~np.isnan(values))
        at = at[np.unique(times[at] // width, return_index=True)[1]]
        return {"x": as_list(times[at]), "y": as_list(values[at].clip(*limits), 2)}

    return {
        "limits": limits,
        "line": _line(times, np.where(is_used, values, np.nan), 2),
        "used": dots(is_used & (len(rows) <= _MOST_BEATS)),
        "rejected": dots(is_rejected),
        "edited": dots(is_edited),
        "gaps": _strips(times, ~is_used & ~is_excluded & (reasons != Reason.LEFT_OUT), width),
        "excluded": _strips(times, is_excluded, width),
    }


def waveform(signal: Signal | None, whole: Annotations, begin: float, end: float) -> dict[str, Any]:
    """The samples and the beats on them. Without a signal, the beats lie on a level line."""
    shown = _rows_between(whole, begin, end)
    rows = whole.rows[shown]
    is_sure = rows["reason"] < Reason.DOUBTFUL
    is_sure[:-1] |= is_sure[1:]
    is_drawn = rows["is_beat"] & (can_click := len(rows) <= _MOST_BEATS)
    beats, line = rows["time"][is_drawn], {"x": [begin, end], "y": [0.0, 0.0]}
    heights, limits = np.zeros(len(beats)), (-1.0, 1.0)
    if signal is not None and len(part := spans.cut(signal, np.array([begin]), np.array([end]))[0]):
        line = _samples(part)
        drawn = np.array(line["y"], dtype=np.float64)
        limits = padded(np.fmin.reduce(drawn), np.fmax.reduce(drawn), 0.1)
        if len(beats):
            heights = np.nan_to_num(
                np.interp(beats, spans.times_of(part), part.values), nan=limits[0]
            )
    marks = {"x": as_list(beats), "y": heights.tolist(), "sure": is_sure[is_drawn].tolist()}
    clock = TimeAxis(end - begin, whole.start_time).text(begin, 0) if whole.start_time else ""
    facts = {"canClick": can_click, "clock": clock, "hasSignal": signal is not None}
    return {"line": line, "limits": limits, "beats": marks} | facts


def ticks(whole: Annotations, begin: float, end: float) -> dict[str, Any]:
    axis = TimeAxis(end - begin, whole.start_time)
    times = axis.ticks(begin, end, 10).tolist()
    return {"ticks": [(time, axis.text(time, end - begin)) for time in times], "label": axis.label}


def phases(given: Sequence[Phase], begin: float, end: float) -> list[dict[str, Any]]:
    return [
        {"name": str(phase.name), "x0": as_list(starts, 3), "x1": as_list(ends, 3)}
        for phase in given
        for starts, ends in [phase.within(begin, end)]
    ]


def _rows_between(whole: Annotations, begin: float, end: float) -> slice:
    """With one more row on either side, so that lines reach the edges."""
    first, stop = whole.rows["time"].searchsorted([begin, end])
    return slice(max(first - 1, 0), stop + 1)


def _extremes(values: Floats) -> tuple[Any, Floats]:
    """The position at which each column begins, twice, and its lowest and highest value."""
    if len(values) <= 4 * _COLUMNS:
        return np.arange(len(values)), values
    firsts = np.linspace(0, len(values), _COLUMNS, endpoint=False).astype(np.int64)
    lowest, highest = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
    return firsts.repeat(2), np.stack([lowest, highest], axis=1).ravel()


def _line(times: Floats, values: Floats, decimals: int) -> dict[str, Any]:
    at, drawn = _extremes(values)
    return {"x": as_list(times[at]), "y": as_list(drawn, decimals)}


def _samples(part: Signal) -> dict[str, Any]:
    at, drawn = _extremes(part.values)
    times = part.start + at / part.sampling_rate if part.stamps is None else part.stamps[at]
    _, size = np.frexp(np.fmax.reduce(drawn) - np.fmin.reduce(drawn))
    decimals = 5 - int(0.3 * size)  # The unit may be anything from volts to counts.
    return {"x": as_list(times), "y": as_list(drawn, decimals)}


def _strips(times: Floats, is_inside: Booleans, width: float) -> dict[str, Any]:
    """The runs of intervals that are inside. One that is too narrow to be seen is left out."""
    changes = np.diff(np.concatenate([[0], is_inside[1:], [0]]))
    starts, ends = times[changes > 0], times[changes < 0]
    is_seen = ends - starts >= width / 2
    return {"x0": as_list(starts[is_seen], 4), "x1": as_list(ends[is_seen], 4)}
