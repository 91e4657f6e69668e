"""A step that turns artefacts and ectopic beats into gaps."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.steps import IntervalFilter
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.rhythm import rejection
from hrv_sklearn.core.rhythm.artefacts import find_artefacts
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_choice, check_flag, check_integer, check_positive

_WIDEN = "If the heart did beat at that rate, widen limits=."


@fill_doc(ON_INTERVALS)
class IntervalCleaner(IntervalFilter, built_in=True):
    """Reject the intervals that artefacts and ectopic beats have spoiled.

    A rejected interval becomes a gap that keeps its place in time, and the column
    ``rejected_share`` of :class:`TimeDomainFeatures` tells how many were. Zero, negative, infinite
    and corrupt values are always rejected.

    Any method but ``"range"`` erases the irregularity that an AF classifier needs.

    Parameters
    ----------
    method : {"adaptive", "median", "range"}, default="adaptive"
        "range" applies ``limits`` alone. "median" also rejects what lies far from the local
        median. "adaptive" instead looks for the patterns of early, missed and extra beats, single
        or in runs, with thresholds that follow the subject's own variability. It keeps deep
        breathing, and a pause that ``ECGIntervals(normal_only=True)`` has confirmed.
    limits : (float, float) or None, default=(300, 2000)
        The shortest and the longest interval to keep, in ms. A warning says where they cut
        through a steady rhythm, or cut off the extreme of a smooth change of rate.
    threshold : float, default=0.2
        For "median": the largest distance from the local median, as a share of it.
    window : int, default=11
        For "median": the odd number of intervals that the local median covers.
    interpolate : bool, default=False
        Fill each gap of up to 10 s from a line between its neighbours. The number of intervals and
        their times stay. That lowers short-term variability. ``rejected_share`` still counts them.
    %(unit, column, on_error, n_jobs, verbose)s

    See Also
    --------
    ECGIntervals : With ``normal_only=True``, also tells ectopic beats by their shape.
    hrv_sklearn.plots.tachogram : Shows what was rejected.

    References
    ----------
    Lipponen & Tarvainen (2019). A robust algorithm for heart rate variability time series artefact
    correction using novel beat classification. Journal of Medical Engineering & Technology 43:173.

    Examples
    --------
    >>> from hrv_sklearn import IntervalCleaner
    >>> rr = [800, 810, 790, 800, 520, 1080, 800, 810, 800, 790]
    >>> IntervalCleaner().fit_transform([rr])["rr"][0].values
    array([800., 810., 790., 800.,  nan,  nan, 800., 810., 800., 790.])
    """

    _allow_bad = True

    def __init__(
        self,
        method: str = "adaptive",
        *,
        limits: Sequence[float] | None = (300, 2000),
        threshold: float = 0.2,
        window: int = 11,
        interpolate: bool = False,
        unit: str = "auto",
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.method = method
        self.limits = limits
        self.threshold = threshold
        self.window = window
        self.interpolate = interpolate
        self.unit = unit
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("method", self.method, ("adaptive", "median", "range"))
        check_flag("interpolate", self.interpolate)
        if check_positive("threshold", self.threshold) >= 1:
            raise ValueError(f"threshold must be a share below 1, as 0.2; got {self.threshold!r}.")
        if check_integer("window", self.window, 3) % 2 == 0:
            raise ValueError(f"window must be odd, so that it has a centre; got {self.window!r}.")
        limits = np.asarray((0, np.inf) if self.limits is None else self.limits)
        is_pair = limits.shape == (2,) and limits.dtype.kind in "fiu"
        if not (is_pair and 0 <= limits[0] < limits[1] and limits[1] > 10):
            raise ValueError(
                f"limits must be None, or rise and be in ms, as (300, 2000); got {self.limits!r}."
            )

    def _method(self) -> str:
        rules = {
            "adaptive": [
                "showed the pattern of early, missed or extra beats, by thresholds that follow "
                "the subject's own variability (after Lipponen & Tarvainen 2019; the swings of "
                "deep breathing were kept)"
            ],
            "median": [
                f"differed by over {100 * self.threshold:g}% from the median of {self.window}"
            ],
        }.get(self.method, [])
        if self.limits is not None:
            rules.insert(0, f"lay outside {self.limits[0]:g}–{self.limits[1]:g} ms")
        fate = (
            "Gaps of up to 10 s were filled in linearly"
            if self.interpolate
            else "They were left as gaps, across which no difference was taken"
        )
        return f"Intervals were rejected if they {' or '.join(rules) or 'were impossible'}. {fate}."

    def _filter(self, batch: IntervalBatch, findings: Findings) -> None:
        low, high = (0.0, np.inf) if self.limits is None else map(float, self.limits)
        is_impossible, is_outside = rejection.out_of_range(batch, low, high)
        rejection.reject(batch, is_impossible)
        # The patterns need the intervals that are out of range: half of an extra beat, say.
        is_spoiled = find_artefacts(batch) if self.method == "adaptive" else is_impossible
        cuts = rejection.cut_by_limits(batch, is_outside, is_spoiled, low, high)
        for row in np.flatnonzero(~np.isnan(cuts).all(axis=1)).tolist():
            count, typical, limit = cuts[row]
            cause = (
                f"{count:.0f} steady intervals of about {typical:.0f} ms were rejected for lying "
                f"outside {low:g} to {high:g} ms."
                if count > 0
                else f"its intervals pass the limit of {limit:g} ms smoothly, as in a real change "
                "of rate, and the extreme was rejected."
            )
            findings.doubts.append((row, Problem(cause, _WIDEN, "limits")))
        rejection.reject(batch, is_spoiled | is_outside)
        if self.method == "median":
            is_far = rejection.far_from_median(batch, float(self.threshold), int(self.window))
            rejection.reject(batch, is_far)
        if self.interpolate:
            rejection.fill_gaps(batch)
