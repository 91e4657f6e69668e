"""The mixin of estimators whose series are intervals."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.undefined import Extent
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.variability.gaps import gap_statistics
from hrv_sklearn.core.variability.quantisation import coarse_clock
from hrv_sklearn.core.variability.time_domain import interval_statistics
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.intervals import UNITS, check_not_waveform_column, pack_intervals
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.series.checks import check_choice, check_number

GAP_COLUMNS = ("gap_share", "rejected_share", "recording_duration")
"""They describe a row's gaps, so they stay when the gaps make the rest NaN."""

DOUBTFUL_GAP_SHARE = 0.25

_SET_A_LIMIT = (
    "The results leave that time out. max_gap_share= sets the share above which a row is NaN, "
    "and 1 accepts any."
)
_ALL_GAPS = Problem(
    "100% of its time is gaps.",
    "If it comes from a waveform, check the sampling rate and the channel, and look at the signal.",
)
_ABOVE_THE_LIMIT = "That is above max_gap_share, so the results are NaN."
_BEAT_TO_BEAT_COLUMNS = {"rmssd", "ln_rmssd", "cvsd", "sdsd", "nn_diff_mean", "sd1"}
_USE_A_FINER_CLOCK = (
    "Beat-to-beat measures are then too high. If you have the waveform, ECGIntervals and "
    "PPGIntervals time its beats between the samples."
)


def doubt_clock(names: Sequence[str], batch: IntervalBatch, findings: Findings) -> None:
    """Name the rows whose beat-to-beat variability is largely the rounding of their beats."""
    if not _BEAT_TO_BEAT_COLUMNS.isdisjoint(names):
        table = coarse_clock(batch)
        for row in (table[:, 0] > 0).nonzero()[0].tolist():
            step, rmssd = table[row]
            cause = (
                f"its beats seem to be timed in steps of {step:.2g} ms, which alone give an RMSSD "
                f"of about {step / np.sqrt(2):.2g} ms. It has {rmssd:.2g} ms."
            )
            findings.doubts.append((row, Problem(cause, _USE_A_FINER_CLOCK)))


class IntervalInput:
    """Mixin for a ``SeriesEstimator`` of intervals. A chunk is packed as an ``IntervalBatch``."""

    unit: str
    column: Hashable | None
    on_error: str

    def _check_input_parameters(self) -> None:
        check_choice("unit", self.unit, UNITS)
        self._gap_limit()

    def _gap_limit(self) -> float | None:
        limit = getattr(self, "max_gap_share", None)
        return None if limit is None else check_number("max_gap_share", limit, 0, 1)

    def _cells(self, recordings: Recordings) -> list[Any]:
        if self.column is None and self.unit == "auto" and self.on_error == "raise":
            check_not_waveform_column(recordings)
        return recordings.cells

    def _pack(self, cells: Sequence[Any]) -> tuple[Any, Problems]:
        return pack_intervals(cells, self.unit)

    def _judge_gaps(
        self, names: Sequence[str], batch: IntervalBatch, table: Floats, findings: Findings
    ) -> None:
        if not (np.count_nonzero(np.isnan(batch.values)) or np.count_nonzero(batch.flags)):
            return
        limit, shares = self._gap_limit(), gap_statistics(batch)[:, 0]
        rows = (shares > (DOUBTFUL_GAP_SHARE if limit is None else limit)).nonzero()[0].tolist()
        is_affected = [name not in GAP_COLUMNS for name in names]
        if not (rows and any(is_affected)):
            return
        remedy = (_SET_A_LIMIT, "max_gap_share") if limit is None else (_ABOVE_THE_LIMIT, None)
        for row in rows:
            doubt = Problem(f"{shares[row]:.0%} of its time is gaps.", *remedy)
            findings.doubts.append((row, _ALL_GAPS if shares[row] > 1 - 1e-9 else doubt))
        if limit is not None:
            table[np.ix_(rows, is_affected)] = np.nan
            findings.blanked += rows

    def _extent(self, cells: Sequence[Any]) -> Extent | None:
        batch = pack_intervals(cells, self.unit)[0]
        counts, _, lowest, highest = interval_statistics(batch).T
        return Extent(counts.astype(np.int64), (counts > 2) & (highest - lowest <= batch.rounding))
