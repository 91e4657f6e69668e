"""One recording's figures and pictures: small, and plain enough for JSON.

A worker makes them while it has the recording in memory.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.base.single import convert_series
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.core.common.batch import FILLED, LEFT_OUT
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.variability.gaps import gap_statistics
from hrv_sklearn.inputs.intervals import pack_intervals
from hrv_sklearn.plots._scales import interval_limits, padded
from hrv_sklearn.preprocessing import IntervalCleaner
from hrv_sklearn.report._chart import COLUMNS, Canvas, time_until
from hrv_sklearn.reshape.event_times import is_dated
from hrv_sklearn.reshape.phases import Phase
from hrv_sklearn.series import spans
from hrv_sklearn.series.types import Intervals, Signal, derive, flags_of, with_margins

Sketch = dict[str, Any]

_TACHOGRAM_HEIGHT, _WAVEFORM_HEIGHT = 170, 90
_MOST_JOINED = 3 * COLUMNS  # Up to this many intervals are drawn one by one.
_MOST_DOTS = 300  # Up to this many rejected intervals are drawn as dots.
_STRETCH_BEATS, _STRETCH_SECONDS = 12, (1.0, 10.0)


def sketch_recording(series: Any, steps: Sequence[IntervalStep], phases: Sequence[Phase]) -> Sketch:
    """``steps`` find and clean the intervals of the whole recording."""
    stages = [series]
    for step in steps:
        stages.append(convert_series(step, stages[-1]))
    found = [stage for stage in stages if isinstance(stage, Intervals)]
    if not found or not np.diff(span := spans.time_span(found[0])) > 0:
        return {}
    measured, judged = found[0], found[-1]
    # The pictures show the measured values, and not those that were filled in or detrended.
    is_kept = (flags_of(judged) & FILLED == 0) & (judged.values > 0) & (judged.values < np.inf)
    kept = derive(judged, values=np.where(is_kept, measured.values, np.nan))
    parts = [spans.pool(kept, *phase.within(*span)) for phase in phases]
    whole, *by_phase = _figures([kept, *parts])
    for figures, phase in zip(by_phase, phases, strict=True):
        recorded = Phase(phase.name, *phase.within(*span)).seconds
        usable = recorded * (1 - figures["gap_share"]) / phase.seconds if figures["beats"] else 0.0
        figures |= {"name": str(phase.name), "missing_share": max(1 - usable, 0.0)}
    kept, measured = with_margins(kept), with_margins(measured)
    charts = [_tachogram(kept, measured, phases)]
    if isinstance(series, Signal):
        charts += _stretches(series, kept, phases)
    whole["is_cleaned"] = any(isinstance(step, IntervalCleaner) for step in steps)
    return whole | {"begins": _date_and_time(kept), "phases": by_phase, "charts": charts}


def _date_and_time(series: Intervals) -> str | None:
    if series.start_time is None or not is_dated(series.start_time):
        return None
    return str((series.start_time + pd.Timedelta(seconds=series.start)).isoformat(" ", "seconds"))


def _figures(parts: list[Intervals]) -> list[dict[str, Any]]:
    shares = np.nan_to_num(gap_statistics(pack_intervals(parts)[0])).tolist()
    figures = []
    for part, (gap_share, rejected_share, seconds) in zip(parts, shares, strict=True):
        values = part.values[~np.isnan(part.values)]
        rate = 60_000 / float(values.mean()) if len(values) else None
        figures.append(
            {"seconds": seconds, "beats": len(values), "heart_rate": rate}
            | {"gap_share": gap_share, "rejected_share": rejected_share}
        )
    return figures


def _tachogram(kept: Intervals, measured: Intervals, phases: Sequence[Phase]) -> dict[str, Any]:
    times, is_rejected = kept.times, kept.rejected
    lengths = 1000 * np.diff(times, prepend=kept.start)
    values = np.where(np.isnan(measured.values) & is_rejected, lengths, measured.values)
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


def _stretches(signal: Signal, kept: Intervals, phases: Sequence[Phase]) -> list[dict[str, Any]]:
    """Stretches are ranked by their gaps, and then by how far their intervals jump."""
    begin, end = spans.time_span(signal)
    usual = np.inf if np.isnan(kept.values).all() else np.nanmedian(kept.values) / 1000
    length = min(float(np.clip(_STRETCH_BEATS * usual, *_STRETCH_SECONDS)), end - begin)
    edges = begin + length * np.arange(int((end - begin) / length) + 1)
    badness = np.diff(time_until(edges, kept, np.isnan(kept.values))) / length
    jumps = np.nan_to_num(np.abs(np.diff(kept.values)) / kept.values[1:]).clip(max=1)
    largest = np.zeros(len(edges) + 1)
    np.maximum.at(largest, edges.searchsorted(kept.times[1:]), jumps)
    badness += largest[1:-1] / 2

    firsts, stops = spans.positions(signal, edges[:-1], edges[1:])
    is_drawable = stops - firsts > 1
    is_wanted = is_drawable & _is_in_a_phase(edges[:-1] + length / 2, phases)
    if not len(candidates := np.flatnonzero(is_wanted if is_wanted.any() else is_drawable)):
        return []
    ranked = candidates[np.argsort(badness[candidates], kind="stable")].tolist()
    titles = {ranked[-1]: "The worst stretch", ranked[(len(ranked) - 1) // 2]: "A typical stretch"}
    return [
        {"title": title} | _stretch(signal[firsts[at] : stops[at]], kept, edges[at], edges[at + 1])
        for at, title in reversed(titles.items())
    ]


def _is_in_a_phase(times: Floats, phases: Sequence[Phase]) -> Booleans:
    is_inside = np.zeros(len(times), bool)
    for phase in phases:
        is_inside |= phase.starts.searchsorted(times) > phase.ends.searchsorted(times)
    return is_inside


def _stretch(signal: Signal, kept: Intervals, begin: float, end: float) -> dict[str, Any]:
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
    is_seen = ~_is_lost(kept)
    beats = np.append(kept.start, kept.times)[np.append(is_seen, False) | np.append(False, is_seen)]
    beats = beats[(beats >= begin) & (beats <= end)]
    levels = np.interp(beats, times, values)
    paths["beats"] = canvas.dots(beats, np.where(np.isnan(levels), canvas.high, levels))
    return {"paths": paths, "bands": []} | canvas.axes(kept.start_time, has_scale=False)
