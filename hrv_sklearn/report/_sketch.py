"""One recording's figures and pictures: small, and plain enough for JSON.

A worker makes them while it has the recording in memory.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.batch import LEFT_OUT
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.variability.gaps import gap_statistics
from hrv_sklearn.core.variability.time_domain import heart_rate_statistics
from hrv_sklearn.inputs.intervals import pack_intervals
from hrv_sklearn.plots._scales import interval_limits, padded
from hrv_sklearn.report._chart import COLUMNS, Canvas
from hrv_sklearn.reshape.event_times import is_dated
from hrv_sklearn.reshape.phases import Phase
from hrv_sklearn.series import spans
from hrv_sklearn.series.annotations import Annotations
from hrv_sklearn.series.types import Intervals, Signal, derive, flags_of, with_margins

Sketch = dict[str, Any]

_TACHOGRAM_HEIGHT, _WAVEFORM_HEIGHT = 170, 90
_MOST_JOINED = 3 * COLUMNS  # Up to this many intervals are drawn one by one.
_MOST_DOTS = 300  # Up to this many rejected intervals are drawn as dots.
_WORST = "The worst stretch that was kept"
_STRETCH_BEATS, _STRETCH_SECONDS = 12, (1.0, 10.0)


def sketch_recording(
    series: Any, whole: Annotations, phases: Sequence[Phase], rows: Mapping[Hashable, Intervals]
) -> Sketch:
    """``rows`` holds the intervals of the phases that are one row of the table."""
    used = _possible(whole.intervals())
    if not np.diff(span := used.span) > 0:
        return {}
    parts = [
        _possible(rows[p.name]) if p.name in rows else spans.pool(used, *p.within(*span))
        for p in phases
    ]
    figures, *by_phase = _figures([used, *parts])
    for own, phase in zip(by_phase, phases, strict=True):
        # A row counts its unrecorded time as a gap already. The windows of a phase do not.
        if phase.name not in rows and own["seconds"]:
            seconds = own["seconds"] + sum(phase.unrecorded(*span))
            own["missing_share"] = 1 - (1 - own["gap_share"]) * own["seconds"] / seconds
        own.setdefault("missing_share", own["gap_share"] if own["beats"] else 1.0)
        own["name"] = str(phase.name)
    # The pictures show the measured values, and not those that were filled in.
    beats = whole.rows[1:]
    kept = derive(
        with_margins(used),
        values=np.where(whole.is_used, whole.rows["value"], np.nan)[1:],
        times=beats["time"].copy(),
        flags=beats["flags"].copy(),
    )
    deviations = whole.deviations()[1:]
    if (is_in_a_phase := _is_in_a_phase(kept.times, phases) & (deviations >= 0)).any():
        deviations[~is_in_a_phase] = np.nan
    charts = [_tachogram(kept, beats, phases)]
    if isinstance(series, Signal):
        charts += _stretches(series, kept, deviations, whole.rows["time"][whole.rows["is_beat"]])
    figures["worst_deviation"] = float(np.fmax.reduce(deviations, initial=0.0))
    return figures | {"begins": _date_and_time(kept), "phases": by_phase, "charts": charts}


def _possible(series: Intervals) -> Intervals:
    """A recording with impossible values has failed, but is still shown."""
    is_possible = (series.values > 0) & (series.values < np.inf)
    return derive(series, values=np.where(is_possible, series.values, np.nan))


def _date_and_time(series: Intervals) -> str | None:
    if series.start_time is None or not is_dated(series.start_time):
        return None
    return str((series.start_time + pd.Timedelta(seconds=series.start)).isoformat(" ", "seconds"))


def _figures(parts: list[Intervals]) -> list[dict[str, Any]]:
    """They come from the kernels of the table's columns."""
    batch = pack_intervals(parts)[0]
    table = np.nan_to_num(np.c_[gap_statistics(batch), heart_rate_statistics(batch)[:, 0]])
    return [
        dict(zip(("gap_share", "rejected_share", "seconds", "heart_rate"), own, strict=True))
        | {"beats": int(np.count_nonzero(~np.isnan(part.values)))}
        for part, own in zip(parts, table.tolist(), strict=True)
    ]


