"""The boundaries of the waves of one ECG."""

import pandas as pd
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_A_WAVEFORM, fill_doc
from hrv_sklearn.base.ecg_waves import waves_of
from hrv_sklearn.base.waveforms import read_recording
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.wave_boundaries import Boundaries
from hrv_sklearn.core.ecg.wave_intervals import trusted_boundaries


@fill_doc(OF_A_WAVEFORM)
def ecg_landmarks(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
) -> pd.DataFrame:
    """Where the waves of the mean beat begin and end, in each 10 s of an adult's ECG.

    Parameters
    ----------
    %(signal, sampling_rate, time)s
    flip : "auto" or bool, default="auto"
        Whether a downward peak times a beat; "auto" takes the first tall peak, either way.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. An animal's or an
        infant's range gives no rows and a warning, as does a sampling rate below 100 Hz.

    Returns
    -------
    DataFrame
        One row for each strip that has 4 beats of one shape. ``start`` and ``end`` are the strip's
        times in seconds, and ``n_beats`` is how many were averaged. ``p_onset``, ``p_peak``,
        ``p_offset``, ``qrs_onset``, ``qrs_offset`` and ``t_offset`` are in seconds from the peak
        that ``detect_rpeaks`` gives, and NaN where a wave is absent or its boundary is unclear.

    See Also
    --------
    hrv_sklearn.ECGWaveFeatures : The intervals between these boundaries.
    hrv_sklearn.plots.ecg_waves : Draws them.

    Notes
    -----
    The boundaries are those of a mean, so they say nothing of changes from one beat to the next.

    Examples
    --------
    >>> from hrv_sklearn.datasets import make_cohort
    >>> from hrv_sklearn.functional import ecg_landmarks
    >>> ecg = make_cohort(1, n_beats=15, afib_share=0, ecg=True)["ecg"][0]
    >>> ecg_landmarks(ecg)[["start", "p_onset", "t_offset"]].round(1)
       start  p_onset  t_offset
    0    0.0     -0.2       0.4
    """
    recording, rows = read_recording(signal, sampling_rate, time, "an ECG"), []
    for found in waves_of("ecg_landmarks", recording, flip, heart_rates):
        start = recording.start + found.strip.start
        seconds = (ms / 1000 for ms in trusted_boundaries(found))
        rows.append((start, start + found.strip.length / RATE, found.beat.n_beats, *seconds))
    columns = ["start", "end", "n_beats", *Boundaries._fields]
    return pd.DataFrame(rows, columns=columns, dtype=float).astype({"n_beats": int})
