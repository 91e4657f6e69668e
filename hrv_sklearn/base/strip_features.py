"""What the transformers share that measure an ECG in strips."""

from collections.abc import Hashable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import (
    Recording,
    WaveformInput,
    check_heart_rates,
    doubt_heart_rate,
)
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES, Beats
from hrv_sklearn.core.ecg.rpeaks import MIN_CONFIDENCE, find_rpeaks
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_number

_DOUBTFUL_USABLE_SHARE = 0.5


class StripFeatures(WaveformInput, FeatureTransformer):
    """A subclass declares its columns, and measures one recording in ``_measure``."""

    _kind = "an ECG"
    _columns: ClassVar[Sequence[Column]]
    _source: ClassVar[str]

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        heart_rates: tuple[float, float] = HEART_RATES,
        min_confidence: float = MIN_CONFIDENCE,
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.features = features
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.heart_rates = heart_rates
        self.min_confidence = min_confidence
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _measure(
        self, recording: Recording, beats: Beats
    ) -> tuple[Mapping[str, float], Problem | None]:
        """The columns by name, and a doubt about them."""
        raise NotImplementedError

    def _refusal(self, recording: Recording) -> Problem | None:
        """Why no column can be given for this recording, if that is so."""
        return None

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_heart_rates(self.heart_rates)
        check_number("min_confidence", self.min_confidence, 0, 1)

    def _measures(self) -> list[Measure]:
        def compute(batch: list[Recording]) -> Floats:
            return self._compute([column.name for column in self._columns], batch, Findings())

        return [Measure(compute, self._columns, self._source)]

    def _compute(self, names: Sequence[str], batch: list[Recording], findings: Findings) -> Floats:
        heart_rates = check_heart_rates(self.heart_rates)
        table = np.full((len(batch), len(names)), np.nan)
        for row, recording in enumerate(batch):
            if len(recording.waveform.values) < 2:
                continue
            if refusal := self._refusal(recording):
                findings.blanked.append(row)
                for name in names:
                    findings.undefined.setdefault((name, refusal), []).append(row)
                continue
            beats = find_rpeaks(recording.waveform, self.flip, heart_rates).beats
            columns, doubt = self._measure(recording, beats)
            table[row] = [columns[name] for name in names]
            if doubt := doubt_heart_rate(beats, heart_rates) or doubt:
                findings.doubts.append((row, doubt))
        return table


def usable_share(recording: Recording, seconds: float) -> float:
    return min(seconds / (recording.duration - recording.left_out), 1.0)


def doubt_usable_share(share: float, column: str) -> Problem | None:
    if not 0 < share < _DOUBTFUL_USABLE_SHARE:
        return None
    return Problem(
        f"only {share:.0%} of its time has enough beats of one shape.",
        f"Its columns describe only that part, whose share is {column}.",
    )
