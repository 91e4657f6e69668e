"""Signals become waveforms for the detectors, and the beats that they find become intervals."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from hrv_sklearn.base.findings import Doubts, warn
from hrv_sklearn.core.common.batch import CONFIRMED, MIN_ROUNDING
from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers
from hrv_sklearn.core.common.excursions import limit_crossed
from hrv_sklearn.core.common.waveform import Beats, Waveform
from hrv_sklearn.exceptions import DataQualityWarning, InputError, Problem
from hrv_sklearn.inputs.recordings import Problems, Recordings
from hrv_sklearn.inputs.signals import as_signal, check_rate_or_time, check_timing, timed_cells
from hrv_sklearn.series.cells import is_sequence
from hrv_sklearn.series.checks import check_positive, check_range
from hrv_sklearn.series.clock import spread_ties
from hrv_sklearn.series.spans import seconds_left_out
from hrv_sklearn.series.types import Intervals, Signal

_LOWEST_RATES = {"a PPG": 10.0, "an ECG": 50.0, "a belt": 2.0}
_HIGHEST_RATE = 50_000.0
_HEART_RATES = (5, 1500)  # a minute: from a diving whale to a shrew
_LONGEST_JUMP = 7 * 86_400.0  # s
_FEWEST_ROWS_OF_SAMPLES = 500
_IN_SECONDS = "Time stamps must be in seconds: divide those in ms by 1000."


class Recording(NamedTuple):
    """A waveform, and where it lies on the user's clock."""

    waveform: Waveform
    start: float
    """The time of its first sample, in seconds."""
    start_time: pd.Timestamp | None = None
    left_out: float = 0.0
    """The seconds of its ``duration`` that lie between the spans of a pooled phase."""
    doubt: Problem | None = None
    """What its time stamps show to be lost."""

    @property
    def duration(self) -> float:
        """In seconds. The last sample lasts as long as the others."""
        values, stamps, rate = self.waveform
        return float(stamps[-1] + 1 / rate if len(stamps) else len(values) / rate)

    def intervals(
        self,
        beats: Beats,
        min_confidence: float = 0.0,
        rejected: Booleans | None = None,
        confirmed: Booleans | None = None,
    ) -> Intervals:
        """The intervals between its beats, with a span from its first sample to its last.

        Each stretch without a sure interval is one gap of lost signal. Of the sure intervals, those
        that are ``rejected`` become a gap each, as a cleaner's do, and those that are ``confirmed``
        get that flag.
        """
        if len(self.waveform.values) < 2:
            return Intervals([], start_time=self.start_time)
        is_sure = ~np.isnan(beats.intervals)
        if beats.confidence is not None and min_confidence > 0:
            is_sure &= beats.confidence >= min_confidence
        end = self.start + self.duration
        if len(sure := is_sure.nonzero()[0]) == 0:
            parts = np.array([np.nan]), np.array([end]), self.start, MIN_ROUNDING
            return Intervals.from_parts(*parts, None, self.start_time)
        # Of the unsure intervals between two sure ones, the last is kept to stand for them all.
        is_kept = is_sure.copy()
        is_kept[sure[1:] - 1] = True
        times, values = self.start + beats.times, np.where(is_sure, beats.intervals, np.nan)
        start, ends = float(times[sure[0]]), times[1:][is_kept]
        span = min(float(times[0]), self.start), max(end, float(ends[-1]))
        flags = None if confirmed is None else np.int8(CONFIRMED) * (is_sure & confirmed)[is_kept]
        own_span = None if span == (start, ends[-1]) else span
        series = Intervals.from_parts(
            values[is_kept], ends, start, MIN_ROUNDING, flags, self.start_time, own_span
        )
        return series if rejected is None else series.reject(rejected[is_kept])


class WaveformInput:
    """Mixin for a ``SeriesEstimator`` of PPGs or ECGs. A chunk is a list of ``Recording``."""

    _default_column: ClassVar[str] = "signal"
    _kind: ClassVar[str] = "a PPG"

    sampling_rate: float | str | None
    time: Hashable | None
    flip: bool | str

    def _check_input_parameters(self) -> None:
        check_timing(self.sampling_rate, self.time)
        check_flip(self.flip)

    def _cells(self, recordings: Recordings) -> list[Any]:
        _refuse_samples_in_rows(recordings.cells, self.sampling_rate)
        return timed_cells(recordings, self.sampling_rate, self.time)

    def _pack(self, cells: Sequence[Any]) -> tuple[Any, Problems]:
        recordings, problems = [], {}
        for row, cell in enumerate(cells):
            try:
                recordings.append(_as_recording(as_signal(*cell), self._kind))
            except ValueError as error:
                recordings.append(_as_recording(Signal([]), self._kind))
                problems[row] = Problem.of(error)
        return recordings, problems

    def _doubts(self, recordings: list[Recording]) -> Doubts:
        return [(row, own.doubt) for row, own in enumerate(recordings) if own.doubt]


