"""What all plots share. Matplotlib is imported when the first one is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hrv_sklearn._optional import import_extra
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.plots._scales import TimeAxis, is_long, padded

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any

MOST_DISTINCT = 3000
"""More points than this merge into one shape."""


def pyplot() -> Any:
    return import_extra("matplotlib.pyplot", "plot")


def get_axes(ax: Axes | None, figsize: tuple[float, float] = (8, 3.5)) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is None:
        _, ax = pyplot().subplots(figsize=figsize, layout="constrained")
    return ax


def split(ax: Axes, share: float) -> Axes:
    """Narrow the axes to a share of their width, and return new ones in the rest of their place."""
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        own = share * width
        ax.set_position((left, bottom, 0.9 * own, height))
        return ax.figure.add_axes((left + own, bottom, width - own, height))
    halves = place.subgridspec(1, 2, width_ratios=(share, 1 - share), wspace=0.04)
    ax.set_subplotspec(halves[0])
    return ax.figure.add_subplot(halves[1])


def dot_style(count: int, size: float, alpha: float) -> dict[str, Any]:
    """The dots of a long recording are smaller and fainter, so that their density shows."""
    is_dense = count > MOST_DISTINCT
    scale = 0.4 if is_dense else 1.0
    return {"markersize": scale * size, "alpha": scale**2 * alpha, "rasterized": is_dense}


def add_legend(ax: Axes, n_columns: int) -> None:
    """Put the legend above the axes, where it hides no data, in as many columns as fit."""
    ax.apply_aspect()
    for count in range(n_columns, 0, -1):
        legend = ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=count,
            frameon=False,
            borderpad=0,
            handlelength=1.2,
            columnspacing=1.2,
            fontsize="small",
        )
        if legend.get_window_extent().width <= ax.bbox.width:
            break
    for line in legend.get_lines():  # The smallest dots would not show their colour.
        line.set_markersize(max(line.get_markersize(), 4))


def set_time_axis(ax: Axes, times: Floats, start_time: pd.Timestamp | None) -> None:
    """The data stay in seconds. A long axis is labelled in minutes or hours, or by the clock."""
    from hrv_sklearn.plots._time_ticks import TimeFormatter, TimeLocator

    length = float(np.ptp(times)) if len(times) else 0.0
    axis = TimeAxis(length, start_time)
    if is_long(length) or start_time is not None:
        ax.xaxis.set_major_locator(TimeLocator(axis))
        ax.xaxis.set_major_formatter(TimeFormatter(axis))
    ax.set_xlabel(axis.label)


def limit_heights(ax: Axes, x: Floats, y: Floats, limits: tuple[float, float]) -> None:
    """Cut the y axis at ``limits``, and mark the values beyond them on its edge."""
    low, high = padded(*limits)
    label = f"{np.count_nonzero((y < low) | (y > high)):,} off the scale"
    style: dict[str, Any] = {"s": 16, "c": "0.2", "clip_on": False, "zorder": 3}
    for edge, is_beyond, marker in ((high, y > high, "^"), (low, y < low, "v")):
        if is_beyond.any():
            heights = np.full(np.count_nonzero(is_beyond), edge)
            ax.scatter(x[is_beyond], heights, marker=marker, label=label, **style)
            ax.set_ylim(low, high)
            label = "_"


def write_message(ax: Axes, message: str) -> None:
    """Say at the top of the axes why something is not drawn, if there is a message."""
    if message:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        ax.text(0.5, 0.97, message, transform=ax.transAxes, ha="center", va="top", bbox=box)
