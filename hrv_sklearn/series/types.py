"""The two kinds of series that readers and steps return."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike, NDArray

from hrv_sklearn.core.common.batch import CONFIRMED, LEFT_OUT, MARGIN, MIN_ROUNDING, REJECTED, Flags
from hrv_sklearn.core.common.compiled import Booleans, Floats, Integers
from hrv_sklearn.core.common.timeline import account_for_time, fill_end_times
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.agreement import check_stamps
from hrv_sklearn.series.cells import has_time_index, index_times, is_missing, named_numbers
from hrv_sklearn.series.checks import check_positive
from hrv_sklearn.series.clock import even_rate, place_samples, steps_back

_LONGEST_COMPARED = 10_000.0  # ms. A longer pause would widen the tolerance of all comparisons.

_Array = TypeVar("_Array", bound=NDArray[Any])


def rounding_error(epsilon: Any, highest: Any) -> Any:
    """How far (ms) rounding can move a difference of intervals that reach ``highest`` ms."""
    return MIN_ROUNDING + 2 * epsilon * np.fmin(np.abs(highest), _LONGEST_COMPARED)


def dtype_epsilon(dtype: np.dtype[Any]) -> float:
    """The relative rounding of floats narrower than float64, and 0 for all other types."""
    return float(np.finfo(dtype).eps) if dtype.itemsize < 8 and dtype.kind == "f" else 0.0


class _Series:
    """The base class that makes a series behave as a read-only 1-D array."""

    values: Floats
    start_time: pd.Timestamp | None = None
    _span: tuple[float, float] | None = None
    """When the recording or the phase begins and ends, if that reaches beyond the values."""

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[float]:
        return iter(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __str__(self) -> str:
        """A CSV file gets this text in place of the data, so it says how to store them."""
        return f"{repr(self)[:-1]}; to_long gives the data as rows)"

    def __getitem__(self, key: Any) -> Any:
        """A slice is a series that keeps its times; any other key indexes ``values``."""
        if not isinstance(key, slice):
            return self.values[key]
        first, stop, step = key.indices(len(self))
        return self._cut(first, max(first, stop), step) if step > 0 else self.values[key]

    def _cut(self, first: int, stop: int, step: int) -> Self:
        raise NotImplementedError


class Intervals(_Series):
    """Heartbeat intervals in ms, with their place in time.

    Parameters
    ----------
    values : array-like
        Intervals in ms. They are never converted again. NaN is a gap.
    times : array-like, optional
        The end of each interval, in seconds. Where they leave more than half an interval
        unexplained, one NaN is inserted for the dropout, unless one is there. Without them the
        intervals follow one another from time 0, and a NaN lasts one median interval. A pandas
        Series whose index holds times brings its own. Times that contradict the values are refused.
    start_time : Timestamp, datetime or str, optional
        The date and time at time 0.

    Attributes
    ----------
    values : ndarray
        Read-only ms, with one NaN for each rejected interval or dropout.
    times : ndarray
        The end of each of ``values``, in seconds.
    start : float
        When the first interval begins, in seconds.
    span : (float, float)
        When the recording begins and ends, in seconds. Intervals from a waveform span all of it,
        and the time before the first of them and after the last counts towards ``gap_share``.
    start_time : Timestamp or None
        The date and time at which ``times`` is 0.
    rejected, lost : ndarray of bool
        Which of ``values`` a cleaner rejected, filled in or not; and which are lost signal.
    rounding : float
        The rounding of the input, in ms. Comparisons allow for it.

    Notes
    -----
    A slice keeps its times and its gaps. ``rr[mask]`` is a plain array, in which intervals that
    were far apart become neighbours: use :meth:`select` or :meth:`reject` instead.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import Intervals
    >>> rr = Intervals([800, 810, 790], times=[0.8, 1.61, 10.0])
    >>> np.asarray(rr)
    array([800., 810.,  nan, 790.])
    >>> rr[2:].times
    array([ 9.21, 10.  ])
    """

    times: Floats
    start: float
    rounding: float
    flags: Flags | None
    """Why each value is a gap or was changed. None stands for all zeros."""

    def __init__(
        self, values: ArrayLike, times: ArrayLike | None = None, *, start_time: Any = None
    ) -> None:
        given = named_numbers("values", values)
        if times is None and has_time_index(values):
            times, origin = index_times(values)
            start_time = origin if start_time is None else start_time
        ms = given.astype(np.float64)
        epsilon = dtype_epsilon(given.dtype)
        highest = np.fmax.reduce(ms, initial=0.0) if epsilon else 0.0
        self.rounding = float(rounding_error(epsilon, highest))
        self.start, self.flags, self.start_time = 0.0, None, _as_timestamp(start_time)
        if isinstance(values, Intervals):
            self.flags, self.start_time = values.flags, self.start_time or values.start_time
        if isinstance(values, Intervals) and times is None:
            ends, self.start, self.rounding = values.times, values.start, values.rounding
            self._span = values._span
        else:
            ends = np.empty(len(ms))
            fill_end_times(ms, self.rounding, ends)
        if times is not None and len(stamps := _checked_times(times, len(ms))):
            if (is_back := stamps[1:] < stamps[:-1]).any():
                raise steps_back(stamps, int(is_back.argmax()) + 1)
            if not isinstance(values, Intervals):
                check_stamps(ms, stamps)
            self.start = float(stamps[0] - ends[0])
            ms, ends, dropouts = account_for_time(ms, stamps)
            if self.flags is not None:
                self.flags = _read_only(np.insert(self.flags, dropouts, 0))
        self.values, self.times = _read_only(ms), _read_only(ends)

    @classmethod
    def from_parts(
        cls,
        values: Floats,
        times: Floats,
        start: float,
        slack: float,
        flags: Flags | None = None,
        start_time: pd.Timestamp | None = None,
        span: tuple[float, float] | None = None,
    ) -> Self:
        """Wrap float64 arrays that already agree with each other, without a check or a copy."""
        self = cls.__new__(cls)
        self.values, self.times = _read_only(values), _read_only(times)
        self.start, self.rounding, self.start_time, self._span = start, slack, start_time, span
        self.flags = _read_only(flags) if flags is not None and np.count_nonzero(flags) else None
        return self

    @property
    def span(self) -> tuple[float, float]:
        return self._span or (self.start, float(self.times[-1]) if len(self) else self.start)

    @property
    def slack(self) -> float:
        """Another name for ``rounding``."""
        return self.rounding

    @property
    def rejected(self) -> Booleans:
        return flags_of(self) & REJECTED > 0

    @property
    def lost(self) -> Booleans:
        return np.isnan(self.values) & (flags_of(self) & ~CONFIRMED == 0)  # type: ignore[no-any-return]

    def reject(self, mask: ArrayLike) -> "Intervals":
        """A copy in which the intervals where ``mask`` is True are gaps, as a cleaner makes them.

        Examples
        --------
        >>> from hrv_sklearn import Intervals
        >>> rr = Intervals([800, 1600, 810])
        >>> rr.reject(rr.values > 1500).values
        array([800.,  nan, 810.])
        """
        is_new, flags = self._mask(mask) & ~np.isnan(self.values), flags_of(self)
        was_measured = is_new & (flags & ~CONFIRMED == 0)
        return derive(
            self,
            values=np.where(is_new, np.nan, self.values),
            flags=np.where(was_measured, REJECTED, np.where(is_new, flags & REJECTED, flags)),
        )

    def select(self, mask: ArrayLike) -> "Intervals":
        """The intervals where ``mask`` is True, with one NaN between the stretches.

        No difference spans such a join. The time that was left out is no gap, and does not count
        towards ``recording_duration``.

        Examples
        --------
        >>> from hrv_sklearn import Intervals
        >>> rr = Intervals([1000, 1000, 800, 800, 600, 600])
        >>> rr.select(rr.values != 800).values
        array([1000., 1000.,   nan,  600.,  600.])
        """
        is_kept = self._mask(mask)
        if not is_kept.any():
            return self._cut(0, 0, 1)
        first = int(is_kept.argmax())
        rows = first + np.flatnonzero((is_kept | np.append(is_kept[1:], False))[first:])
        return derive(
            self,
            values=np.where(is_kept, self.values, np.nan)[rows],
            times=self.times[rows],
            start=float(self.times[first - 1]) if first else self.start,
            flags=np.where(is_kept, flags_of(self), LEFT_OUT)[rows],
            span=self._span if is_kept.all() else None,
        )

    def _mask(self, mask: ArrayLike) -> Booleans:
        given = np.asarray(mask)
        if given.dtype != bool or given.shape != self.values.shape:
            raise ValueError(
                f"mask must be {len(self)} booleans, one for each interval or gap; got "
                f"{given.dtype} of shape {given.shape}."
            )
        return given

    def _cut(self, first: int, stop: int, step: int) -> Self:
        rows = slice(first, stop, step)
        part = self.from_parts(
            self.values[rows],
            self.times[rows],
            float(self.times[first - 1]) if first else self.start,
            self.rounding,
            None if self.flags is None else self.flags[rows],
            self.start_time,
            self._span if stop - first == len(self) else None,
        )
        return part if step == 1 else type(self)(part, part.times)  # Skipped beats are dropouts.

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as bytes, which joblib hashes several times as fast as arrays."""
        flags = b"" if self.flags is None else self.flags.tobytes()
        numbers = np.concatenate(
            [[self.start, self.rounding], self.values, self.times], dtype="<f8"
        )
        return _unpickle, (numbers.tobytes(), flags, self.start_time, self._span)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Intervals):
            return NotImplemented
        return (
            np.array_equal(self.values, other.values, equal_nan=True)
            and np.array_equal(self.times, other.times)
            and np.array_equal(flags_of(self), flags_of(other))
            and (self.start_time, self._span) == (other.start_time, other._span)
        )

    def __repr__(self) -> str:
        is_nan = np.isnan(self.values)
        gaps = np.count_nonzero(is_nan & (flags_of(self) & LEFT_OUT == 0))
        duration = self.span[1] - self.span[0]
        return f"Intervals({np.count_nonzero(~is_nan)} intervals, {gaps} gaps, {duration:.1f} s)"


