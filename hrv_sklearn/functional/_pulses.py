"""The pulses of one PPG, and their landmarks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_A_WAVEFORM, fill_doc
from hrv_sklearn.base.waveforms import (
    check_flip,
    check_heart_rates,
    read_recording,
    warn_of_heart_rate,
)
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ppg import pulse_stages
from hrv_sklearn.core.ppg.pulse_beats import pulse_beats
from hrv_sklearn.core.ppg.pulse_quality import MIN_CONFIDENCE
from hrv_sklearn.core.ppg.pulses import LANDMARKS, find_pulses


@fill_doc(OF_A_WAVEFORM)
def detect_pulses(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
) -> Floats:
    """The time of each systolic peak of a PPG, in seconds and finer than a sample.

    Parameters
    ----------
    %(signal, sampling_rate, time, flip)s
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. A heart outside them
        gives no pulses and a ``DataQualityWarning``.

    Returns
    -------
    ndarray
        Rising times; none for noise or a flat line.

    See Also
    --------
    hrv_sklearn.PPGIntervals : The intervals between the pulses, with gaps where they are doubtful.
    pulse_landmarks : More points of each pulse.

    Notes
    -----
    Every likely pulse is listed, doubtful ones too. Do not compute HRV from the differences of
    these times: they span holes and movement, and a peak wanders along a broad top.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import detect_pulses
    >>> t = np.arange(0, 3.2, 0.04) % 0.8
    >>> detect_pulses(t**2 * np.exp(-t / 0.105), sampling_rate=25).round(2)
    array([0.21, 1.01, 1.81, 2.61])
    """
    check_flip(flip)
    heart_rates = check_heart_rates(heart_rates)
    waveform, start, *_ = read_recording(signal, sampling_rate, time)
    (beats,) = pulse_beats([waveform], flip, "peak", heart_rates)
    warn_of_heart_rate("detect_pulses", beats, heart_rates)
    return start + beats.times


@fill_doc(OF_A_WAVEFORM)
def pulse_landmarks(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
) -> pd.DataFrame:
    """The landmarks of each pulse of a person's PPG, in seconds.

    Parameters
    ----------
    %(signal, sampling_rate, time, flip)s

    Returns
    -------
    DataFrame
        One row for each pulse of ``detect_pulses``. ``onset`` is its foot, ``peak`` the highest
        point of systole, ``notch`` and ``diastolic_peak`` the dip and the crest after it, and
        ``end`` the next onset, or NaN if the interval to that is doubtful. ``a`` to ``e`` are the
        waves of the second derivative.

    See Also
    --------
    hrv_sklearn.SDPPGFeatures : Heights, ratios and delays of the waves a to e.
    hrv_sklearn.plots.pulse : Draw one pulse with its landmarks.

    Notes
    -----
    A pulse that the recording cuts short has NaN for the points that it lacks. Where c and d have
    merged, both are the same point. Where the pulse falls without a dip, ``notch`` is where the
    fall eases and ``diastolic_peak`` where it is gentlest. These are the points of single pulses,
    so noise moves them, and nothing says by how much. The transformers average pulses first.

    References
    ----------
    .. [1] Goda, Charlton & Behar (2024). Physiological Measurement 45:045001. The rules follow the
       marks of its two annotators.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import pulse_landmarks
    >>> t = np.arange(0.5, 2.9, 0.01) % 0.8
    >>> pulse_landmarks(t**2 * np.exp(-t / 0.08), 100)[["onset", "peak", "end"]].round(1)
       onset  peak  end
    0    0.3   0.5  1.1
    1    1.1   1.3  1.9
    2    1.9   2.1  NaN
    """
    check_flip(flip)
    waveform, start, *_ = read_recording(signal, sampling_rate, time)
    table, _ = find_pulses([waveform], flip, [pulse_stages.waves])
    times = np.empty((0, len(LANDMARKS)))
    if table:
        table["end"] = np.where(table["confidence"] >= MIN_CONFIDENCE, table["end"], np.nan)
        times = np.column_stack([table[name] for name in LANDMARKS])[table["is_pulse"] == 1]
    return pd.DataFrame(start + times[~np.isnan(times).all(axis=1)], columns=list(LANDMARKS))
