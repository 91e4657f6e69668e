"""What the AF detector finds in each recording, as columns."""

import copy
import functools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.afib._beats import FEWEST_DIFFERENCES
from hrv_sklearn.afib._detector import AFibDetector, pretrained_detector
from hrv_sklearn.afib._rhythm import Rhythm
from hrv_sklearn.base.columns import Column, Measure, Selection
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.variability.gaps import gap_statistics

_NEEDS = f"{FEWEST_DIFFERENCES + 1} adjacent intervals"
COLUMNS = (
    Column("afib_probability", "", "Mean probability of AF of the judged intervals", _NEEDS, True),
    Column("afib_burden", "", "Share of the judged time that is AF", _NEEDS, True),
    Column("afib_episodes", "", "Number of episodes of AF, however short", _NEEDS, True),
    Column("afib_longest_episode", "s", "The longest of them; 0 if there is none", _NEEDS, True),
    Column("afib_judged_share", "", "Share of the time that could be judged", "1 interval or gap"),
)
TERMS = {
    "afib_probability": "the mean probability of AF",
    "afib_burden": "the AF burden",
    "afib_episodes": "the number of episodes",
    "afib_longest_episode": "the longest episode",
    "afib_judged_share": "the share of time that could be judged",
}
_SOURCE = "hrv-sklearn's AFibDetector"


@fill_doc(ON_INTERVALS)
class AFibFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """The probability, burden and episodes of atrial fibrillation (AF). For research only.

    A detector labels the intervals of each recording, and the columns sum its labels up. Nothing
    is learnt in ``fit``. Give it intervals that have not been cleaned, since a cleaner removes the
    very irregularity that is the sign of AF.

    Parameters
    ----------
    detector : AFibDetector, optional
        A fitted one, which is used as it is: ``fit`` does not train it, and ``clone`` keeps what
        it has learnt. The default is ``AFibDetector.pretrained()``. Its ``threshold`` and
        ``smoothing`` apply; how ``X`` is read is up to the parameters below.
    features : None, "all" or list of str, default=None
        The columns to compute. None gives ``afib_probability`` (the mean over the intervals),
        ``afib_burden`` (0 to 1), ``afib_episodes`` and ``afib_longest_episode`` (seconds). On
        request there is ``afib_judged_share``, the share of the time that these describe.
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    AFibDetector : The label of each interval, and the time of each episode.
    ECGAFibFeatures : The same columns from a raw ECG, whose P waves it also sees.
    AtrialFeatures : P waves and fibrillatory waves, from the ECG itself.
    IrregularityFeatures : The measures from which the detector judges.

    Notes
    -----
    Gaps are not judged, nor is a part with fewer than five adjacent intervals. An episode goes on
    through a gap of up to 30 s with AF on both sides, so a longer gap makes two of one.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import AFibFeatures
    >>> sinus = 900 + 40 * np.sin(np.arange(200))
    >>> irregular = np.random.default_rng(0).lognormal(6.4, 0.2, 200)
    >>> AFibFeatures().fit_transform([sinus, irregular]).round()
       afib_probability  afib_burden  afib_episodes  afib_longest_episode
    0               0.0          0.0            0.0                   0.0
    1               1.0          1.0            1.0                 123.0
    """

    _topic = "atrial fibrillation (AF)"

    def __init__(
        self,
        detector: AFibDetector | FrozenEstimator | None = None,
        *,
        features: str | Sequence[str] | None = None,
        max_gap_share: float | None = None,
        unit: str = "auto",
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.detector = detector
        self.features = features
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _terms(self) -> dict[str, str]:
        return TERMS

    def _measures(self) -> list[Measure]:
        return [Measure(functools.partial(_columns, self._detector()), COLUMNS, _SOURCE)]

    def _select(self, features: Any) -> Selection:
        """Not kept between calls, since a detector is too large to serve as a key."""
        return Selection(self._measures(), features)

    def _detector(self) -> AFibDetector:
        given = self.detector
        detector = given.estimator if isinstance(given, FrozenEstimator) else given
        if detector is None:
            return pretrained_detector()
        if not isinstance(detector, AFibDetector):
            raise ValueError(
                f"detector must be None or a fitted AFibDetector; got {given!r}. To choose "
                "columns, pass features=."
            )
        if not detector.__sklearn_is_fitted__():
            raise NotFittedError(
                "AFibFeatures does not train its detector. Fit it first, or pass "
                "AFibDetector.pretrained(), which takes parameters such as threshold=."
            )
        detector._check_parameters()
        return detector

    def __sklearn_clone__(self) -> Self:
        # A copy, so that a search over detector__threshold leaves the original alone.
        twin: Self = super().__sklearn_clone__()
        twin.detector = copy.deepcopy(self.detector)
        return twin


def _columns(detector: AFibDetector, batch: IntervalBatch) -> Floats:
    rhythms = detector._judge(batch, Findings())
    return sum_up(rhythms, detector.threshold, gap_statistics(batch)[:, 2])


def sum_up(rhythms: Sequence[Rhythm], threshold: float, durations: Iterable[float]) -> Floats:
    """``COLUMNS`` for each recording that has been judged, given its duration in seconds."""
    table = np.full((len(rhythms), len(COLUMNS)), np.nan)
    for row, rhythm, seconds in zip(table, rhythms, durations, strict=True):
        if judged := rhythm.judged_ms:
            lengths = np.diff(rhythm.edges[rhythm.episodes(threshold)])
            row[:2] = np.nanmean(rhythm.probability), rhythm.burden(threshold)
            row[2:4] = len(lengths), lengths.max(initial=0)
        if seconds > 0:
            row[4] = min(judged / 1000 / seconds, 1)
    return table
