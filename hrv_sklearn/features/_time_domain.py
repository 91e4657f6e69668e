"""Time-domain and geometrical measures of intervals."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput, doubt_clock
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.features import _time_domain_columns as columns
from hrv_sklearn.series.checks import check_flag, check_positive


@fill_doc(ON_INTERVALS)
class TimeDomainFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """Statistics of heartbeat intervals, their differences and their histogram.

    The default columns are the count, mean and extremes of the intervals, of their differences and
    of the heart rate; ``sdnn``, ``rmssd``, ``sdsd``, ``pnn20`` and ``pnn50``; and ``tinn`` and
    ``tri_index``. Others, such as ``sdann``, ``ln_rmssd`` and ``gap_share``, come on request.

    Parameters
    ----------
    %(features)s
    thresholds : sequence of float, default=(20, 50)
        Each threshold XX, in ms, gives the columns ``nnXX`` and ``pnnXX``.
    duration : float, default=300
        The length in seconds of the segments of ``sdann`` and ``sdnn_index``.
    full : bool, default=False
        Whether an incomplete last segment counts.
    binsize : float, default=7.8125
        The width of the histogram's bins in ms. They start at 0.
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    FrequencyDomainFeatures : Power in frequency bands.
    NonlinearFeatures : The Poincaré plot, entropies and fractal scaling.
    IntervalCleaner : Rejects the ectopic beats that would dominate ``rmssd``.

    Notes
    -----
    RMSSD is ``sqrt(mean(diff(rr) ** 2))``, and ``pnn50`` the percentage of those differences that
    exceed 50 ms. Every standard deviation (SD) has ddof 1, and no difference spans a gap.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and
    Electrophysiology (1996). Heart rate variability. Circulation 93:1043.

    Examples
    --------
    >>> from hrv_sklearn import TimeDomainFeatures
    >>> TimeDomainFeatures(["nn_mean", "rmssd"]).fit_transform([[800, 810, 800], [0.9, 0.95]])
          nn_mean  rmssd
    0  803.333333   10.0
    1  925.000000   50.0
    """

    _topic = "time-domain"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        thresholds: Sequence[float] = (20, 50),
        duration: float = 300,
        full: bool = False,
        binsize: float = 7.8125,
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
        self.thresholds = thresholds
        self.duration = duration
        self.full = full
        self.binsize = binsize
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _terms(self) -> dict[str, str]:
        bins = f"in bins of {self.binsize:g} ms"
        last = ", an incomplete last one included" if self.full else ""
        segments = f"over segments of {self.duration:g} s{last}"
        return {
            "nn_counter": "the number of intervals",
            "nn_mean": "the mean interval",
            "nn_m(in|ax)": "the extremes of the intervals",
            "nn_diff_(mean|min|max)": "the size of successive differences",
            "hr_mean": "the mean heart rate",
            "hr_m(in|ax)": "the extremes of the heart rate",
            "hr_std": "the SD of the heart rate",
            **{name: name.upper() for name in ("sdnn", "rmssd", "sdsd")},
            r"(p?)nn([\d.]+)": r"\1NN\2",
            "tinn(_[nm])?": f"TINN {bins}",
            "tri_index": f"the triangular index {bins}",
            "sdnn_index": f"the SDNN index {segments}",
            "sdann": f"SDANN {segments}",
            r"sdnn_index_(\d)min": rf"the SDNN index over segments of \1 min{last}",
            r"sdann_(\d)min": rf"SDANN over segments of \1 min{last}",
            "gap_share": "the share of time in gaps",
            "rejected_share": "the share of rejected intervals",
            "recording_duration": "the duration",
            "cvnn|mcvnn": "the intervals' coefficient of variation",
            "cvsd": "RMSSD over the mean interval",
            "sdnn_rmssd": "SDNN/RMSSD",
            "nn_median": "the median interval",
            "nn_mad": "the median absolute deviation",
            "nn_iqr": "the interquartile range",
            r"nn_percentile_(\d+)": r"the \1th percentile",
            "nn_(skewness|kurtosis)": r"the \1",
            "stress_index": "the stress index",
            "(ac|de)celeration_capacity": r"the \1celeration capacity",
            "ln_rmssd": "ln RMSSD",
        }

    def _compute(self, names: Sequence[str], batch: IntervalBatch, findings: Findings) -> Floats:
        doubt_clock(names, batch, findings)
        return super()._compute(names, batch, findings)

    def _measures(self) -> list[Measure]:
        check_flag("full", self.full)
        given = np.atleast_1d(np.asarray(self.thresholds, dtype=object))
        thresholds = [check_positive("Each of thresholds", threshold) for threshold in given]
        return [
            *columns.STATISTICS,
            *map(columns.large_differences, thresholds),
            columns.geometry(check_positive("binsize", self.binsize)),
            columns.segment_measures(check_positive("duration", self.duration), bool(self.full)),
            columns.GAPS,
            columns.segment_measures(60.0, bool(self.full), "_1min"),
            columns.segment_measures(120.0, bool(self.full), "_2min"),
            *columns.DISTRIBUTION,
            columns.CAPACITIES,
            columns.LOG_RMSSD,
        ]
