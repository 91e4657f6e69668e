"""What the pretrained model of AF finds in each raw ECG, as columns."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.afib._ecg_strips import describe_ecg, shipped_model
from hrv_sklearn.afib._features import COLUMNS, TERMS, sum_up
from hrv_sklearn.afib._rhythm import Rhythm
from hrv_sklearn.base.columns import Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import Recording, WaveformInput, doubt_heart_rate
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES, Waveform
from hrv_sklearn.core.ecg.ecg_strips import LOWEST_RATE
from hrv_sklearn.core.ecg.rpeaks import find_rpeaks
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_number

_SHORTEST = 8.0  # s
_DOUBTFUL_JUDGED_SHARE = 0.5
_NEEDS = f"{_SHORTEST:g} s of ECG, with 5 adjacent intervals that noise does not hide"
_COLUMNS = (
    *(replace(column, shortest=_NEEDS) for column in COLUMNS[:-1]),
    replace(COLUMNS[-1], shortest="2 samples"),
)
_NAMES = [column.name for column in _COLUMNS]
_ONLY_ADULTS = "Check the sampling rate. The model knows only the rhythms of adults."


@fill_doc(ON_WAVEFORMS)
class ECGAFibFeatures(WaveformInput, FeatureTransformer, built_in=True):
    """The probability, burden and episodes of atrial fibrillation (AF), from one lead of an ECG.

    A pretrained model weighs the irregularity of the intervals, the P wave and fibrillatory waves.
    So it is less often misled by ectopic beats than ``AFibFeatures``, whose columns it shares.
    Nothing is learnt in ``fit``. The ECG must be an adult's and last 8 s or more; its gain and
    polarity do not matter. It is for research, not for diagnosis.

    Parameters
    ----------
    features : None, "all" or list of str, default=None
        The columns to compute. None gives ``afib_probability`` (the mean over the intervals),
        ``afib_burden`` (0 to 1), ``afib_episodes`` and ``afib_longest_episode`` (seconds). On
        request there is ``afib_judged_share``, the share of the time that these describe.
    threshold : float, default=0.5
        A strip is AF if its probability is above this. It changes the burden and the episodes.
    %(sampling_rate, time, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    AFibFeatures : The same columns, from intervals alone.
    AtrialFeatures : The measures of the atria that the model weighs.

    Notes
    -----
    The ECG is judged in strips of about 10 s, whose probabilities are smoothed over time. So an
    episode begins and ends with a strip, and one of under about 30 s can be missed. Intervals that
    ``ECGIntervals`` would make gaps are not judged, nor is a strip in which they take over 60% of
    the time. A warning names the recordings of which less than half could be judged.

    Flutter is meant to count as not AF, but is often called AF if its conduction varies. AF under
    steady ventricular pacing is likely to be missed.

    The model learnt from handheld [1]_, ambulatory and hospital ECGs.

    References
    ----------
    .. [1] Clifford GD et al. (2017). AF classification from a short single lead ECG recording:
       the PhysioNet/Computing in Cardiology Challenge 2017. Computing in Cardiology 44.

    Examples
    --------
    >>> from hrv_sklearn import ECGAFibFeatures
    >>> from hrv_sklearn.datasets import make_cohort
    >>> cohort = make_cohort(2, n_beats=40, afib_share=0.5, ecg=True).set_index("rhythm")
    >>> ECGAFibFeatures(["afib_burden", "afib_episodes"]).fit_transform(cohort["ecg"])
            afib_burden  afib_episodes
    rhythm
    afib            1.0            1.0
    sinus           0.0            0.0
    """

    _kind = "an ECG"
    _topic = "AF"
    flip = "auto"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        threshold: float = 0.5,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.features = features
        self.threshold = threshold
        self.sampling_rate = sampling_rate
        self.time = time
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_number("threshold", self.threshold, 0, 1)

    def _method(self) -> str:
        return (
            "Atrial fibrillation (AF) was detected in strips of about 10 s by hrv-sklearn's "
            "pretrained neural networks, which weigh the irregularity of the intervals and the "
            "atrial activity. Strips that were too noisy were left out, and the others counted as "
            f"AF where their probability, smoothed over time, was above {self.threshold:g}."
        )

    def _terms(self) -> dict[str, str]:
        return TERMS

    def _measures(self) -> list[Measure]:
        return [Measure(lambda batch: self._compute(_NAMES, batch, Findings()), _COLUMNS)]

    def _compute(self, names: Sequence[str], batch: list[Recording], findings: Findings) -> Floats:
        table = self._judge(batch, findings)[0]
        for row, share in enumerate(table[:, -1].tolist()):
            if 0 < share < _DOUBTFUL_JUDGED_SHARE:
                cause = f"only {int(100 * share)}% of its time could be judged."
                remedy = "Its columns describe only that part, whose share is afib_judged_share."
                findings.doubts.append((row, Problem(cause, remedy)))
        return table[:, [_NAMES.index(name) for name in names]]

    def _judge(self, batch: list[Recording], findings: Findings) -> tuple[Floats, list[Floats]]:
        """All columns, and the start and the end of each episode on its recording's clock."""
        table, episodes = np.empty((len(batch), len(_NAMES))), []
        for row, recording in enumerate(batch):
            rhythm, doubt = _find_rhythm(recording)
            if doubt:
                findings.doubts.append((row, doubt))
            seconds = (recording.duration - recording.left_out) * (
                len(recording.waveform.values) > 1
            )
            table[row] = sum_up([rhythm], self.threshold, [seconds])
            episodes.append(recording.start + rhythm.edges[rhythm.episodes(self.threshold)])
        return table, episodes


def _find_rhythm(recording: Recording) -> tuple[Rhythm, Problem | None]:
    waveform = recording.waveform
    unjudged = Rhythm(np.empty(0), np.zeros(1), np.empty(0))
    if recording.duration < 0.99 * _SHORTEST:
        return unjudged, None
    peaks = find_rpeaks(waveform)
    if doubt := doubt_heart_rate(peaks.beats, HEART_RATES):
        doubt = Problem(doubt.cause, _ONLY_ADULTS)
    return shipped_model().judge(describe_ecg(waveform, peaks)), doubt or _doubt_rate(waveform)


def _doubt_rate(waveform: Waveform) -> Problem | None:
    if waveform.rate >= 0.99 * LOWEST_RATE:
        return None
    return Problem(
        f"it is sampled at {waveform.rate:.4g} Hz, which blurs its waves.",
        f"The model learnt from ECGs at {LOWEST_RATE:g} Hz or more, so expect more errors.",
    )
