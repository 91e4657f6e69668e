"""The heartbeats of one ECG."""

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
from hrv_sklearn.core.ecg.rpeaks import find_rpeaks
from hrv_sklearn.functional._pulses import detect_pulses, pulse_landmarks  # noqa: F401 (old pickles)


@fill_doc(OF_A_WAVEFORM)
def detect_rpeaks(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
) -> Floats:
    """The time of each R peak of an ECG, in seconds and finer than a sample.

    It lists every likely beat, also in noise, and the difference of two times may span a hole.
    For intervals use ``ECGIntervals``, which turns such stretches into gaps.

    Parameters
    ----------
    %(signal, sampling_rate, time)s
    flip : "auto" or bool, default="auto"
        Which peak times a beat: a downward one if True, as for an inverted lead, and an upward one
        if False. "auto" takes the first tall peak of the complex, whichever way it points.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have, such as (250, 850) for
        a mouse. It scales the detector. A heart outside the range gives a ``DataQualityWarning``.

    Returns
    -------
    ndarray
        Rising times; none for hum or a flat line.

    See Also
    --------
    hrv_sklearn.ECGIntervals : The intervals that can be trusted, with gaps between them.
    detect_pulses : The same for a PPG.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import detect_rpeaks
    >>> ecg = np.exp(-(((np.arange(0, 4, 0.004) % 0.8 - 0.4) / 0.015) ** 2))
    >>> detect_rpeaks(-ecg, sampling_rate=250).round(3)
    array([0.4, 1.2, 2. , 2.8, 3.6])
    """
    check_flip(flip)
    heart_rates = check_heart_rates(heart_rates)
    recording = read_recording(signal, sampling_rate, time, "an ECG")
    beats = find_rpeaks(recording.waveform, flip, heart_rates).beats
    warn_of_heart_rate("detect_rpeaks", beats, heart_rates)
    return recording.start + beats.times
