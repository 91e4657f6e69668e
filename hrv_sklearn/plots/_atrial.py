"""The averaged beat of an ECG, and its atrial signal."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_AN_ECG_STRIP, fill_doc
from hrv_sklearn.base.waveforms import (
    check_flip,
    check_heart_rates,
    read_recording,
    warn_of_heart_rate,
)
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg.atrial_signal import atrial_signal
from hrv_sklearn.core.ecg.atrial_waves import ATRIAL, measure_atria, without_drift
from hrv_sklearn.core.ecg.ecg_lead import RATE, grid_rate
from hrv_sklearn.core.ecg.ecg_strips import FEWEST_BEATS, PADDING
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.core.ecg.wave_boundaries import Delineated, delineate_strips
from hrv_sklearn.plots._axes import add_legend, get_axes, split, write_message
from hrv_sklearn.plots._ecg_waves import draw_mean_beat
from hrv_sklearn.series.checks import check_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAGNIFICATION = 3
_SHARE_OF_BEAT = 0.3  # of the width


@fill_doc(OF_AN_ECG_STRIP)
def atrial(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    start: float | None = None,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the averaged beat of about 10 s of ECG, and what is left without the QRST.

    This is what ``AtrialFeatures`` measures. A P wave shows as a bump before the averaged QRS with
    little spread. In atrial fibrillation there is none, and waves run through the atrial signal.

    Parameters
    ----------
    %(signal, sampling_rate, time, start, flip, heart_rates, ax)s

    Returns
    -------
    Axes
        Those of the averaged beat. They give up the right of their place to the axes of the strip,
        which are the last in the figure.

    See Also
    --------
    hrv_sklearn.AtrialFeatures : The same as columns.

    Examples
    --------
    >>> from hrv_sklearn import plots
    >>> from hrv_sklearn.datasets import make_cohort
    >>> plots.atrial(make_cohort(1, n_beats=15, ecg=True)["ecg"][0]).get_xlabel()
    'Time from the R peak (ms)'
    """
    check_flip(flip)
    heart_rates = check_heart_rates(heart_rates)
    start = -np.inf if start is None else check_number("start", start, -1e12, 1e12)
    recording, rate = read_recording(signal, sampling_rate, time, "an ECG"), grid_rate(heart_rates)
    beats = find_rpeaks(recording.waveform, flip, heart_rates).beats
    warn_of_heart_rate("plots.atrial", beats, heart_rates)

    ax = get_axes(ax, (11, 3.5))
    beside = split(ax, _SHARE_OF_BEAT)
    ax.set(xlabel="Time from the R peak (ms)", ylabel="ECG (QRS heights)")
    beside.set(xlabel="Time (s)", yticks=[])
    for found in delineate_strips(recording.waveform, beats, MIN_CONFIDENCE, rate):
        seconds = recording.start + found.strip.start + np.arange(found.strip.length) / rate
        if seconds[-1] > start:
            row = measure_atria(found)
            _draw_beat(ax, found, row[ATRIAL.atrial_p_delay], 1000 / rate)
            _draw_strip(beside, seconds, found, row[ATRIAL.atrial_f_frequency] * rate / RATE)
            return ax
    write_message(beside, f"No strip has {FEWEST_BEATS} beats of one shape.")
    return ax


def _draw_beat(ax: "Axes", found: Delineated, p_delay: float, ms: float) -> None:
    lags, mean = draw_mean_beat(ax, found, ms)
    if np.isnan(p_delay):
        free = 0.87 if np.nanmax(mean) > -np.nanmin(mean) else 0.13
        ax.text(0.03, free, "No P wave\nstands out", transform=ax.transAxes, va="center")
    else:
        ax.plot(-ms * p_delay, np.interp(-ms * p_delay, lags, mean), "oC3", ms=4, label="P")
    add_legend(ax, 3)


def _draw_strip(ax: "Axes", seconds: Floats, found: Delineated, frequency: float) -> None:
    ecg, signal = found.strip.values[PADDING:-PADDING] / found.beat.height, atrial_signal(found)
    waves = np.where(signal.is_known, without_drift(signal.values), np.nan)[PADDING:-PADDING]
    waves *= _MAGNIFICATION
    below = np.percentile(ecg, 0.5) - max(np.nanpercentile(waves, 99.5), 0.2) - 0.1
    rate = "" if np.isnan(frequency) else f", {frequency:.1f} Hz"
    ax.plot(seconds, ecg, color="0.25", lw=0.8, label="ECG")
    ax.plot(seconds, waves + below, "C3", lw=0.8, label=f"Atrial signal (×{_MAGNIFICATION}{rate})")
    ax.margins(x=0)
    add_legend(ax, 2)
