"""The rate of breathing."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from hrv_sklearn._docstrings import ON_BREATHING, fill_doc
from hrv_sklearn.base.breathing import (
    SourceInput,
    check_breathing_rates,
    interval_track,
    track_of,
    why_unjudged,
)
from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import check_heart_rates
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.respiration.minutes import (
    BREATHING_RATES,
    Track,
    Verdict,
    judge_minutes,
    pace_of,
)
from hrv_sklearn.exceptions import Problem

_RATE, _SHARE = "breathing_rate", "breathing_judged_share"
_COLUMNS = (
    Column(_RATE, "1/min", "Mean breaths a minute of the judged time", "30 s", default=True),
    Column(_SHARE, "", "Share of the time whose breathing was judged", "a recording", default=True),
)
_LEAST_JUDGED = 0.25  # of the time: so few minutes of a long recording may seem clear by chance
_DOUBTFUL_SHARE = 0.5
_EVIDENCE = {
    "intervals": "the intervals",
    "ecg": "the timing and the shape of the ECG's beats, its baseline and its muscle noise",
    "ppg": "the timing, the height and the shape of the PPG's pulses, and its baseline",
    "belt": "the signal of breathing",
}


@fill_doc(ON_BREATHING)
class BreathingFeatures(SourceInput, FeatureTransformer, built_in=True):  # type: ignore[override]
    """The rate of breathing, from intervals, an ECG, a PPG or a belt.

    Breathing moves the beats' timing, their height and shape, and the baseline. A small neural
    network weighs these in each minute, and leaves out a minute in which no rate is clear.
    ``breathing_rate`` is the mean of the others, in breaths a minute, and
    ``breathing_judged_share`` is their share of the time. It is for research, not for monitoring.

    Parameters
    ----------
    %(features, source, breathing_rates, sampling_rate, time, flip, heart_rates)s
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    RSAFeatures : How strongly breathing moves the intervals.
    hrv_sklearn.plots.breathing : Draws the evidence, and each minute's rate.

    Notes
    -----
    It needs 30 s. The rate is NaN, with a warning that says why, if a quarter of the time or less
    is judged. Intervals alone show no breathing in atrial fibrillation or at a paced rate, and
    little in many old or ill people; an ECG mostly does.

    Beats cannot show breathing that is faster than half the heart rate. From an ECG or a PPG that
    gives NaN, if the baseline shows it. Intervals alone cannot tell it from slower breathing.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import BreathingFeatures
    >>> rr = 800 + 40 * np.sin(2 * np.pi * 0.25 * 0.8 * np.arange(300))
    >>> BreathingFeatures().fit_transform([rr]).round()
       breathing_rate  breathing_judged_share
    0            15.0                     1.0
    """

    _topic = "breathing"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        source: str = "intervals",
        breathing_rates: tuple[float, float] = BREATHING_RATES,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        heart_rates: tuple[float, float] = HEART_RATES,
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
        self.source = source
        self.breathing_rates = breathing_rates
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.heart_rates = heart_rates
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_breathing_rates(self.breathing_rates)
        check_heart_rates(self.heart_rates)

    def _method(self) -> str:
        low, high = self.breathing_rates
        return (
            f"The rate of breathing was estimated minute by minute from {_EVIDENCE[self.source]}, "
            f"by hrv-sklearn's neural network, for {low:g} to {high:g} breaths a minute. Minutes "
            "without a clear rate were left out."
        )

    def _terms(self) -> dict[str, str]:
        return {_RATE: "the mean breathing rate", _SHARE: "the share of the time that was judged"}

    def _measures(self) -> list[Measure]:
        return [Measure(partial(self._compute, [_RATE, _SHARE], findings=Findings()), _COLUMNS)]

    def _compute(self, names: Sequence[str], batch: Any, findings: Findings) -> Floats:
        rates = check_breathing_rates(self.breathing_rates)
        is_intervals = self.source == "intervals"
        table = np.full((len(batch.rounding if is_intervals else batch), 2), np.nan)
        for row in range(len(table)):
            if is_intervals:
                track, left_out = interval_track(batch, row)
            else:
                options = pace_of(rates), self.flip, check_heart_rates(self.heart_rates)
                track, doubt = track_of(batch[row], self.source, *options)
                left_out = batch[row].left_out
                findings.doubts += [(row, doubt)] if doubt else []
            if track.duration <= left_out:
                continue
            rate, share, problem = _sum_up(track, track.duration - left_out, rates)
            table[row] = rate, share
            if problem is None or _RATE not in names:
                continue
            if np.isnan(rate) and problem.argument is None:
                findings.undefined.setdefault((_RATE, problem), []).append(row)
            else:
                findings.doubts.append((row, problem))
            findings.blanked += [row] if np.isnan(rate) else []
        return table[:, [(_RATE, _SHARE).index(name) for name in names]]


def _sum_up(
    track: Track, seconds: float, rates: tuple[float, float]
) -> tuple[float, float, Problem | None]:
    """The rate, the judged share, and why the rate is NaN or in doubt."""
    minutes = judge_minutes(track, rates)
    judged = [minute for minute in minutes if minute.verdict is Verdict.JUDGED]
    lengths = [minute.stop - minute.start for minute in judged]
    share = min(sum(lengths) / seconds, 1.0)
    if share <= _LEAST_JUDGED + 1e-9:
        return np.nan, share, why_unjudged(track, minutes, rates)
    rate = float(np.average([minute.rate for minute in judged], weights=lengths))
    if share >= _DOUBTFUL_SHARE - 1e-9:
        return rate, share, None
    cause = f"its breathing could be judged in only {share:.0%} of its time."
    return rate, share, Problem(cause, f"{_RATE} describes that part, whose share is {_SHARE}.")
