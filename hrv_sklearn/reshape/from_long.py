"""Gather one row per beat or sample into one row per recording."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hrv_sklearn.core.common.batch import TIME_TOLERANCE
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.inputs.intervals import UNITS, WAVEFORM_NAMES, as_intervals
from hrv_sklearn.inputs.recordings import as_pandas, check_unique_columns, column_cells
from hrv_sklearn.reshape.to_long import (
    FLAGS,
    GAP_START,
    INTERPOLATED,
    JOINS,
    ROUNDING,
    SPAN,
    START_TIME,
)
from hrv_sklearn.series.agreement import check_stamps
from hrv_sklearn.series.array import series_column
from hrv_sklearn.series.cells import is_missing, object_column
from hrv_sklearn.series.checks import check_choice
from hrv_sklearn.series.stamps import intervals_from_stamps
from hrv_sklearn.series.storage import parse_start_time
from hrv_sklearn.series.types import Intervals, Signal

_FASTEST_BEAT = 0.07  # s. No heart beats faster, so shorter steps are those of a waveform.
_PACES = (0.1, 20.0)  # Allowed ratio of time step to interval: minutes give 0.017, and ms 1000.


def from_long(
    df: pd.DataFrame,
    id: Hashable | list[Hashable] = "id",
    value: Hashable | None = None,
    time: Hashable | None = None,
    *,
    unit: str = "auto",
) -> pd.DataFrame:
    """Gather a table with one row per beat or sample into one row per recording.

    Parameters
    ----------
    df : DataFrame
        Each recording's rows must be in order of time; recordings may be interleaved.
    id : str or list of str, default="id"
        The column that names the recording. It becomes the index, in order of first appearance.
    value : str, optional
        The column of intervals or samples; by default ``rr``, or else ``signal``.
    time : str, optional
        The column of seconds or datetimes at which each interval ends or each sample was taken; by
        default ``time``, if that is such a column. With times, a recording becomes ``Intervals``
        with a gap at each dropout, or a ``Signal`` if it has a waveform's name or rate. The stamps
        are read as those in a file are, and datetimes also give its ``start_time``.
    unit : {"auto", "ms", "s"}, default="auto"
        The unit of intervals that come with times.

    Returns
    -------
    DataFrame
        Other columns hold single values if they are constant within every recording, and
        sequences if not.

    Examples
    --------
    >>> import pandas as pd
    >>> from hrv_sklearn import from_long
    >>> beats = pd.DataFrame({"subject": ["a", "a", "b"], "rr": [800, 900, 700]})
    >>> from_long(beats, id="subject")["rr"].to_dict()
    {'a': array([800, 900]), 'b': array([700])}
    """
    df = as_pandas(df)
    if not isinstance(df, pd.DataFrame):
        raise ValueError(f"df must be a DataFrame with one row per beat; got {type(df).__name__}.")
    check_choice("unit", unit, UNITS)
    check_unique_columns(df)
    ids = id if isinstance(id, list) else [id]
    if value is None:
        named = {str(name).lower(): name for name in df.columns}
        value = named.get("rr", named.get("signal", "rr"))
    for name in [*ids, value, *([] if time is None else [time])]:
        column_cells(df.iloc[:0], name)
    if df[ids].isna().any(axis=None):
        raise ValueError(f"Some rows have no {id!r}. Fill it in, or drop those rows.")

    groups = df.groupby(ids, sort=False, observed=True)
    codes = groups.ngroup().to_numpy()
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))[:-1]
    table = df.iloc[[rows[0] for rows in members]].set_index(ids)
    others = [name for name in table.columns if name != value]
    varying = [name for name in others if (groups[name].nunique(dropna=False) > 1).any()]
    has_times = "time" in varying or ("time" in others and bool({GAP_START, *SPAN} & {*others}))
    if time is None and has_times and df["time"].dtype.kind in "fiumM":
        time = "time"

    values = df[value].to_numpy()
    given = [values[rows] for rows in members]
    series = [cell[:0] if len(cell) == 1 and is_missing(cell[0]) else cell for cell in given]
    if time is not None:
        seconds = _seconds(df[time])
        origin = df[time].min() if df[time].dtype.kind == "M" else None
        is_interpolated = np.asarray(df.get(INTERPOLATED, np.zeros(len(df))) == 1)
        flags = np.nan_to_num(np.asarray(df.get(FLAGS, np.zeros(len(df))), np.float64))
        is_join = np.asarray(df.get(JOINS, np.zeros(len(df))) == 1)
        for row, (label, fields) in enumerate(table.iterrows()):
            if not is_missing(fields.get(GAP_START)):  # Then a lone NaN is a gap, with its time.
                series[row] = given[row]
            try:
                timing = seconds[members[row]], is_interpolated[members[row]], flags[members[row]]
                start_time = parse_start_time(fields.get(START_TIME)) or origin
                series[row] = _with_times(series[row], *timing, start_time, fields, value, unit)
                if isinstance(series[row], Signal) and is_join[members[row]].any():
                    # The time between the spans of a pooled phase was left out, and is no loss.
                    series[row].joins = np.flatnonzero(is_join[members[row]])
                    series[row]._doubt = None
            except ValueError as error:
                raise ValueError(f"Recording {label!r}: {error}") from None
        used = [time, GAP_START, *SPAN, ROUNDING, INTERPOLATED, FLAGS, JOINS, START_TIME]
        table = table.drop(columns=used, errors="ignore")
    for name in table.columns.intersection(varying):
        column = df[name].to_numpy()
        parts = zip(members, given, series, strict=True)
        table[name] = object_column([_aligned(column[rows], old, new) for rows, old, new in parts])
    table[value] = series_column(series)
    return table


def _seconds(stamps: pd.Series) -> Floats:
    if stamps.dtype.kind in "mM":
        stamps = (stamps - stamps.min() if stamps.dtype.kind == "M" else stamps).dt.total_seconds()
    if stamps.dtype.kind not in "fiu":
        raise ValueError(
            f"The column {stamps.name!r} holds neither seconds nor datetimes. Convert it with "
            "pd.to_numeric or pd.to_datetime."
        )
    return np.asarray(stamps.to_numpy(dtype=np.float64, na_value=np.nan))


def _with_times(
    values: NDArray[Any],
    times: Floats,
    is_interpolated: Booleans,
    flags: Floats,
    start_time: pd.Timestamp | None,
    fields: pd.Series,
    name: Hashable,
    unit: str,
) -> Any:
    if len(values) == 0 or np.isnan(times).all():
        return values
    begin, end = (fields.get(name) for name in SPAN)
    span = None if is_missing(begin) or is_missing(end) else (float(begin), float(end))
    step = (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else np.nan
    rate = None if is_missing(fields.get("sampling_rate")) else fields["sampling_rate"]
    is_fast = 0 < step < _FASTEST_BEAT and str(name).lower() != "rr"
    if str(name).lower() in WAVEFORM_NAMES or is_fast:
        signal = _signal(values, rate, times, start_time)
        signal._span = span
        return signal
    if not np.isfinite(times).all():
        raise ValueError("some of its rows have no time. Fill it in, or drop those rows.")
    if unit == "auto" and _agree_in_ms(values, times):
        unit = "ms"
    given = as_intervals(values, unit, allow_bad=True, prefix="")
    _check_pace(given.values, times)
    # An interpolated value says nothing of its time, so it is placed as a gap would be.
    measured = np.where(is_interpolated, np.nan, given.values)
    check_stamps(measured, times)
    placed = intervals_from_stamps(measured, times)
    start, rounding = (
        default if is_missing(fields.get(field)) else float(fields[field])
        for field, default in ((GAP_START, placed.start), (ROUNDING, given.rounding))
    )
    own_flags = np.nan_to_num(_aligned(flags, measured, placed)).astype(np.int8)
    values = _aligned(given.values, measured, placed)
    return Intervals.from_parts(values, placed.times, start, rounding, own_flags, start_time, span)


def _agree_in_ms(values: NDArray[Any], times: Floats) -> bool:
    """Whether the times show the values to be ms, however odd their median is."""
    if values.dtype.kind not in "fiu" or len(values) < 2:
        return False
    return bool(np.isclose(np.diff(times) * 1000, values[1:]).mean() > 0.5)


def _check_pace(values: Floats, times: Floats) -> None:
    """Times in ms or minutes would make every beat a dropout, or hide them all."""
    is_valid = values[1:] > 0
    paces = np.diff(times)[is_valid] * 1000 / values[1:][is_valid]
    if len(paces) > 1 and (paces.min() > _PACES[1] or paces.mean() < _PACES[0]):
        raise ValueError(
            f"its times advance {np.median(paces):.3g} times as fast as its intervals, so they are "
            "not seconds. Convert them."
        )


def _signal(
    values: NDArray[Any], rate: float | None, times: Floats, start_time: pd.Timestamp | None
) -> Signal:
    if rate is not None:
        even = Signal.from_parts(values, rate, None, float(times[0]), start_time)
        if np.allclose(np.asarray(even.times), times, rtol=0, atol=TIME_TOLERANCE):
            return even
    return Signal(values, rate, times, start_time=start_time)


def _aligned(column: NDArray[Any], given: NDArray[Any], series: Any) -> NDArray[Any]:
    """The column with a missing value wherever the series gained a dropout."""
    if len(series) <= len(given):
        return column[: len(series)]
    # Each dropout has inserted one NaN, which shifts all later values.
    valid = np.flatnonzero(~pd.isna(given))
    shifts = np.zeros(len(given), dtype=np.int64)
    shifts[valid] = np.flatnonzero(~np.isnan(series.values)) - valid
    positions = np.arange(len(given)) + np.maximum.accumulate(shifts)
    return np.asarray(pd.Series(column, index=positions).reindex(range(len(series))))
