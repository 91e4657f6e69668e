"""Measures that tell atrial fibrillation from other rhythms."""

from collections.abc import Hashable, Sequence

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.features._irregularity_columns import MEASURES


@fill_doc(ON_INTERVALS)
class IrregularityFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """Measures that tell atrial fibrillation from sinus rhythm, ectopic beats and bigeminy.

    Every default column is defined from six adjacent intervals on. Give it intervals that have not
    been cleaned, since a cleaner removes the very irregularity that it measures.

    Parameters
    ----------
    %(features, max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    AFibDetector : Labels each interval, from the same measures in sliding windows.

    References
    ----------
    Lake & Moorman (2011). Accurate estimation of entropy in very short physiological time series.
    American Journal of Physiology 300:H319.

    Examples
    --------
    >>> from hrv_sklearn import IrregularityFeatures
    >>> bigeminy, af = [500, 1100] * 4, [620, 910, 540, 700, 1050, 480, 830, 760]
    >>> IrregularityFeatures(["tpr", "near_lag2"]).fit_transform([bigeminy, af]).round(2)
        tpr  near_lag2
    0  1.00       1.00
    1  0.83       0.02
    """

    _topic = "rhythm"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        max_gap_share: float | None = None,
        unit: str = "auto",
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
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
        return {
            "tpr": "the turning point ratio",
            "cosen": "the coefficient of sample entropy",
            "symbolic_entropy": "the entropy of three-beat words",
            "nrmssd": "normalised RMSSD",
            "relative_diff_.+": "quartiles of the relative successive differences",
            "median3_.+": "the irregularity after a median filter",
            "bigeminy_index": "the bigeminy index",
            ".+": "hrv-sklearn's indicators of an irregular rhythm",
        }

    def _measures(self) -> list[Measure]:
        return MEASURES