def _tachogram(kept: Intervals, beats: Any, phases: Sequence[Phase]) -> dict[str, Any]:
    times, is_rejected = kept.times, kept.rejected
    lengths = 1000 * np.diff(times, prepend=kept.start)
    values = np.where(np.isnan(beats["measured"]) & is_rejected, lengths, beats["measured"])
    has_dots = np.count_nonzero(is_rejected) <= _MOST_DOTS
    limits = padded(*interval_limits(values if has_dots else kept.values))
    canvas = Canvas(*spans.time_span(kept), *limits, _TACHOGRAM_HEIGHT)
    paths = _gap_bars(canvas, kept)
    if len(kept) <= _MOST_JOINED:
        paths["line"] = canvas.line(times, kept.values)
    else:
        middles, lowest, means, highest = canvas.by_column(times, kept.values)
        paths["range"] = canvas.envelope(middles, lowest, highest)
        paths["line"] = canvas.line(middles, means)
    if has_dots:
        paths["rejects"] = canvas.dots(times[is_rejected], values[is_rejected])
    is_edited = (beats["action"] > 0) & ~np.isnan(values)
    paths["edited"] = canvas.dots(times[is_edited], values[is_edited])
    bands = [canvas.band(str(p.name), *p.within(canvas.begin, canvas.end)) for p in phases]
    axes = canvas.axes(kept.start_time, has_scale=not np.isnan(kept.values).all())
    return {"title": "Intervals (ms)", "paths": paths, "bands": bands} | axes


def _gap_bars(canvas: Canvas, kept: Intervals) -> dict[str, str]:
    """The bars of lost signal hide the lower part of those of all gaps, so the two are stacked."""
    is_lost, is_rejected = _is_lost(kept), kept.rejected
    both = canvas.bars(kept, is_lost | is_rejected) if is_rejected.any() else ""
    return {"rejected": both, "lost": canvas.bars(kept, is_lost)}


def _is_lost(kept: Intervals) -> Booleans:
    is_recorded: Booleans = flags_of(kept) & LEFT_OUT == 0
    return np.isnan(kept.values) & ~kept.rejected & is_recorded


def _stretches(
    signal: Signal, kept: Intervals, deviations: Floats, beats: Floats
) -> list[dict[str, Any]]:
    """Around the kept interval that differs most from its neighbours, and around an average one.

    What was rejected does not reach the results, so it needs no check.
    """
    begin, end = spans.time_span(signal)
    length, middles = _STRETCH_SECONDS[1], {"A typical stretch": (begin + end) / 2}
    if len(candidates := np.flatnonzero(deviations >= 0)):
        ranked = kept.times[candidates[np.argsort(deviations[candidates], kind="stable")]]
        middles = {"A typical stretch": ranked[len(ranked) // 2], _WORST: ranked[-1]}
        length = np.clip(_STRETCH_BEATS * np.nanmedian(kept.values) / 1000, *_STRETCH_SECONDS)
    length = min(length, end - begin)
    starts = (np.array(list(middles.values())) - length / 2).clip(begin, end - length)
    stretches = zip(
        middles, spans.cut(signal, starts, starts + length), starts.tolist(), strict=True
    )
    return [
        {"title": title} | _stretch(part, kept, beats, start, start + float(length))
        for title, part, start in stretches
        if len(part) > 1
    ]


def _is_in_a_phase(times: Floats, phases: Sequence[Phase]) -> Booleans:
    is_inside = np.zeros(len(times), bool)
    for phase in phases:
        is_inside |= phase.starts.searchsorted(times) > phase.ends.searchsorted(times)
    return is_inside


def _stretch(
    signal: Signal, kept: Intervals, beats: Floats, begin: float, end: float
) -> dict[str, Any]:
    times = spans.times_of(signal)
    values = np.where(np.isfinite(signal.values), signal.values, np.nan)
    limits = padded(np.fmin.reduce(values), np.fmax.reduce(values))
    canvas = Canvas(begin, end, *limits, _WAVEFORM_HEIGHT)
    paths = _gap_bars(canvas, kept)
    if len(values) <= 2 * COLUMNS:
        paths["line"] = canvas.line(times, values)
    else:
        middles, lowest, _, highest = canvas.by_column(times, values)
        paths["line"] = canvas.envelope(middles, lowest, highest)
    beats = beats[(beats >= begin) & (beats <= end)]
    levels = np.interp(beats, times, values)
    paths["beats"] = canvas.dots(beats, np.where(np.isnan(levels), canvas.high, levels))
    return {"paths": paths, "bands": []} | canvas.axes(kept.start_time, has_scale=False)
