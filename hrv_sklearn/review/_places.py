"""Where a recording deserves a look, and where a beat that is added belongs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hrv_sklearn.core.common.batch import MARGIN
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.reshape.phases import Part
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Action, Annotations, Reason
from hrv_sklearn.series.types import Signal

_DOUBTFUL_DEVIATION = 0.2  # A used interval this far from its neighbours' median deserves a look.
_REACH = 0.25  # A beat is looked for within this share of the usual interval around a click.
_TEMPLATE = np.linspace(-0.15, 0.15, 121)  # The template's times, in usual intervals.
_TEMPLATE_BEATS = 8  # On either side.


def doubtful_places(whole: Annotations, parts: Sequence[Part]) -> Floats:
    """Where each run of gaps or unusual intervals begins, within the table's rows."""
    rows = whole.rows
    is_doubtful = (~whole.is_used & (rows["flags"] & MARGIN == 0)) | (
        whole.deviations() > _DOUBTFUL_DEVIATION
    )
    is_doubtful &= ~np.isin(rows["action"], (Action.KEEP, Action.EXCLUDE))
    is_doubtful &= rows["reason"] != Reason.LEFT_OUT
    is_doubtful[0] = False
    times = rows["time"][:-1][is_doubtful[1:] & ~is_doubtful[:-1]]
    is_in_a_row = np.zeros(len(times), bool)
    for part in parts:
        is_in_a_row |= part.starts.searchsorted(times, "right") > part.ends.searchsorted(times)
    return np.asarray(times[is_in_a_row])


def likely_beat(series: Any, whole: Annotations, removed: Sequence[float], time: float) -> float:
    """A beat that was removed near this time, or else the best match for its neighbours."""
    usual = float(whole.usual(time)) / 1000
    has_waveform = isinstance(series, Signal) and not np.isnan(usual)
    if has_waveform:
        time = _best_match(series, whole.rows["time"][whole.is_used], time, usual)
    if near := [beat for beat in removed if abs(beat - time) <= np.fmin(_REACH * usual, 0.1)]:
        return near[-1]
    if has_waveform or np.isnan(usual):
        return time
    # Without a waveform, the best guess divides the interval evenly.
    times = whole.rows["time"]
    at = times.searchsorted(time).clip(1, len(times) - 1)
    if (count := round((times[at] - times[at - 1]) / usual)) < 2:
        return time
    even = np.linspace(times[at - 1], times[at], count + 1)[1:-1]
    return float(even[np.abs(even - time).argmin()])


def _best_match(signal: Signal, beats: Floats, time: float, usual: float) -> float:
    """It is timed as the detector timed its neighbours, whichever way their peaks point."""

    def shapes(around: float, shifts: Floats) -> Floats:
        (part,) = spans.cut(signal, np.array([around - usual]), np.array([around + usual]))
        times = around + usual * (shifts[:, None] + _TEMPLATE)
        values = np.interp(times, spans.times_of(part), part.values) if len(part) else 0 * times
        return np.asarray(np.nan_to_num(values - values.mean(axis=1, keepdims=True)))

    at = beats.searchsorted(time)
    neighbours = beats[max(at - _TEMPLATE_BEATS, 0) : at + _TEMPLATE_BEATS]
    template = np.median([shapes(beat, np.zeros(1))[0] for beat in neighbours], axis=0)
    shifts = np.linspace(-_REACH, _REACH, 1001)
    candidates = shapes(time, shifts)
    scores = candidates @ template / np.linalg.norm(candidates, axis=1).clip(1e-300)
    return time + usual * float(shifts[scores.argmax()]) if scores.max() > 0 else time
