"""The tachogram with the probability of AF and its episodes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.rhythm.episodes import find_episodes
from hrv_sklearn.inputs.intervals import UNITS, as_intervals
from hrv_sklearn.plots._axes import MOST_DISTINCT, Axes, get_axes, limit_heights
from hrv_sklearn.plots._scales import interval_limits
from hrv_sklearn.series.checks import check_choice, check_number

_TIME_UNITS = ((3 * 3600, 3600, "h"), (600, 60, "min"), (0, 1, "s"))  # shortest length, unit (s)
_MARGIN = 0.03
_BAND = 0.2  # of the height, for the probability of a long recording
_BINS = 600  # across that band: about two pixels each


@fill_doc(OF_INTERVALS)
def afib(
    nn: ArrayLike,
    probability: ArrayLike,
    episodes: Any = None,
    *,
    threshold: float = 0.5,
    unit: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """Plot the intervals of one recording, the probability of AF and the episodes.

    Parameters
    ----------
    nn : array-like or Intervals
        The intervals, in ms or seconds. NaN is a gap.
    probability : array-like of shape (n,) or (n, 2)
        That of AF for each interval, or one recording's array from ``AFibDetector.predict_proba``.
    episodes : DataFrame or array-like of shape (k, 2), optional
        The ``start`` and ``end`` of each episode to shade, in seconds. By default, the runs whose
        probability is above ``threshold``.
    threshold : float, default=0.5
        The probability above which an interval is AF.
    %(unit, ax)s

    Returns
    -------
    Axes
        Those of the intervals. The probability has twin axes, on the right.

    Notes
    -----
    Beyond 3,000 intervals the probability moves to a band above them, where it is averaged over
    600 equal times. A bar under that band shows every episode, however short. An interval far from
    all others is marked on the edge.

    Examples
    --------
    >>> from hrv_sklearn.plots import afib
    >>> afib([800, 810, 600, 950, 700], [0.1, 0.2, 0.9, 0.9, 0.8]).get_ylabel()
    'Interval (ms)'
    """
    check_choice("unit", unit, UNITS)
    check_number("threshold", threshold, 0, 1)
    series = as_intervals(nn, unit)
    chance = _as_probability(probability, len(series))
    edges = np.append(series.start, series.times)
    spans = edges[find_episodes(chance, threshold, edges)] if episodes is None else _spans(episodes)
    scale, name = next(found[1:] for found in _TIME_UNITS if edges[-1] - edges[0] >= found[0])

    ax = get_axes(ax, (10, 3.5))
    times, is_dense = series.times / scale, len(series) > MOST_DISTINCT
    size = float(np.clip(150 / np.sqrt(len(series) + 1), 0.7, 4))
    faint: dict[str, Any] = {"alpha": 0.5, "mew": 0, "rasterized": True} if is_dense else {}
    (dots,) = ax.plot(
        times, series.values, ".", ms=size * (1 + is_dense), label="Interval", **faint
    )
    bars = [(start, end - start) for start, end in spans / scale]
    style: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "tab:red"}
    if is_dense:
        shading = ax.broken_barh(bars, (0.96 - _BAND, 0.02), lw=0.4, label="AF episode", **style)
    else:
        shading = ax.broken_barh(bars, (0, 1), alpha=0.15, lw=0.5, label="AF episode", **style)
    limit_heights(ax, times, series.values, interval_limits(series.values))
    ax.set(xlabel=f"Time ({name})", ylabel="Interval (ms)")
    twin = ax.twinx()
    line = (_draw_band if is_dense else _draw_line)(twin, times, chance)
    twin.axhline(threshold, color="tab:red", linewidth=0.5, linestyle=":")
    if is_dense:
        low, high = ax.get_ylim()
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
        ax.set_ylim(low, low + (high - low) / (0.94 - _BAND))
    ax.legend(
        handles=[dots, line, shading],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        frameon=False,
        markerscale=6 / dots.get_markersize(),
    )
    return ax


def _draw_line(ax: Axes, times: Floats, chance: Floats) -> Any:
    ax.set(ylabel="Probability of AF", ylim=(-_MARGIN, 1 + _MARGIN))
    return ax.plot(times, chance, color="tab:red", linewidth=1, label="Probability of AF")[0]


def _draw_band(ax: Axes, times: Floats, chance: Floats) -> Any:
    """Draw the probability averaged in bins, since a line through a day's beats is unreadable."""
    is_known = ~np.isnan(chance)
    counts, edges = np.histogram(times[is_known], _BINS, (times[0], times[-1]))
    sums = np.histogram(times[is_known], edges, weights=chance[is_known])[0]
    means = np.divide(sums, counts, out=np.full(_BINS, np.nan), where=counts > 0)
    ax.set(ylim=(1 + _MARGIN - 1 / _BAND, 1 + _MARGIN), yticks=[0, 1])
    ax.set_ylabel("Probability", loc="top")
    return ax.stairs(means, edges, fill=True, color="tab:red", alpha=0.4, label="Probability of AF")


def _as_probability(probability: ArrayLike, length: int) -> Floats:
    chance = np.asarray(probability, dtype=np.float64)
    if chance.shape not in ((length,), (length, 2)):
        raise ValueError(
            f"probability has the shape {chance.shape}, but there are {length} intervals. Give "
            "the array of one recording, such as detector.predict_proba([nn])[0]."
        )
    if ((chance < 0) | (chance > 1)).any():
        raise ValueError("probability must lie between 0 and 1, with NaN at gaps.")
    return chance[:, 1] if chance.ndim == 2 else chance


def _spans(episodes: Any) -> Floats:
    columns = set(getattr(episodes, "columns", ()))
    if "record" in columns and episodes["record"].nunique() > 1:
        raise ValueError("episodes holds several records. Keep the rows of the one that is drawn.")
    spans = np.asarray(episodes[["start", "end"]] if {"start", "end"} <= columns else episodes)
    if spans.size and spans.shape[1:] != (2,):
        raise ValueError("episodes must have the columns start and end, or be pairs of seconds.")
    return spans.astype(np.float64).reshape(-1, 2)
