"""The mean beat of an ECG, with the boundaries of its waves."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_AN_ECG_STRIP, fill_doc
from hrv_sklearn.base.ecg_waves import waves_of
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.ecg_strips import FEWEST_BEATS, windows
from hrv_sklearn.core.ecg.mean_beat import AFTER, BEFORE
from hrv_sklearn.core.ecg.wave_boundaries import Delineated
from hrv_sklearn.core.ecg.wave_intervals import trusted_boundaries
from hrv_sklearn.plots._axes import add_legend, get_axes, write_message
from hrv_sklearn.series.checks import check_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@fill_doc(OF_AN_ECG_STRIP)
def ecg_waves(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    start: float | None = None,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the mean beat of about 10 s of ECG, with the intervals of ``ECGWaveFeatures``.

    Parameters
    ----------
    %(signal, sampling_rate, time, start, flip, heart_rates, ax)s

    Returns
    -------
    Axes

    See Also
    --------
    hrv_sklearn.functional.ecg_landmarks : The same boundaries as a table.

    Examples
    --------
    >>> from hrv_sklearn import plots
    >>> from hrv_sklearn.datasets import make_cohort
    >>> plots.ecg_waves(make_cohort(1, n_beats=15, ecg=True)["ecg"][0]).get_xlabel()
    'Time from the R peak (ms)'
    """
    start = -np.inf if start is None else check_number("start", start, -1e12, 1e12)
    recording = read_recording(signal, sampling_rate, time, "an ECG")
    strips = waves_of("plots.ecg_waves", recording, flip, heart_rates)
    ax = get_axes(ax, (7, 4))
    ax.set(xlabel="Time from the R peak (ms)", ylabel="ECG (QRS heights)")
    for found in strips:
        if recording.start + found.strip.start + found.strip.length / RATE > start:
            draw_mean_beat(ax, found, 1000 / RATE)
            _draw_intervals(ax, found)
            add_legend(ax, 2)
            return ax
    write_message(ax, f"No strip of an adult's ECG has {FEWEST_BEATS} beats of one shape.")
    return ax


def draw_mean_beat(ax: "Axes", found: Delineated, ms: float) -> tuple[Floats, Floats]:
    """Draw it with the spread of its beats, on points of so many ms. Returns its x and y."""
    strip, (mean, _, cover) = found.strip, found.beat.wave
    mean = np.where(cover > 0, mean - mean[BEFORE + round(found.waves.at.qrs_onset)], np.nan)
    rows = windows(strip.values / found.beat.height, strip.beats[strip.is_normal], -BEFORE, AFTER)
    rows -= np.nanmedian(rows - mean, axis=1, keepdims=True)
    lags = ms * np.arange(-BEFORE, AFTER, dtype=np.float64)
    low, high = np.percentile(rows, [10, 90], axis=0)
    ax.plot(lags, mean, color="0.15", lw=1.2, label=f"Mean of {len(rows)}")
    ax.fill_between(lags, low, high, cover > 0, color="C0", alpha=0.3, lw=0, label="10-90%")
    return lags, mean


def _draw_intervals(ax: "Axes", found: Delineated) -> None:
    """A line at each boundary, and a bar for each interval under the beat."""
    at = trusted_boundaries(found)
    for boundary in (at.p_onset, at.p_offset, at.qrs_onset, at.qrs_offset, at.t_offset):
        if not np.isnan(boundary):
            ax.axvline(boundary, color="C3", lw=0.7, ls=":")
    bars = {
        "P": (at.p_onset, at.p_offset),
        "PR": (at.p_onset, at.qrs_onset),
        "QRS": (at.qrs_onset, at.qrs_offset),
        "QT": (at.qrs_onset, at.t_offset),
    }
    low, high = ax.get_ylim()
    step = (high - low) / 14
    for row, (name, (first, last)) in enumerate(bars.items()):
        level = low - step * row
        ax.hlines(level, first, last, color="C3", lw=3)
        length = "not measurable" if np.isnan(last - first) else f"{last - first:.0f} ms"
        place = ax.get_yaxis_transform()
        ax.text(0.99, level, f"{name}: {length}", transform=place, ha="right", va="center")
    ax.set_ylim(bottom=low - step * len(bars))