def _unpickle(numbers: bytes, flags: bytes, start_time: Any, span: Any = None) -> Intervals:
    array = np.frombuffer(numbers, "<f8")
    (start, rounding), (values, times) = array[:2].tolist(), array[2:].reshape(2, -1)
    codes = np.frombuffer(flags, np.int8)
    return Intervals.from_parts(values, times, start, rounding, codes, start_time, span)


def flags_of(series: Intervals) -> Flags:
    return np.zeros(len(series), np.int8) if series.flags is None else series.flags


def derive(series: Intervals, **changes: Any) -> Intervals:
    """The series with other ``values``, ``times``, ``start``, ``flags`` or ``span``."""
    parts: dict[str, Any] = vars(series) | {"span": series._span} | changes
    flags = None if parts["flags"] is None else parts["flags"].astype(np.int8, copy=False)
    placed = parts["values"], parts["times"], parts["start"]
    return Intervals.from_parts(*placed, series.rounding, flags, series.start_time, parts["span"])


def with_margins(series: Intervals) -> Intervals:
    """The series with a NaN for the rest of its span at either end, for code that counts time."""
    if series._span is None:
        return series
    (begin, end), flags = series._span, np.pad(flags_of(series), 1, constant_values=MARGIN)
    values = np.concatenate([[np.nan], series.values, [np.nan]])
    times = np.concatenate([[series.start], series.times, [end]])
    rows = slice(int(begin >= series.start), len(times) - int(end <= times[-2]))
    padded = {"values": values[rows], "times": times[rows], "flags": flags[rows]}
    return derive(series, **padded, start=min(begin, series.start), span=None)


