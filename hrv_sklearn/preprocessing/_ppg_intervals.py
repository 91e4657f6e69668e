"""From a PPG to the intervals between its pulses."""

from collections.abc import Hashable

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.base.waveforms import (
    Recording,
    WaveformInput,
    check_heart_rates,
    doubt_heart_rate,
)
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ppg.pulse_beats import pulse_beats
from hrv_sklearn.core.ppg.pulse_quality import MIN_CONFIDENCE
from hrv_sklearn.series.checks import check_choice, check_number
from hrv_sklearn.series.types import Intervals

_TIMED_BY = {
    "template": "matching each upstroke to the mean of its neighbours'",
    "peak": "their systolic peak",
    "upstroke": "their steepest rise",
    "onset": "their foot",
}


@fill_doc(ON_WAVEFORMS)
class PPGIntervals(WaveformInput, IntervalStep, built_in=True):
    """Replace a column of PPG signals with ``rr``, the intervals between their pulses.

    Each interval gets a confidence from a small neural network, and a doubtful one becomes a gap:
    one that noise or movement has shifted, that may skip a beat, or that spans a hole. No regular
    rhythm is assumed, so early beats and atrial fibrillation come through.

    Parameters
    ----------
    %(sampling_rate, time, flip)s
    landmark : {"template", "peak", "upstroke", "onset"}, default="template"
        What times a pulse. "template" slides its whole upstroke onto the mean of its neighbours',
        and follows the ECG most closely. The others are single points: the top, the steepest rise
        and the foot. The confidence is always that of the template's timing, so it does not notice
        a peak that wanders along a broad top.
    heart_rates : (float, float), default=(25, 250)
        The lowest and the highest beats a minute that the subject can have. A heart outside them
        gives gaps and a ``DataQualityWarning``. One interval may lie a quarter beyond them.
    min_confidence : float, default=0.5
        From 0 to 1. An interval that is less sure is a gap. 0 keeps every one between two pulses.
    %(column, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The columns that ``transform`` returns.

    See Also
    --------
    ECGIntervals : The same from an ECG.
    PulseQualityFeatures : One score for how far a whole recording can be trusted.
    hrv_sklearn.functional.detect_pulses : The time of every likely pulse.

    Notes
    -----
    The ``span`` of the intervals is the whole recording, from end to end.

    An early beat that sends no pulse leaves an interval of about twice the usual length. A real
    pause of that length looks the same, and both become gaps. Steps at a steady pace can pass for
    pulses. The networks learnt from adults' fingers and wrists and from simulations; for a faster
    or slower heart, the signal is stretched in time to match ``heart_rates``.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import PPGIntervals
    >>> t = np.arange(0, 20, 0.01) % 0.8
    >>> ppg = np.exp(-(((t - 0.18) / 0.09) ** 2)) + 0.5 * np.exp(-(((t - 0.42) / 0.16) ** 2))
    >>> rr = PPGIntervals(sampling_rate=100).fit_transform([ppg])["rr"][0]
    >>> round(float(np.nanmedian(rr)))
    800
    """

    def __init__(
        self,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        landmark: str = "template",
        heart_rates: tuple[float, float] = HEART_RATES,
        min_confidence: float = MIN_CONFIDENCE,
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.landmark = landmark
        self.heart_rates = heart_rates
        self.min_confidence = min_confidence
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("landmark", self.landmark, tuple(_TIMED_BY))
        check_heart_rates(self.heart_rates)
        check_number("min_confidence", self.min_confidence, 0, 1)

    def _method(self) -> str:
        low, high = self.heart_rates
        return (
            f"Pulses were found in the PPG by a small neural network, at {low:g} to {high:g} beats "
            f"a minute, and timed by {_TIMED_BY[self.landmark]}. A second network gave each "
            f"interval a confidence, and those under {self.min_confidence:g} were left out."
        )

    def _convert_chunk(self, batch: list[Recording], findings: Findings) -> list[Intervals]:
        heart_rates = check_heart_rates(self.heart_rates)
        waveforms = [recording.waveform for recording in batch]
        found = pulse_beats(waveforms, self.flip, self.landmark, heart_rates)
        doubts = (doubt_heart_rate(beats, heart_rates) for beats in found)
        findings.doubts += [(row, doubt) for row, doubt in enumerate(doubts) if doubt]
        return [
            recording.intervals(beats, self.min_confidence)
            for recording, beats in zip(batch, found, strict=True)
        ]
