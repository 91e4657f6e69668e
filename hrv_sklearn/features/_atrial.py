"""What an ECG shows of the atria."""

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.strip_features import StripFeatures, doubt_usable_share, usable_share
from hrv_sklearn.base.waveforms import Recording
from hrv_sklearn.core.common.waveform import Beats
from hrv_sklearn.core.ecg.atrial_waves import ATRIAL, measure_atria
from hrv_sklearn.core.ecg.ecg_lead import RATE, grid_rate
from hrv_sklearn.core.ecg.ecg_strips import LOWEST_RATE, cut_strips, prevailing
from hrv_sklearn.core.ecg.wave_boundaries import delineate, has_mean_beat
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.features._atrial_columns import COLUMNS, SOURCE


@fill_doc(ON_WAVEFORMS)
class AtrialFeatures(StripFeatures, built_in=True):
    """P waves, fibrillatory waves, the likeness of the beats and noise, from one lead of an ECG.

    In atrial fibrillation no P wave recurs before the beats, and small waves of 4 to 10 Hz run on
    between them. Ectopic beats and noise make intervals irregular too, so these columns tell what
    intervals cannot. They do not depend on the lead's gain or polarity, on its sampling rate from
    100 Hz up, or on its length from 8 s up. They are for research, not for diagnosis.

    Parameters
    ----------
    %(features, sampling_rate, time)s
    flip : "auto" or bool, default="auto"
        Which peak times a beat: a downward one if True, an upward one if False, and the first tall
        one if "auto". ``atrial_p_delay`` ends at that peak.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. A faster range scales
        every window and band with it, but the columns were checked on adults alone.
    min_confidence : float, default=0.7
        From 0 to 1. A beat is averaged only if an interval beside it is at least this sure.
    %(column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    AFibFeatures : What the intervals say of atrial fibrillation.
    ECGIntervals : The intervals between the same beats.
    ECGWaveFeatures : The durations of the waves of the same mean beat.
    hrv_sklearn.plots.atrial : Draws the averaged beat and the atrial signal.

    Notes
    -----
    The ECG is cut into strips of about 10 s, and each column is the median over them. So a long
    recording gets the values of its prevailing rhythm: use ``make_windows`` to find episodes.

    In each strip, the beats of the prevailing shape count as normal, and the network of
    ``ECGWaveFeatures`` finds the waves of their mean. The QRS complexes are cut out and the mean T
    wave is subtracted. The ``atrial_p_`` columns describe the P wave, or the place at which one
    would be expected. The ``atrial_f_`` columns describe the residue, which is what remains without
    that too. This follows average-beat subtraction [1]_, and the fibrillatory frequency is that of
    [2]_. Sizes are shares of the height of the mean QRS below 36 Hz.

    ``atrial_p_delay`` is NaN where no P wave recurs, and ``atrial_f_frequency`` where one does or
    no frequency stands out. So most rows have a NaN, which gradient boosting accepts; for other
    classifiers, impute it or leave those two out. Flutter is told only if its waves are about as
    tall as the T wave and come three or more to a beat; else they pass for P waves. A P wave within
    the T wave is missed, and a tremor can pass for fibrillation.

    References
    ----------
    .. [1] Slocum J, Sahakian A, Swiryn S (1992). Diagnosis of atrial fibrillation from surface
       electrocardiograms based on computer-detected atrial activity. Journal of Electrocardiology
       25(1):1-8.
    .. [2] Husser D, Stridh M, Sornmo L, Olsson SB, Bollmann A (2004). Frequency analysis of atrial
       fibrillation from the surface electrocardiogram. Indian Pacing and Electrophysiology Journal
       4(3):122-136.

    Examples
    --------
    >>> from hrv_sklearn import AtrialFeatures
    >>> from hrv_sklearn.datasets import make_cohort
    >>> cohort = make_cohort(2, n_beats=30, afib_share=0.5, ecg=True).set_index("rhythm")
    >>> AtrialFeatures(["atrial_p_likeness"]).fit_transform(cohort["ecg"]) > 0.5
            atrial_p_likeness
    rhythm
    afib                False
    sinus                True
    """

    _columns, _source = COLUMNS, SOURCE
    _topic = "atrial"

    def _terms(self) -> dict[str, str]:
        return {
            "atrial_p_.+": "the size and the consistency of P waves",
            "atrial_f_.+": "the size and the spectrum of fibrillatory waves",
            "qrs_.+": "the likeness and the regularity of QRS complexes",
            "atrial_(noise|drift|usable_share)": "the quality of the signal",
        }

    def _measure(
        self, recording: Recording, beats: Beats
    ) -> tuple[dict[str, float], Problem | None]:
        rate, rows, odd_strips, length = grid_rate(self.heart_rates), [], [], 0
        for strip in cut_strips(recording.waveform, beats, self.min_confidence, rate):
            if has_mean_beat(strip):
                rows.append(measure_atria(delineate(strip)))
                length += strip.length
            else:
                odd_strips.append((strip.likeness, strip.prevailing_share))
        row = prevailing(rows, len(ATRIAL))
        if not rows:
            row[[ATRIAL.qrs_likeness, ATRIAL.qrs_normal_share]] = prevailing(odd_strips, 2)
        row[[ATRIAL.atrial_p_delay, ATRIAL.qrs_width]] *= 1000 / rate
        row[[ATRIAL.atrial_f_frequency, ATRIAL.atrial_drift]] *= rate / RATE
        usable = usable_share(recording, length / rate)
        columns = dict(zip(ATRIAL._fields, row.tolist(), strict=True), atrial_usable_share=usable)
        return columns, _doubt_rate(recording) or doubt_usable_share(usable, "atrial_usable_share")


def _doubt_rate(recording: Recording) -> Problem | None:
    if (rate := recording.waveform.rate) >= 0.99 * LOWEST_RATE:
        return None
    return Problem(
        f"it is sampled at {rate:.4g} Hz, which blunts its complexes.",
        f"Its columns cannot be compared with those of ECGs at {LOWEST_RATE:g} Hz or more.",
    )