def without_margins(series: Intervals) -> Intervals:
    """The reverse of ``with_margins``. A series that holds nothing else keeps them as a gap."""
    if series.flags is None or not (is_margin := series.flags & MARGIN > 0).any():
        return series
    plain = derive(series, flags=series.flags & ~MARGIN)
    inner: Intervals = plain[int(is_margin[0]) : len(series) - int(is_margin[-1])]
    return derive(inner, span=series.span) if 0 < len(inner) < len(series) else plain


class Signal(_Series):
    """A waveform, with its sampling rate or its time stamps.

    Parameters
    ----------
    values : array-like
        The samples. NaN is a hole. A float64 array is shared, not copied.
    sampling_rate : float, optional
        In Hz.
    times : array-like, optional
        A stamp for each sample in seconds, which goes before the rate. A pandas Series whose index
        holds times brings its own. Uneven stamps, such as a camera's, are kept. Those that tell
        when packets arrived are replaced by the times at which the sensor sampled.
    start_time : Timestamp, datetime or str, optional
        The date and time at time 0.

    Attributes
    ----------
    values : ndarray
        Read-only float64. A sample whose time the stamps leave in doubt is NaN.
    sampling_rate : float or None
    stamps : ndarray or None
        The samples' times, if stamps were given. They jump where samples were lost.
    start : float
        The time of the first sample, in seconds.
    start_time : Timestamp or None
        The date and time at which ``times`` is 0.
    joins : ndarray or None
        In a pooled phase, the position at which each stretch but the first begins. The time before
        it was left out, and is no hole.

    Examples
    --------
    >>> from hrv_sklearn import Signal
    >>> Signal([0, 1, 4, 1, 0], sampling_rate=100)[2:].times
    array([0.02, 0.03, 0.04])
    """

    stamps: Floats | None = None
    start: float = 0.0
    joins: Integers | None = None
    _doubt: Problem | None = None
    """What its stamps show to be lost, for whoever uses it to report."""

    def __init__(
        self,
        values: ArrayLike,
        sampling_rate: float | None = None,
        times: ArrayLike | None = None,
        *,
        start_time: Any = None,
    ) -> None:
        self.start_time = _as_timestamp(start_time)
        self.values = _read_only(named_numbers("values", values).astype(np.float64, copy=False))
        self.sampling_rate = (
            None if sampling_rate is None else check_positive("sampling_rate", sampling_rate)
        )
        if times is None and has_time_index(values):
            times, origin = index_times(values)
            self.start_time = self.start_time or origin
            if sampling_rate is not None and even_rate(times):  # It adds nothing to the rate.
                self.start, times = float(times[0]), None
        if times is not None:
            self._place(_checked_times(times, len(self)))

    def _place(self, stamps: Floats) -> None:
        with np.errstate(over="ignore", invalid="ignore"):  # A transformer refuses absurd stamps.
            values, times, self._doubt = place_samples(self.values, stamps)
        if len(times) and times[0] < 0 <= stamps[0]:
            # The first packet was sampled before it arrived, but times begin at 0 at the earliest.
            times, self.start_time = times - times[0], later(self.start_time, times[0])
        self.values, self.stamps = _read_only(values), _read_only(times)
        self.start = float(times[0]) if len(times) else 0.0

    @classmethod
    def from_parts(
        cls,
        values: Floats,
        sampling_rate: float | None,
        stamps: Floats | None,
        start: float | None = None,
        start_time: pd.Timestamp | None = None,
    ) -> Self:
        """Wrap samples whose times are settled, without a check or a copy."""
        self = cls(values, sampling_rate, start_time=start_time)
        self.stamps = None if stamps is None else _read_only(stamps)
        self.start = float(stamps[0]) if stamps is not None and len(stamps) else start or 0.0
        return self

    @property
    def times(self) -> Floats | None:
        """The time of each sample in seconds, or None if there are no stamps and no rate."""
        if self.stamps is not None or self.sampling_rate is None:
            return self.stamps
        return self.start + np.arange(len(self)) / self.sampling_rate

    def _cut(self, first: int, stop: int, step: int) -> Self:
        rate, stamps = self.sampling_rate, self.stamps
        part = self.from_parts(
            self.values[first:stop:step],
            None if rate is None else rate / step,
            None if stamps is None else stamps[first:stop:step],
            self.start + first / rate if stamps is None and rate is not None else None,
            self.start_time,
        )
        if self.joins is not None:
            joins = np.unique(-((first - self.joins) // step))
            joins = joins[(joins > 0) & (joins < len(part))]
            part.joins = joins if len(joins) else None
        return part

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Signal):
            return NotImplemented
        return (
            (self.sampling_rate, self.start) == (other.sampling_rate, other.start)
            and (self.start_time, self._span) == (other.start_time, other._span)
            and np.array_equal(self.values, other.values, equal_nan=True)
            and np.array_equal(np.asarray(self.joins), np.asarray(other.joins))
            and np.array_equal(np.asarray(self.times), np.asarray(other.times))
        )

    def __repr__(self) -> str:
        rate = f" at {self.sampling_rate:g} Hz" if self.sampling_rate else ""
        return f"Signal({len(self)} samples{rate}{'' if self.stamps is None else ', stamped'})"


def later(moment: pd.Timestamp | None, seconds: float) -> pd.Timestamp | None:
    """None if the moment is unknown, or if the seconds are absurd, as in a damaged file."""
    if moment is None or not abs(seconds) < 4e9:
        return None
    return moment + np.timedelta64(round(seconds * 1e6), "us")


def _as_timestamp(given: Any) -> pd.Timestamp | None:
    if is_missing(given):
        return None
    if not isinstance(given, str | datetime | np.datetime64):
        raise ValueError(
            f"start_time must be a date and time; got {given!r}. Convert a Unix time with "
            'pd.Timestamp(seconds, unit="s", tz="UTC").'
        )
    return pd.Timestamp(given)


def _checked_times(given: ArrayLike, length: int) -> Floats:
    times = named_numbers("times", given).astype(np.float64, copy=False)
    if len(times) != length:
        raise ValueError(f"there are {len(times)} times for {length} values. Give one for each.")
    if not np.isfinite(times).all():
        raise ValueError("the times hold NaN or inf. Leave out the values that have no time.")
    return times


def _read_only(array: _Array) -> _Array:
    if array.flags.writeable:
        array = array.view()
        array.flags.writeable = False
    return array
