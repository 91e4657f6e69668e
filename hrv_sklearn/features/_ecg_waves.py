"""The PR, QRS and QT intervals of an ECG."""

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.columns import Column
from hrv_sklearn.base.ecg_waves import refuse_waves
from hrv_sklearn.base.strip_features import StripFeatures, doubt_usable_share, usable_share
from hrv_sklearn.base.waveforms import Recording
from hrv_sklearn.core.common.waveform import Beats
from hrv_sklearn.core.ecg.ecg_lead import RATE
from hrv_sklearn.core.ecg.ecg_strips import prevailing
from hrv_sklearn.core.ecg.wave_boundaries import delineate_strips
from hrv_sklearn.core.ecg.wave_intervals import WaveIntervals, wave_intervals
from hrv_sklearn.exceptions import Problem

_ALIKE = "4 beats of one shape within a strip of 5 s or more"
_P = f"{_ALIKE}, and a clear P wave that keeps step with them"
_QRS = f"{_ALIKE}, and a QRS whose ends are clear"
_T = f"{_ALIKE}, and a T wave whose end is clear"

COLUMNS = (
    Column("p_duration", "ms", "From the onset of the P wave to its end", _P, True),
    Column("pr_interval", "ms", "From the onset of the P wave to that of the QRS", _P, True),
    Column("qrs_duration", "ms", "From the onset of the QRS to its end", _QRS, True),
    Column("qt_interval", "ms", "From the onset of the QRS to the end of the T wave", _T, True),
    Column(
        "qtc",
        "ms",
        "`qt_interval` over the cube root of the mean interval in seconds (Fridericia)",
        _T,
        True,
    ),
    Column(
        "wave_usable_share",
        "",
        "Share of the time in the strips that have enough beats of one shape",
        "2 samples",
    ),
)


@fill_doc(ON_WAVEFORMS)
class ECGWaveFeatures(StripFeatures, built_in=True):
    """The P wave's duration and the PR, QRS and QT intervals, from one lead of an adult's ECG.

    They are those of the mean of the prevailing beats, in ms. A wave that is absent, or whose
    boundary is unclear, gives NaN. They do not depend on the lead's gain or polarity, or on its
    sampling rate from 100 Hz up; below that they are NaN. One lead's QT is not the clinical QT of
    twelve leads, which is usually longer. The columns are for research, not for diagnosis.

    Parameters
    ----------
    %(features, sampling_rate, time)s
    flip : "auto" or bool, default="auto"
        By which peak the beats are laid over each other: a downward one if True, an upward one if
        False, and the first tall one if "auto".
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. An animal's or an
        infant's range gives NaN: one that starts below 20 or above 100, or ends above 250.
    min_confidence : float, default=0.7
        From 0 to 1. A beat is averaged only if an interval beside it is at least this sure.
    %(column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    AtrialFeatures : How steadily the same P wave recurs, and what there is in its place.
    hrv_sklearn.functional.ecg_landmarks : The boundaries in each strip.
    hrv_sklearn.plots.ecg_waves : Draws them on the mean beat.

    Notes
    -----
    The ECG is cut into strips of about 10 s. In each, the beats of the prevailing shape are
    averaged, and a small neural network finds the boundaries in that mean. It learnt from the
    cardiologists' marks of LUDB [1]_. Each column is the median over the strips, and NaN if most of
    them lack it. Use ``make_windows`` to follow a change over time.

    The prevailing beats may be paced or have a bundle-branch block. A paced QRS begins after its
    spike. ``qtc`` is Fridericia's [2]_, from the mean of the strip's sure intervals.

    References
    ----------
    .. [1] Kalyakulina AI et al. (2020). LUDB: a new open-access validation tool for
       electrocardiogram delineation algorithms. IEEE Access 8:186181-186190.
    .. [2] Fridericia LS (1920). Die Systolendauer im Elektrokardiogramm bei normalen Menschen und
       bei Herzkranken. Acta Medica Scandinavica 53:469-486.

    Examples
    --------
    >>> from hrv_sklearn import ECGWaveFeatures
    >>> from hrv_sklearn.datasets import make_cohort
    >>> cohort = make_cohort(2, n_beats=30, afib_share=0.5, ecg=True).set_index("rhythm")
    >>> ECGWaveFeatures(["pr_interval", "qrs_duration"]).fit_transform(cohort["ecg"]).notna()
            pr_interval  qrs_duration
    rhythm
    afib          False          True
    sinus          True          True
    """

    _columns, _source = COLUMNS, "After Kalyakulina et al. 2020 and Fridericia 1920"
    _topic = "ECG wave"

    def _method(self) -> str:
        return (
            "In each 10 s of ECG, the prevailing beats were averaged, and hrv-sklearn's neural "
            "network found the boundaries of their waves; the median over these strips was taken."
        )

    def _terms(self) -> dict[str, str]:
        return {
            "p_duration": "the P wave's duration",
            "pr_interval": "the PR interval",
            "qrs_duration": "the QRS duration",
            "qt_interval": "the QT interval",
            "qtc": "QTc by Fridericia's formula",
            "wave_usable_share": "the share of usable time",
        }

    def _refusal(self, recording: Recording) -> Problem | None:
        return refuse_waves(recording, self.heart_rates)

    def _measure(
        self, recording: Recording, beats: Beats
    ) -> tuple[dict[str, float], Problem | None]:
        rows, length = [], 0
        for found in delineate_strips(recording.waveform, beats, self.min_confidence, RATE):
            rows.append(wave_intervals(found))
            length += found.strip.length
        medians = WaveIntervals(*prevailing(rows, len(WaveIntervals._fields)))
        usable = usable_share(recording, length / RATE)
        columns = medians._asdict() | {"wave_usable_share": usable}
        return columns, doubt_usable_share(usable, "wave_usable_share")
