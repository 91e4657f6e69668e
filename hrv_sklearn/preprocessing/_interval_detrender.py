"""A step that takes the slow trend out of intervals."""

from collections.abc import Hashable

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.steps import IntervalFilter
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.rhythm.rejection import reject
from hrv_sklearn.core.spectra.trend import detrend
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_number

_CLEAN_FIRST = (
    "They are gaps. Put IntervalCleaner before IntervalDetrender, but know that it erases atrial "
    "fibrillation."
)


@fill_doc(ON_INTERVALS)
class IntervalDetrender(IntervalFilter, built_in=True):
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

    def _filter(self, batch: IntervalBatch, findings: Findings) -> None:
        rate = None if self.resample_rate is None else float(self.resample_rate)
        detrend(batch, float(self.smoothing), rate)
        if (is_impossible := batch.values <= 0).any():
            reject(batch, is_impossible)
            rows = batch.offsets.searchsorted(np.flatnonzero(is_impossible), "right") - 1
            for row, count in zip(*np.unique(rows, return_counts=True), strict=True):
                cause = f"a pause bent its trend so far that {count} intervals fell below 0."
                findings.doubts.append((int(row), Problem(cause, _CLEAN_FIRST, "clean")))
