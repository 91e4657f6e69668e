"""What an ECG shows of the atria."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.columns import Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import (
    Recording,
    WaveformInput,
    check_heart_rates,
    doubt_heart_rate,
)
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg.atrial_waves import measure_strips
from hrv_sklearn.core.ecg.ecg_lead import grid_rate
from hrv_sklearn.core.ecg.ecg_strips import cut_strips
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.features._atrial_columns import COLUMNS, SOURCE, as_row
from hrv_sklearn.series.checks import check_number

_LOWEST_RATE = 100.0  # Hz: slower sampling blunts the QRS, which is the unit of every size
_DOUBTFUL_USABLE_SHARE = 0.5
_POSITIONS = {column.name: at for at, column in enumerate(COLUMNS)}


@fill_doc(ON_WAVEFORMS)
class AtrialFeatures(WaveformInput, FeatureTransformer, built_in=True):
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
    min_confidence : float, default=0.6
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
    hrv_sklearn.plots.atrial : Draws the averaged beat and the atrial signal.

    Notes
    -----
    The ECG is cut into strips of about 10 s, and each column is the median over them. So a long
    recording gets the values of its prevailing rhythm: use ``make_windows`` to find episodes.

    In each strip, the beats of the prevailing shape count as normal. The QRS complexes are cut out
    and the mean T wave is subtracted. The ``atrial_p_`` columns describe the bump that recurs most
    in the 0.4 s before the normal beats. The ``atrial_f_`` columns describe the residue, which is
    what remains without that too. This follows average-beat subtraction [1]_, and the fibrillatory
    frequency is that of [2]_. Sizes are shares of the height of the mean QRS below 36 Hz.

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

    _kind = "an ECG"

    _topic = "atrial"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        heart_rates: tuple[float, float] = HEART_RATES,
        min_confidence: float = MIN_CONFIDENCE,
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.features = features
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.heart_rates = heart_rates
        self.min_confidence = min_confidence
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_heart_rates(self.heart_rates)
        check_number("min_confidence", self.min_confidence, 0, 1)

    def _terms(self) -> dict[str, str]:
        return {
            "atrial_p_.+": "the size and the consistency of P waves",
            "atrial_f_.+": "the size and the spectrum of fibrillatory waves",
            "qrs_.+": "the likeness and the regularity of QRS complexes",
            "atrial_(noise|drift|usable_share)": "the quality of the signal",
        }

    def _measures(self) -> list[Measure]:
        def compute(batch: list[Recording]) -> Floats:
            return self._compute(list(_POSITIONS), batch, Findings())

        return [Measure(compute, COLUMNS, SOURCE)]

    def _compute(self, names: Sequence[str], batch: list[Recording], findings: Findings) -> Floats:
        heart_rates = check_heart_rates(self.heart_rates)
        rate, table = grid_rate(heart_rates), np.full((len(batch), len(COLUMNS)), np.nan)
        for row, recording in enumerate(batch):
            if len(recording.waveform.values) < 2:
                continue
            beats = find_rpeaks(recording.waveform, self.flip, heart_rates).beats
            found = measure_strips(cut_strips(recording.waveform, beats, self.min_confidence, rate))
            table[row] = as_row(found, rate, recording.duration - recording.left_out)
            usable = table[row, _POSITIONS["atrial_usable_share"]]
            if doubt := doubt_heart_rate(beats, heart_rates) or _doubt(recording, usable):
                findings.doubts.append((row, doubt))
        return table[:, [_POSITIONS[name] for name in names]]


def _doubt(recording: Recording, usable: float) -> Problem | None:
    if (rate := recording.waveform.rate) < 0.99 * _LOWEST_RATE:
        return Problem(
            f"it is sampled at {rate:.4g} Hz, which blunts its complexes.",
            f"Its columns cannot be compared with those of ECGs at {_LOWEST_RATE:g} Hz or more.",
        )
    if 0 < usable < _DOUBTFUL_USABLE_SHARE:
        return Problem(
            f"only {usable:.0%} of its time has enough beats of one shape.",
            "Its columns describe only that part, whose share is atrial_usable_share.",
        )
    return None
