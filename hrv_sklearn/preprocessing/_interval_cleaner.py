"""A step that turns artefacts and ectopic beats into gaps."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.core.common.batch import CONFIRMED, FILLED, LEFT_OUT
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.timeline import LONGEST_PAUSE
from hrv_sklearn.core.rhythm import artefacts
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import pack_series
from hrv_sklearn.inputs.recordings import Problems
from hrv_sklearn.series.checks import check_choice, check_flag, check_integer, check_positive
from hrv_sklearn.series.types import Intervals, derive, flags_of

# A warning needs this many intervals that lie outside the limits, yet near their local median.
_FEWEST_CUT, _LEAST_CUT_SHARE = 5, 0.01
_STEADY_SHARE, _STEADY_WINDOW = 0.15, 21


@fill_doc(ON_INTERVALS)
class IntervalCleaner(IntervalInput, IntervalStep, built_in=True):
    """Reject the intervals that artefacts and ectopic beats have spoiled.

    A rejected interval becomes a gap that keeps its place in time, and the column
    ``rejected_share`` of :class:`TimeDomainFeatures` tells how many were. Zero, negative, infinite
    and corrupt values are always rejected.

    Any method but ``"range"`` erases the irregularity that an AF classifier needs.

    Parameters
    ----------
    method : {"adaptive", "median", "range"}, default="adaptive"
        "range" applies ``limits`` alone. "median" also rejects what lies far from the local
        median. "adaptive" instead looks for the patterns of early, missed and extra beats, with
        thresholds that follow the subject's own variability, and keeps what is deep breathing.
        It also keeps a pause that ``ECGIntervals(normal_only=True)`` has confirmed.
    limits : (float, float) or None, default=(300, 2000)
        The shortest and the longest interval to keep, in ms.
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
                "showed the pattern of an early, missed or extra beat, by thresholds that follow "
                "the subject's own variability (after Lipponen & Tarvainen 2019, sparing sinus "
                "arrhythmia)"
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

    def _pack(self, cells: Sequence[Any]) -> tuple[list[Intervals], Problems]:
        return pack_series(cells, self.unit, allow_bad=True)

    def _convert(self, recording: Intervals) -> tuple[Intervals, Problem | None]:
        values, rounding = recording.values.copy(), recording.rounding
        low, high = (0, np.inf) if self.limits is None else self.limits
        lengths = np.diff(recording.times, prepend=recording.start) * 1000
        values[(values <= 0) | (values > LONGEST_PAUSE + lengths)] = np.nan
        is_short, is_long = values < low - rounding, values > high + rounding
        # The patterns need the intervals that are out of range: half of an extra beat, say.
        if self.method == "adaptive":
            is_confirmed = flags_of(recording) & CONFIRMED > 0
            values[artefacts.find_artefacts(values, rounding, is_confirmed)] = np.nan
        values[is_short | is_long] = np.nan
        if self.method == "median":
            share, window = float(self.threshold), int(self.window)
            values[artefacts.far_from_median(values, share, window, rounding)] = np.nan
        cleaned = recording.reject(np.isnan(values))
        if self.interpolate:
            cleaned = _filled(cleaned)
        return cleaned, _doubt_limits(recording.values, is_short | is_long, low, high)


def _filled(series: Intervals) -> Intervals:
    flags = flags_of(series)
    values = artefacts.fill_gaps(series.values, series.times, flags & LEFT_OUT > 0)
    is_filled = np.isnan(series.values) & ~np.isnan(values)
    return derive(series, values=values, flags=np.where(is_filled, flags | FILLED, flags))


def _doubt_limits(values: Floats, is_outside: Booleans, low: float, high: float) -> Problem | None:
    """Intervals beyond the limits that are like their neighbours are a rhythm, not artefacts."""
    if np.count_nonzero(is_outside) < _FEWEST_CUT:
        return None
    is_cut = is_outside & ~artefacts.far_from_median(values, _STEADY_SHARE, _STEADY_WINDOW, 0.0)
    if (count := np.count_nonzero(is_cut)) < max(_FEWEST_CUT, _LEAST_CUT_SHARE * len(values)):
        return None
    return Problem(
        f"{count} steady intervals of about {np.median(values[is_cut]):.0f} ms were rejected for "
        f"lying outside {low:g} to {high:g} ms.",
        "If the heart did beat at that rate, widen limits=.",
        "limits",
    )
