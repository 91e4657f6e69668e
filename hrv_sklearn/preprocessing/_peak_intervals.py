"""A step from beat times to intervals."""

from collections.abc import Hashable, Sequence
from typing import Any

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.steps import IntervalStep
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import UNITS
from hrv_sklearn.inputs.peaks import intervals_from_peaks
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.inputs.signals import TimedCell, check_timing, timed_cells
from hrv_sklearn.series.cells import is_missing
from hrv_sklearn.series.checks import check_choice
from hrv_sklearn.series.types import Intervals

_Converted = tuple[Intervals, Problem | None]


@fill_doc(ON_INTERVALS)
class PeakIntervals(IntervalStep, built_in=True):
    """Turn beat times, or sample indices with a rate, into ``Intervals`` in a column ``rr``.

    Parameters
    ----------
    sampling_rate : float or str, optional
        In Hz, or the name of a column of rates. With it the peaks are sample indices. Without it
        they are times. Indices would be taken for ms, so whole numbers less than 400 apart get a
        warning.
    unit : {"auto", "ms", "s"}, default="auto"
        The unit of beat times; "auto" decides for each series by its median step.
    %(column, on_error, n_jobs, verbose)s

    See Also
    --------
    ECGIntervals, PPGIntervals : Find the beats in a waveform.

    Examples
    --------
    >>> from hrv_sklearn import PeakIntervals
    >>> PeakIntervals(sampling_rate=500).fit_transform([[0, 400, 800, 1200]])["rr"][0].values
    array([800., 800., 800.])
    """

    _holds_gil = True

    def __init__(
        self,
        sampling_rate: float | str | None = None,
        *,
        unit: str = "auto",
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.sampling_rate = sampling_rate
        self.unit = unit
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_input_parameters(self) -> None:
        check_timing(self.sampling_rate)
        check_choice("unit", self.unit, UNITS)
        if self.sampling_rate is not None and self.unit != "auto":
            raise ValueError("Pass sampling_rate for sample indices or unit for times, not both.")

    def _method(self) -> str:
        return "Intervals were taken between the given beats."

    def _cells(self, recordings: Recordings) -> list[Any]:
        return timed_cells(recordings, self.sampling_rate)

    def _pack(self, cells: Sequence[TimedCell]) -> tuple[list[_Converted], Problems]:
        converted, problems = [], {}
        for row, (cell, rate, _) in enumerate(cells):
            try:
                if self.sampling_rate is not None and is_missing(rate) and not is_missing(cell):
                    raise ValueError(f"its {self.sampling_rate!r} is missing. Give it a rate.")
                converted.append(intervals_from_peaks(cell, rate, self.unit))
            except ValueError as error:
                converted.append((Intervals([]), None))
                problems[row] = Problem.of(error)
        return converted, problems

    def _convert(self, recording: _Converted) -> _Converted:
        return recording
