"""The signs of breathing in a recording, and the rate of each minute."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_BREATHING, fill_doc
from hrv_sklearn.base.breathing import (
    SOURCES,
    check_breathing_rates,
    check_untimed,
    interval_track,
    track_of,
)
from hrv_sklearn.base.findings import warn
from hrv_sklearn.base.waveforms import check_flip, check_heart_rates, read_recording
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.respiration.candidates import RATE, even_series
from hrv_sklearn.core.respiration.minutes import (
    BREATHING_RATES,
    Minute,
    Track,
    Verdict,
    judge_minutes,
    modulation_between,
    pace_of,
)
from hrv_sklearn.exceptions import DataQualityWarning
from hrv_sklearn.inputs.intervals import as_intervals, batch_of
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, set_time_axis, split, write_message
from hrv_sklearn.series.checks import check_choice, check_number, check_range

_SHARE_OF_RATES = 0.4  # of the width
_SPACING = 5.0  # standard deviations between two series


@fill_doc(OF_BREATHING)
def breathing(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    source: str = "intervals",
    time: ArrayLike | None = None,
    start: float | None = None,
    band: tuple[float, float] | None = (0.15, 0.4),
    breathing_rates: tuple[float, float] = BREATHING_RATES,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Draw each minute's rate of breathing, and beside it the series that one minute's rests on.

    This is what ``BreathingFeatures`` measures. Breathing shows as a wave that the series share.

    Parameters
    ----------
    signal : array-like, Intervals or Signal
        The intervals, or the samples of a waveform. NaN is a gap.
    %(sampling_rate, source, time)s
    start : float, optional
        Draw the series of the first usable minute that ends after this time in seconds.
    band : (float, float) or None, default=(0.15, 0.4)
        A band in Hz to shade; by default HF.
    %(breathing_rates, flip, heart_rates, unit, ax)s

    Returns
    -------
    Axes
        Those of the rates. They give up the right of their place to the axes of the series, which
        are the last in the figure.

    See Also
    --------
    hrv_sklearn.BreathingFeatures : The mean rate as a column.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.breathing(800 + 40 * np.sin(1.3 * np.arange(300))).get_ylabel()
    'Breaths a minute'
    """
    check_choice("source", source, SOURCES)
    check_untimed(source, sampling_rate, time)
    check_flip(flip)
    rates, heart_rates = check_breathing_rates(breathing_rates), check_heart_rates(heart_rates)
    band = None if band is None else check_range("band", band, "Hz", 0, 10)
    start = -np.inf if start is None else check_number("start", start, -1e12, 1e12)
    clock: Any
    if source == "intervals":
        clock = as_intervals(signal, unit)
        track, origin = interval_track(batch_of(clock), 0)[0], clock.span[0]
    else:
        clock = read_recording(signal, sampling_rate, time, SOURCES[source])
        track, doubt = track_of(clock, source, pace_of(rates), flip, heart_rates)
        origin = clock.start
        if doubt:
            warn(f"plots.breathing: The signal is in doubt: {doubt}", DataQualityWarning)
    minutes = judge_minutes(track, rates)

    ax = get_axes(ax, (11, 3.8))
    beside = split(ax, _SHARE_OF_RATES)
    _draw_rates(ax, minutes, origin, band)
    ax.set_xlim(origin, origin + max(track.duration, 1))
    set_time_axis(ax, origin + np.array([0, track.duration]), clock.start_time)
    usable = [m for m in minutes if m.verdict is not Verdict.INCOMPLETE and origin + m.stop > start]
    beside.set(xlabel="Time (s)", yticks=[])
    if usable:
        _draw_series(beside, track, usable[0], origin, pace_of(rates))
    else:
        is_too_late = any(minute.verdict is not Verdict.INCOMPLETE for minute in minutes)
        cause = "It ends before that time." if is_too_late else "No minute is complete enough."
        write_message(beside, cause)
    return ax


def _draw_rates(
    ax: Axes, minutes: Sequence[Minute], origin: float, band: tuple[float, float] | None
) -> None:
    if band is not None:
        label = f"{band[0]:g}–{band[1]:g} Hz"
        ax.axhspan(60 * band[0], 60 * band[1], color="C2", alpha=0.12, lw=0, label=label)
    for is_judged, label, color in ((True, "Judged", "C0"), (False, "Left out", "0.7")):
        own = [m for m in minutes if (m.verdict is Verdict.JUDGED) == is_judged and m.rate > 0]
        if own:
            middles = [origin + (minute.start + minute.stop) / 2 for minute in own]
            size = 5 if len(minutes) < 100 else 2
            ax.plot(middles, [m.rate for m in own], "o", color=color, ms=size, label=label)
    ax.set(ylabel="Breaths a minute", ylim=(0, 1.1 * max(ax.get_ylim()[1], 20)))
    if ax.get_legend_handles_labels()[0]:
        add_legend(ax, 3)


def _draw_series(ax: Axes, track: Track, minute: Minute, origin: float, pace: float) -> None:
    modulation = modulation_between(track, minute.start, minute.stop, pace)
    assert modulation is not None
    rows = even_series(modulation)
    seconds = origin + minute.start + np.arange(rows.shape[1]) / RATE / pace
    levels = -_SPACING * np.arange(len(rows))
    ax.plot(seconds, rows.T + levels, color="0.2", lw=0.9)
    ax.set_yticks(levels, [_label(name) for name in modulation.series])
    ax.tick_params(axis="y", left=False, labelleft=False, labelright=True)
    ax.margins(x=0)
    verdict = "" if minute.verdict is Verdict.JUDGED else "Left out: perhaps "
    title = f"{verdict}{minute.rate:.1f} a minute, {minute.chance:.0%} likely"
    ax.set_title(title, fontsize="medium")


def _label(series: str) -> str:
    return series.replace("_", " ").capitalize().replace("Qrs", "QRS")
