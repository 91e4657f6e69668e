"""Any column of a table of windows, over time."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.inputs.recordings import as_pandas, series_columns
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, limit_heights, set_time_axis
from hrv_sklearn.plots._scales import bulk_limits

_MOST_NAMED = 10  # lines in the legend. More colours cannot be told apart.
_LONGEST_JOINED = 1.5  # shortest steps. A longer step means that windows are missing.


@fill_doc(OF_INTERVALS)
def over_time(
    table: Any,
    column: Hashable,
    *,
    start_time: Any = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw a column of a table of windows against the time at which each window starts.

    Parameters
    ----------
    table : DataFrame
        It has ``start``, in seconds, as the tables of ``feature_table(duration=)`` and
        ``make_windows`` do. Each recording gets a line, by ``record``, ``id`` or the index. A
        single recording is coloured by its ``phase``, if it has one.
    column : str
        The column to draw.
    start_time : Timestamp or str, optional
        The date and time at time 0, to put the clock on the axis. By default it is that of the
        table's series, if they are of one recording.
    %(legend, ax)s

    Returns
    -------
    Axes

    Notes
    -----
    A line is broken where windows are missing. A value far from all others is marked on the edge.

    Examples
    --------
    >>> import pandas as pd
    >>> from hrv_sklearn import plots
    >>> table = pd.DataFrame({"start": range(0, 86_400, 300), "rmssd": 40.0})
    >>> plots.over_time(table, "rmssd").get_xlabel()
    'Time (h)'
    """
    table = as_pandas(table)
    if not isinstance(table, pd.DataFrame) or "start" not in table.columns:
        raise ValueError(
            "table must be a DataFrame with a column 'start'. feature_table(duration=) gives one, "
            "and so does a transformer with append=True on the windows of make_windows."
        )
    if column not in table.columns or table[column].dtype.kind not in "fiub":
        numbers = list(table.select_dtypes("number").columns)
        raise ValueError(f"column must be one of the table's numbers, {numbers}; got {column!r}.")
    table = table[table["start"].notna()]
    times = table["start"].to_numpy(np.float64)
    values = table[column].to_numpy(np.float64, na_value=np.nan)
    groups = _recording_of_each(table)
    if groups.nunique() <= 1:
        groups = pd.Index(table["phase"]) if "phase" in table.columns else groups
        for name in series_columns(table) if start_time is None else ():
            start_time = getattr(table[name].iloc[0], "start_time", start_time)

    ax, is_named = get_axes(ax), 1 < groups.nunique() <= _MOST_NAMED
    for name in groups.unique():
        rows = np.flatnonzero(groups.isin([name]))
        rows = rows[np.argsort(times[rows], kind="stable")]
        steps = np.diff(times[rows])
        breaks = np.flatnonzero(steps > _LONGEST_JOINED * steps.min(initial=np.inf)) + 1
        line = np.insert([times[rows], values[rows]], breaks, np.nan, axis=1)
        ax.plot(*line, ".-", markersize=3, linewidth=0.9, label=str(name) if is_named else None)
    limit_heights(ax, times, values, bulk_limits(values))
    set_time_axis(ax, times, None if start_time is None else pd.Timestamp(start_time))
    ax.set(ylabel=str(column))
    if legend and ax.get_legend_handles_labels()[1]:
        add_legend(ax, 5)
    return ax


def _recording_of_each(table: pd.DataFrame) -> pd.Index:
    for name in ("record", "id"):
        if name in table.columns:
            return pd.Index(table[name])
    is_row_number = table.index.name is None and table.index.is_unique
    return pd.Index(np.zeros(len(table))) if is_row_number else table.index.to_flat_index()