def _refuse_samples_in_rows(cells: Sequence[Any], rate: float | str | None) -> None:
    """Many rows of under a second each are the samples of one recording of several channels."""
    if rate is None or isinstance(rate, str) or len(cells) < _FEWEST_ROWS_OF_SAMPLES:
        return
    if all(isinstance(cell, np.ndarray | list) and is_sequence(cell) for cell in cells):
        width = max(map(len, cells))
        if 0 < width < min(rate, len(cells) / 4):
            raise InputError(
                f"X has {len(cells)} rows of {width} samples, like one recording with a column for "
                "each lead or channel. Each row must be a whole recording.",
                "Pass X.T for a row for each lead, or [X[:, 0]] for the first lead alone.",
            )


def check_flip(flip: Any) -> None:
    if not isinstance(flip, bool | np.bool_) and not (isinstance(flip, str) and flip == "auto"):
        raise ValueError(f'flip must be "auto", True or False; got {flip!r}.')


def check_heart_rates(heart_rates: Any) -> tuple[float, float]:
    """The lowest and the highest rate that the subject can have, in beats a minute."""
    return check_range("heart_rates", heart_rates, "beats a minute", *_HEART_RATES)


def doubt_heart_rate(beats: Beats, heart_rates: Sequence[float]) -> Problem | None:
    """What to tell the user if a detector gave up beats for their rate."""
    low, high = heart_rates
    if beats.rate_outside is not None:
        cause = (
            f"its heart seems to beat about {beats.rate_outside:.0f} times a minute, outside the "
            f"range of {low:g} to {high:g}, so those beats are gaps."
        )
    else:
        if not np.count_nonzero(is_gap := np.isnan(beats.intervals)):
            return None  # Calling a kernel for each clip would make threads wait for the GIL.
        limit = limit_crossed(beats.intervals, is_gap, 60_000 / high, 60_000 / low)
        if np.isnan(limit):
            return None
        cause = (
            f"its heart's rate passes the limit of {60_000 / limit:g} a minute smoothly, as in a "
            "real change of rate, and the extreme is a gap."
        )
    remedy = "Pass the subject's range as heart_rates=(low, high), or check the sampling rate."
    return Problem(cause, remedy, "heart_rates")


def warn_of_heart_rate(source: str, beats: Beats, heart_rates: Sequence[float]) -> None:
    """Give that doubt as a warning, for a plain function, which has no findings to add it to."""
    if doubt := doubt_heart_rate(beats, heart_rates):
        warn(f"{source}: The signal is in doubt: {doubt}", DataQualityWarning)


def read_recording(signal: Any, sampling_rate: Any, time: Any, kind: str = "a PPG") -> Recording:
    """One recording, from the arguments of a plain function."""
    if sampling_rate is not None:
        check_positive("sampling_rate (in Hz)", sampling_rate)
        check_rate_or_time(sampling_rate, time)
    try:
        recording = _as_recording(as_signal(signal, sampling_rate, time), kind)
    except ValueError as error:
        raise InputError(*Problem.of(error)).located("The signal cannot be used: ") from None
    if recording.doubt:
        warn(f"The signal is in doubt: {recording.doubt}", DataQualityWarning)
    return recording


def _as_recording(signal: Signal, kind: str) -> Recording:
    values = np.ascontiguousarray(signal.values).view()
    values.flags.writeable = False
    clock = signal.start, signal.start_time
    if len(values) < 2:
        return Recording(Waveform(values, np.empty(0), _LOWEST_RATES[kind]), *clock)
    if signal.stamps is None:
        stamps, rate = np.empty(0), float(signal.sampling_rate or 0)
        found, remedy = "its sampling rate is", "Give it in Hz: samples per second."
    else:
        stamps, rate = _rising_stamps(signal.stamps, signal.joins)
        found, remedy = "its time stamps give", _IN_SECONDS
    if not _LOWEST_RATES[kind] * 0.99 <= rate <= _HIGHEST_RATE:
        raise ValueError(
            f"{found} {rate:.4g} Hz, but {kind} needs {_LOWEST_RATES[kind]:g} to "
            f"{_HIGHEST_RATE:g} Hz. {remedy}"
        )
    return Recording(
        Waveform(values, stamps, rate), *clock, seconds_left_out(signal), signal._doubt
    )


def _rising_stamps(given: Floats, joins: Integers | None) -> tuple[Floats, float]:
    """The stamps from 0 and strictly rising, and their usual rate."""
    with np.errstate(over="ignore"):
        stamps = given - given[0]
        np.round(stamps, 6, out=stamps)  # What is finer is the rounding of a Unix time.
    with np.errstate(invalid="ignore"):
        steps = np.diff(stamps)
    if joins is not None:  # The spans of a pooled phase may lie any time apart.
        steps[joins - 1] = steps[joins - 1].clip(max=_LONGEST_JUMP)
    at = int(steps.argmax())
    if not steps[at] <= _LONGEST_JUMP:
        raise ValueError(
            f"its time stamps jump by {steps[at] / 86_400:.4g} days at position {at + 1}. Mend or "
            f"leave out that stamp, or split the recording there. {_IN_SECONDS}"
        )
    if steps.min() <= 0:
        steps = np.diff(stamps := spread_ties(stamps))
    return stamps, 1 / float(np.median(steps, overwrite_input=True))
