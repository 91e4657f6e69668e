"""From an ECG to the intervals between its R peaks."""

from collections.abc import Hashable

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.base.waveforms import (
    Recording,
    WaveformInput,
    check_heart_rates,
    doubt_heart_rate,
    read_recording,
    warn_of_heart_rate,
)
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_flag, check_number
from hrv_sklearn.series.types import Intervals, Signal


def ecg_intervals(signal: Signal) -> Intervals:
    """What ``ECGIntervals`` gives for one signal that has a rate or stamps, gaps included."""
    recording = read_recording(signal, None, None, "an ECG")
    beats = find_rpeaks(recording.waveform).beats
    warn_of_heart_rate("ECGIntervals", beats, HEART_RATES)
    return recording.intervals(beats, MIN_CONFIDENCE)


@fill_doc(ON_WAVEFORMS)
class ECGIntervals(WaveformInput, IntervalStep, built_in=True):
    """Replace a column of ECG signals with ``rr``, the intervals between their R peaks.

    Small neural networks find the beats and give each interval a confidence. A doubtful one
    becomes a gap, and so does a hole or a flat line. No regular rhythm is assumed, so early beats
    and atrial fibrillation come through. The sampling rate must be 50 Hz or more.

    Parameters
    ----------
    %(sampling_rate, time)s
    flip : "auto" or bool, default="auto"
        Which peak times a beat: a downward one if True, as for an inverted lead, and an upward one
        if False. "auto" takes the first tall peak of the complex, whichever way it points, and
        follows a lead that changes midway. The same beats are found in each case.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. It also scales the
        detector to narrower or wider complexes: try (40, 300) for infants and dogs,
        (120, 400) for rabbits, (200, 600) for rats, (250, 850) for mice and (18, 240) for horses.
        A heart outside the range gives gaps and a ``DataQualityWarning``. A single interval may
        lie a quarter beyond it.
    min_confidence : float, default=0.7
        From 0 to 1. An interval is a gap if the chance that it is right is lower. 0 keeps every
        one that is within the range and spans no lost signal.
    normal_only : bool, default=False
        Whether to also reject the intervals that touch an ectopic beat, told by its shape and its
        timing. With ``IntervalCleaner`` after it, that gives NN intervals; the cleaner then keeps
        a pause in which the ECG shows no beat. Leave it off for finding atrial fibrillation, which
        needs every beat.
    %(column, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The columns that ``transform`` returns.

    See Also
    --------
    PPGIntervals : The same from a PPG.
    IntervalCleaner : Rejects intervals by their lengths alone.
    hrv_sklearn.functional.detect_rpeaks : The time of every likely beat.
    hrv_sklearn.plots.beats : Draws the beats and the gaps.

    Notes
    -----
    The ``span`` of the intervals is the whole recording, from end to end. A beat depends only
    on the 15 s to either side of it, so the detector needs no time to settle or to recover.

    The networks learnt from ambulatory and handheld ECGs of adults, a few of animals, and
    simulations [1]_ [2]_ [3]_. They are for research, not for diagnosis. ``normal_only`` takes the
    prevailing beats for the normal ones, also if they are paced or come in a long ectopic run.

    References
    ----------
    .. [1] Moody GB, Mark RG (2001). The impact of the MIT-BIH Arrhythmia Database. IEEE
       Engineering in Medicine and Biology 20(3):45-50.
    .. [2] Laguna P, Mark RG, Goldberger AL, Moody GB (1997). A database for evaluation of
       algorithms for measurement of QT and other waveform intervals in the ECG. Computers in
       Cardiology 24:673-676.
    .. [3] Clifford GD et al. (2017). AF classification from a short single lead ECG recording:
       the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology 44.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import ECGIntervals
    >>> ecg = np.exp(-(((np.arange(0, 20, 0.004) % 0.8 - 0.4) / 0.015) ** 2))
    >>> ECGIntervals(sampling_rate=250).fit_transform([ecg])["rr"][0]
    Intervals(24 intervals, 0 gaps, 20.0 s)
    """

    _kind = "an ECG"

    def __init__(
        self,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        heart_rates: tuple[float, float] = HEART_RATES,
        min_confidence: float = MIN_CONFIDENCE,
        normal_only: bool = False,
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.heart_rates = heart_rates
        self.min_confidence = min_confidence
        self.normal_only = normal_only
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_heart_rates(self.heart_rates)
        check_number("min_confidence", self.min_confidence, 0, 1)
        check_flag("normal_only", self.normal_only)

    def _method(self) -> str:
        low, high = self.heart_rates
        ectopic = ", as were those that touched a beat of ectopic shape or timing"
        return (
            "R peaks were found by hrv-sklearn's neural-network detector, for heart rates of "
            f"{low:g} to {high:g} a minute, and timed against the mean of similar beats. Intervals "
            f"with a confidence below {self.min_confidence:g} were left out"
            f"{ectopic if self.normal_only else ''}."
        )

    def _convert(self, recording: Recording) -> tuple[Intervals, Problem | None]:
        heart_rates = check_heart_rates(self.heart_rates)
        found = find_rpeaks(recording.waveform, self.flip, heart_rates, ectopy=self.normal_only)
        verdicts = (found.touches_ectopic, found.is_confirmed) if self.normal_only else ()
        intervals = recording.intervals(found.beats, self.min_confidence, *verdicts)
        return intervals, doubt_heart_rate(found.beats, heart_rates)
