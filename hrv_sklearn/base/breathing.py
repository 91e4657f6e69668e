"""Recordings of any source become tracks of breathing, for the transformer and the plot."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from hrv_sklearn.base.findings import Doubts, Findings
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.base.waveforms import Recording, WaveformInput, doubt_heart_rate
from hrv_sklearn.core.common.batch import FILLED, LEFT_OUT, IntervalBatch
from hrv_sklearn.core.common.waveform import HEART_RATES
from hrv_sklearn.core.ecg import rpeaks
from hrv_sklearn.core.ppg import pulse_quality
from hrv_sklearn.core.ppg.pulse_beats import pulse_beats
from hrv_sklearn.core.respiration.minutes import (
    WIDEST_RANGE,
    Minute,
    Track,
    Verdict,
    beat_track,
    belt_track,
    pace_of,
)
from hrv_sklearn.exceptions import InputError, Problem
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.series.checks import check_choice, check_range
from hrv_sklearn.series.types import Signal

SOURCES = {"intervals": "intervals", "ecg": "an ECG", "ppg": "a PPG", "belt": "a belt"}
"""What messages call each source."""

_NAME_THE_SOURCE = 'Say which they are: source="ecg", "ppg" or "belt".'


class SourceInput(IntervalInput, WaveformInput):
    """Mixin for a transformer whose ``source`` says whether it takes intervals or waveforms."""

    source: str

    @property
    def _input(self) -> Any:
        return IntervalInput if self.source == "intervals" else WaveformInput

    @property
    def _default_column(self) -> str:  # type: ignore[override]
        return "rr" if self.source == "intervals" else "signal"

    @property
    def _kind(self) -> str:  # type: ignore[override]
        return SOURCES[self.source]

    def _check_input_parameters(self) -> None:
        check_choice("source", self.source, SOURCES)
        check_untimed(self.source, self.sampling_rate, self.time)
        self._input._check_input_parameters(self)

    def _cells(self, recordings: Recordings) -> list[Any]:
        if self.source == "intervals" and any(isinstance(c, Signal) for c in recordings.cells):
            raise InputError("X holds waveforms, not intervals.", _NAME_THE_SOURCE, "source")
        return list(self._input._cells(self, recordings))

    def _pack(self, cells: Sequence[Any]) -> tuple[Any, Problems]:
        batch, problems = self._input._pack(self, cells)
        return batch, problems

    def _doubts(self, batch: Any) -> Doubts:
        return [] if self.source == "intervals" else super()._doubts(batch)

    def _judge_gaps(self, names: Any, batch: Any, table: Any, findings: Findings) -> None:
        if self.source == "intervals":
            super()._judge_gaps(names, batch, table, findings)

    def _extent(self, cells: Sequence[Any]) -> None:
        """The verdicts explain each NaN."""


def check_untimed(source: str, sampling_rate: Any, time: Any) -> None:
    if source == "intervals" and (sampling_rate is not None or time is not None):
        cause = 'sampling_rate and time are for waveforms, but source is "intervals".'
        raise InputError(cause, _NAME_THE_SOURCE, "source")


def check_breathing_rates(rates: Any) -> tuple[float, float]:
    low, high = check_range("breathing_rates", rates, "breaths a minute", 1, 600)
    if high > WIDEST_RANGE * low:
        raise ValueError(
            f"breathing_rates may span a factor of {WIDEST_RANGE} at most; got {rates!r}. Give the "
            "range of this subject, such as (15, 60) for a child."
        )
    return low, high


def track_of(
    recording: Recording,
    source: str,
    pace: float = 1.0,
    flip: bool | str = "auto",
    heart_rates: tuple[float, float] = HEART_RATES,
) -> tuple[Track, Problem | None]:
    """The track of a waveform, and any doubt about its heart rate."""
    waveform, duration = recording.waveform, recording.duration
    if len(waveform.values) < 2:
        return Track(source, np.empty(0), np.empty(0), 0.0), None
    if source == "belt":
        return belt_track(waveform, duration, pace), None
    if source == "ecg":
        beats, least = rpeaks.find_rpeaks(waveform, flip, heart_rates).beats, rpeaks.MIN_CONFIDENCE
    else:
        (beats,) = pulse_beats([waveform], flip, "template", heart_rates)
        least = pulse_quality.MIN_CONFIDENCE
    track = beat_track(source, waveform, beats, least, duration)
    return track, doubt_heart_rate(beats, heart_rates)


def interval_track(batch: IntervalBatch, row: int) -> tuple[Track, float]:
    """The track of one row's measured intervals, and the seconds that the user left out of it."""
    own = slice(batch.offsets[row], batch.offsets[row + 1])
    times, flags = batch.times[own], batch.flags[own]
    values = np.where(flags & FILLED, np.nan, batch.values[own] / 1000)
    is_known, lengths = ~np.isnan(values), np.diff(times, prepend=0)
    # The beat that ends a gap is kept, so that nothing seems adjacent across it.
    is_usable = (is_known | np.append(is_known[1:], False)) & (lengths > 0)
    track = Track("intervals", times[is_usable], values[is_usable], float(times.max(initial=0)))
    return track, float(lengths[flags & LEFT_OUT > 0].sum())


def why_unjudged(track: Track, minutes: Sequence[Minute], rates: tuple[float, float]) -> Problem:
    """The cause that cost the most time. Time in no minute counts as incomplete."""
    seconds: Counter[Verdict] = Counter({Verdict.INCOMPLETE: round(track.duration)})
    for start, stop, verdict, *_ in minutes:
        seconds[verdict] += round(stop - start)
        seconds[Verdict.INCOMPLETE] -= round(stop - start)
    del seconds[Verdict.JUDGED]
    verdict, is_belt = seconds.most_common(1)[0][0], track.source == "belt"
    if verdict is Verdict.OUTSIDE:
        rate = np.median([minute.rate for minute in minutes if minute.verdict is verdict])
        return Problem(
            f"it seems to breathe about {rate:.0f} times a minute, outside the range of "
            f"{rates[0]:g} to {rates[1]:g}, so its rate is NaN.",
            "Pass the subject's range as breathing_rates=(low, high), or check the sampling rate.",
            "breathing_rates",
        )
    if verdict is Verdict.TOO_FAST:
        limit = "the sampling rate" if is_belt else "the heart rate"
        return Problem(f"the breathing is faster than half {limit}, and cannot be measured.")
    if verdict is Verdict.INCOMPLETE:
        what = "signal" if is_belt else "mostly normal beats"
        length = f"{30 / pace_of(rates):.0f} s"
        return Problem(f"it needs {what} for {length} on end, in over a quarter of its time.")
    if track.source == "intervals":
        return Problem(
            "no rate of breathing is clear in most of it, as in atrial fibrillation, at a paced "
            "rate or with little sinus arrhythmia.",
            "The ECG or the PPG itself shows more than its intervals.",
        )
    why = "it is irregular or noisy" if is_belt else "its signs are weak or disagree"
    return Problem(f"no rate of breathing is clear in most of it: {why}.")
