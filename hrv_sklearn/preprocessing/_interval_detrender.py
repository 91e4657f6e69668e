"""A step that takes the slow trend out of intervals."""

from collections.abc import Hashable, Sequence
from typing import Any

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.core.common.batch import LEFT_OUT
from hrv_sklearn.core.spectra.trend import detrend
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import pack_series
from hrv_sklearn.inputs.recordings import Problems
from hrv_sklearn.series.checks import check_number
from hrv_sklearn.series.types import Intervals, derive, flags_of


@fill_doc(ON_INTERVALS)
class IntervalDetrender(IntervalInput, IntervalStep, built_in=True):
    """Take the slow trend out of the intervals, by smoothness priors.

    The mean, the times and the gaps stay. Every measure that follows sees the detrended series,
    SDNN and DFA too. Put a cleaner before it, since an artefact bends the trend.

    Parameters
    ----------
    smoothing : float, default=500
        The λ of the method. A larger one gives a stiffer trend, and takes out less.
    resample_rate : float, optional
        Find the trend in the series resampled at this rate, in Hz. By default it is found in the
        intervals themselves, and λ = 500 halves a wave of 140 beats. At 4 Hz, the rate of Kubios,
        it halves a wave of 35 s, whatever the heart rate.
    %(unit, column, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The columns that ``transform`` returns.

    See Also
    --------
    IntervalCleaner : Reject artefacts and ectopic beats.
    FrequencyDomainFeatures : Its ``smoothing`` detrends for the spectrum alone.

    Notes
    -----
    The trend of the intervals ``z`` is ``(I + λ² D₂ᵀD₂)⁻¹ z``, where ``D₂`` takes second
    differences. It passes over a gap of up to 10 s, and begins anew after a longer one and at each
    join of a pooled phase. VLF, ULF, SDANN and the extremes of the heart rate mean little after it.

    References
    ----------
    Tarvainen, Ranta-aho & Karjalainen (2002). An advanced detrending method with application to
    HRV analysis. IEEE Transactions on Biomedical Engineering 49, 172–175.

    Examples
    --------
    >>> from hrv_sklearn import IntervalDetrender
    >>> IntervalDetrender().fit_transform([[700, 750, 800, 850, 900]])["rr"][0].values.round()
    array([800., 800., 800., 800., 800.])
    """

    def __init__(
        self,
        smoothing: float = 500,
        *,
        resample_rate: float | None = None,
        unit: str = "auto",
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.smoothing = smoothing
        self.resample_rate = resample_rate
        self.unit = unit
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_number("smoothing", self.smoothing, 1, 1e6)
        if self.resample_rate is not None:
            check_number("resample_rate", self.resample_rate, 0.5, 100)

    def _method(self) -> str:
        rate = self.resample_rate
        where = "the intervals" if rate is None else f"the series resampled at {rate:g} Hz"
        return (
            f"The trend of {where} was removed by smoothness priors with λ = {self.smoothing:g} "
            "(Tarvainen et al. 2002), keeping the mean."
        )

    def _pack(self, cells: Sequence[Any]) -> tuple[list[Intervals], Problems]:
        return pack_series(cells, self.unit)

    def _convert(self, recording: Intervals) -> tuple[Intervals, Problem | None]:
        is_join, smoothing = flags_of(recording) & LEFT_OUT > 0, float(self.smoothing)
        values = detrend(recording.values, recording.times, is_join, smoothing, self.resample_rate)
        detrended = derive(recording, values=values)
        if not (is_impossible := values <= 0).any():
            return detrended, None
        return detrended.reject(is_impossible), Problem(
            f"a pause bent its trend so far that {is_impossible.sum()} intervals fell below 0. "
            "They are gaps.",
            "Put IntervalCleaner before IntervalDetrender.",
            "clean",
        )
