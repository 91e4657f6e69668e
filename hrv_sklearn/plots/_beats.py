"""A PPG or an ECG with the beats that were found in it, and the stretches that were given up."""

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_A_WAVEFORM, fill_doc
from hrv_sklearn.base.waveforms import (
    Recording,
    check_flip,
    check_heart_rates,
    read_recording,
    warn_of_heart_rate,
)
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg import rpeaks
from hrv_sklearn.core.ppg import pulse_quality
from hrv_sklearn.core.ppg.pulse_beats import pulse_beats
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, set_time_axis
from hrv_sklearn.series.checks import check_choice, check_flag, check_number
from hrv_sklearn.series.types import Intervals, with_margins

_KINDS = {"ppg": "a PPG", "ecg": "an ECG"}
_MIN_CONFIDENCE = {"ppg": pulse_quality.MIN_CONFIDENCE, "ecg": rpeaks.MIN_CONFIDENCE}
# Up to this many median intervals before the first beat or after the last are not shown as a gap.
_LEAD_IN = 1.5


@fill_doc(OF_A_WAVEFORM)
def beats(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    kind: str = "ppg",
    heart_rates: tuple[float, float] = HEART_RATES,
    min_confidence: float | None = None,
    normal_only: bool = False,
    span: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a signal as it was given, mark its beats, and shade the stretches that were given up.

    The shaded stretches are the gaps of ``PPGIntervals`` or ``ECGIntervals`` with the same
    arguments. A beat inside one is likely, but gives no interval.

    Parameters
    ----------
    %(signal, sampling_rate, time, flip)s
    kind : {"ppg", "ecg"}, default="ppg"
        What the signal is.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have.
    min_confidence : float, optional
        An interval that is less sure is a gap; by default as in the step for this kind.
    normal_only : bool, default=False
        For an ECG, whether to also shade the intervals that touch an ectopic beat.
    span : (float, float), optional
        The first and the last second to draw, on the signal's clock. The beats are still those of
        the whole recording.
    %(ax)s

    Returns
    -------
    Axes

    See Also
    --------
    tachogram : The intervals over time.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> ecg = np.exp(-(((np.arange(0, 60, 0.004) % 0.8 - 0.4) / 0.015) ** 2))
    >>> ecg[6000:6600] = np.nan
    >>> plots.beats(ecg, 250, kind="ecg", span=(20.2, 30.2)).get_legend_handles_labels()[1]
    ['10 beats', 'Gap']
    """
    check_flip(flip)
    check_choice("kind", kind, _KINDS)
    check_flag("normal_only", normal_only)
    if normal_only and kind != "ecg":
        raise ValueError('normal_only tells beats by the shape of an ECG, so it needs kind="ecg".')
    heart_rates = check_heart_rates(heart_rates)
    if min_confidence is None:
        min_confidence = _MIN_CONFIDENCE[kind]
    check_number("min_confidence", min_confidence, 0, 1)
    recording = read_recording(signal, sampling_rate, time, _KINDS[kind])
    first, last = _check_span(span, recording)

    rejected = None
    if kind == "ecg":
        peaks = rpeaks.find_rpeaks(recording.waveform, flip, heart_rates, ectopy=normal_only)
        found, rejected = peaks.beats, peaks.touches_ectopic if normal_only else None
    else:
        (found,) = pulse_beats([recording.waveform], flip, "peak", heart_rates)
    warn_of_heart_rate("plots.beats", found, heart_rates)
    intervals = with_margins(recording.intervals(found, min_confidence, rejected))

    seconds, values = _samples(recording, first, last)
    times, is_known = recording.start + found.times, ~np.isnan(values)
    times = times[(times >= first) & (times <= last) & is_known.any()]
    levels = np.interp(times, seconds[is_known], values[is_known]) if len(times) else times
    ax = get_axes(ax, (10, 3))
    ax.plot(seconds, values, color="0.25", lw=0.8)
    ax.plot(times, levels, "o", color="C3", ms=4, label=f"{len(times)} beats")
    edges = np.append(intervals.start, intervals.times).clip(first, last)
    _shade(ax, edges, _given_up(intervals), "Gap", "C1")
    _shade(ax, edges, intervals.rejected, "Ectopic", "C0")
    ax.set_ylabel(kind.upper())
    set_time_axis(ax, np.array([first, last]), recording.start_time)
    if span is not None:
        ax.set_xlim(first, last)
    add_legend(ax, 3)
    return ax


def _check_span(span: tuple[float, float] | None, recording: Recording) -> tuple[float, float]:
    start, end = recording.start, recording.start + recording.duration
    if span is None:
        return start, end
    if np.shape(span) != (2,):
        raise ValueError(f"span must be (first, last) in seconds; got {span!r}.")
    first, last = (check_number("Each end of span", second) for second in span)
    if not max(first, start) < min(last, end):
        raise ValueError(
            f"span must rise, and overlap the signal's {start:.12g} to {end:.12g} s; got {span!r}."
        )
    return first, last


def _samples(recording: Recording, first: float, last: float) -> tuple[Floats, Floats]:
    """The times and the values of the samples in a span."""
    values, stamps, rate = recording.waveform
    bounds = np.array([first, last]) - recording.start
    places = stamps.searchsorted(bounds) if len(stamps) else np.ceil(bounds * rate)
    begin, stop = places.clip(0, len(values)).astype(int)
    seconds = stamps[begin:stop] if len(stamps) else np.arange(begin, stop) / rate
    return recording.start + seconds, values[begin:stop]


def _given_up(intervals: Intervals) -> Booleans:
    """Which gaps are lost signal. A short margin at either end of the recording is not."""
    is_lost = np.isnan(intervals.values) & ~intervals.rejected
    if not np.isnan(intervals.values).all():
        durations = np.diff(intervals.times, prepend=intervals.start)
        is_lost[[0, -1]] &= durations[[0, -1]] > _LEAD_IN * np.nanmedian(intervals.values) / 1000
    return np.asarray(is_lost)


def _shade(ax: Axes, edges: Floats, is_shaded: Booleans, label: str, color: str) -> None:
    runs = edges[np.flatnonzero(np.diff(is_shaded, prepend=False, append=False))].reshape(-1, 2)
    for number, (start, end) in enumerate(runs[runs[:, 0] < runs[:, 1]]):
        ax.axvspan(start, end, color=color, alpha=0.2, lw=0, label=None if number else label)
