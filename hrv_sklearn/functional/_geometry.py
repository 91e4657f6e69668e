"""Measures of one recording's histogram, under pyHRV's names."""

from collections.abc import Sequence
from functools import partial

from sklearn.utils import Bunch

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.functional._inputs import Figsize, Series, figure, given_intervals
from hrv_sklearn.functional._time_domain import time_domain_of
from hrv_sklearn.plots._histogram import histogram
from hrv_sklearn.series.types import Intervals

_TINN = ("tinn_n", "tinn_m", "tinn")


@fill_doc(OF_INTERVALS)
def tinn(
    nn: Series = None,
    rpeaks: Series = None,
    binsize: float = 7.8125,
    plot: bool = False,
    show: bool = False,
    figsize: Figsize = None,
    legend: bool = True,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``tinn``, the base of the triangle fitted to the histogram, and ``tinn_n`` and ``tinn_m``.

    With ``plot`` or ``show``, ``tinn_histogram`` is the figure.

    Parameters
    ----------
    %(nn, rpeaks, binsize, plot, show, figsize, legend, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return _geometry(series, _TINN, "tinn_histogram", binsize, plot, show, figsize, legend)


@fill_doc(OF_INTERVALS)
def triangular_index(
    nn: Series = None,
    rpeaks: Series = None,
    binsize: float = 7.8125,
    plot: bool = False,
    show: bool = False,
    figsize: Figsize = None,
    legend: bool = True,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``tri_index``: the number of intervals over that of the fullest bin.

    With ``plot`` or ``show``, ``tri_histogram`` is the figure.

    Parameters
    ----------
    %(nn, rpeaks, binsize, plot, show, figsize, legend, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return _geometry(series, ["tri_index"], "tri_histogram", binsize, plot, show, figsize, legend)


@fill_doc(OF_INTERVALS)
def geometrical_parameters(
    nn: Series = None,
    rpeaks: Series = None,
    binsize: float = 7.8125,
    plot: bool = False,
    show: bool = False,
    figsize: Figsize = None,
    legend: bool = True,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """The results of :func:`tinn` and :func:`triangular_index`.

    With ``plot`` or ``show``, ``nn_histogram`` is the figure.

    Parameters
    ----------
    %(nn, rpeaks, binsize, plot, show, figsize, legend, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    names = [*_TINN, "tri_index"]
    return _geometry(series, names, "nn_histogram", binsize, plot, show, figsize, legend)


def _geometry(
    series: Intervals,
    names: Sequence[str],
    figure_key: str,
    binsize: float,
    plot: bool,
    show: bool,
    figsize: Figsize,
    legend: bool,
) -> Bunch:
    results = time_domain_of(series, names, binsize=binsize)
    if plot or show:
        draw = partial(histogram, series, binsize=binsize, legend=legend)
        results[figure_key] = figure(draw, figsize, show)
    return results
