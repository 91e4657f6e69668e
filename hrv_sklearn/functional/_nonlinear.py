"""Nonlinear measures of one recording, under pyHRV's names."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

from sklearn.utils import Bunch

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.base.single import measure_series
from hrv_sklearn.features._nonlinear import NonlinearFeatures
from hrv_sklearn.functional._inputs import Figsize, Series, figure, given_intervals
from hrv_sklearn.plots._dfa import dfa as plot_dfa
from hrv_sklearn.plots._poincare import poincare as plot_poincare


@fill_doc(OF_INTERVALS)
def poincare(
    nn: Series = None,
    rpeaks: Series = None,
    show: bool = False,
    figsize: Figsize = None,
    ellipse: bool = True,
    vectors: bool = True,
    legend: bool = True,
    marker: str = "o",
    *,
    plot: bool = False,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``sd1``, ``sd2``, ``sd_ratio`` (SD2 / SD1) and ``ellipse_area`` of the Poincaré plot.

    ``poincare_plot`` is the figure with ``plot`` or ``show``, and None without.

    Parameters
    ----------
    %(nn, rpeaks, show, figsize, ellipse, vectors, legend, marker, plot, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    values = measure_series(NonlinearFeatures(["sd1", "sd2", "sd_ratio", "ellipse_area"]), series)
    draw = partial(
        plot_poincare, series, ellipse=ellipse, vectors=vectors, legend=legend, marker=marker
    )
    return Bunch(poincare_plot=figure(draw, figsize, show) if plot or show else None, **values)


@fill_doc(OF_INTERVALS)
def sample_entropy(
    nn: Series = None,
    rpeaks: Series = None,
    dim: int = 2,
    tolerance: float | None = None,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``sample_entropy``, also under the key ``sampen``.

    Parameters
    ----------
    %(nn, rpeaks)s
    dim : int, default=2
        The length of the runs of intervals that are compared.
    tolerance : float, optional
        Runs match if they differ by less than this, in ms; by default 0.2 SD.
    %(nni, unit)s
    """
    if tolerance is not None and not isinstance(tolerance, Real):
        raise TypeError(f"tolerance must be a number of ms, or None; got {tolerance!r}.")
    transformer = NonlinearFeatures(["sample_entropy"], dim=dim, tolerance=tolerance)
    (value,) = measure_series(transformer, given_intervals(nn, nni, rpeaks, unit)).values()
    return Bunch(sample_entropy=value, sampen=value)


sampen = sample_entropy


@fill_doc(OF_INTERVALS)
def dfa(
    nn: Series = None,
    rpeaks: Series = None,
    short: Sequence[int] | None = None,
    long: Sequence[int] | None = None,
    show: bool = False,
    figsize: Figsize = None,
    legend: bool = True,
    *,
    plot: bool = False,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``dfa_short`` and ``dfa_long``: the exponents of detrended fluctuation analysis.

    With ``plot`` or ``show``, ``dfa_plot`` is the figure.

    Parameters
    ----------
    %(nn, rpeaks)s
    short, long : (int, int), optional
        The smallest and the largest box, in intervals; by default (4, 16) and (17, 64).
    %(show, figsize, legend, plot, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    given = {"dfa_short": short, "dfa_long": long}
    ranges: dict[str, Any] = {name: sizes for name, sizes in given.items() if sizes is not None}
    results = Bunch(**measure_series(NonlinearFeatures(list(given), **ranges), series))
    if plot or show:
        results.dfa_plot = figure(partial(plot_dfa, series, legend=legend, **ranges), figsize, show)
    return results


@fill_doc(OF_INTERVALS)
def nonlinear(
    nn: Series = None,
    rpeaks: Series = None,
    signal: Series = None,
    sampling_rate: float | None = None,
    show: bool = False,
    kwargs_poincare: Mapping[str, Any] | None = None,
    kwargs_sampen: Mapping[str, Any] | None = None,
    kwargs_dfa: Mapping[str, Any] | None = None,
    *,
    plot: bool = False,
    nni: Series = None,
    unit: str = "auto",
    figsize: Figsize = None,
    fbands: Any = None,
) -> Bunch:
    """The results of :func:`poincare`, :func:`sample_entropy` and :func:`dfa` together.

    Parameters
    ----------
    %(nn, rpeaks, signal, sampling_rate, show)s
    kwargs_poincare, kwargs_sampen, kwargs_dfa : dict, optional
        Options for each of the three. One that it lacks gives a warning.
    %(plot, nni, unit, figsize)s
    fbands : dict, optional
        Listed in pyHRV's manual. It has no effect, since no result here comes from a spectrum.
    """
    series = given_intervals(nn, nni, rpeaks, unit, signal, sampling_rate)
    for_poincare = _known("poincare", kwargs_poincare, ("ellipse", "vectors", "legend", "marker"))
    for_entropy = _known("sample_entropy", kwargs_sampen, ("dim", "tolerance"))
    for_dfa = _known("dfa", kwargs_dfa, ("short", "long", "legend"))
    return Bunch(
        **poincare(series, show=show, plot=plot, figsize=figsize, **for_poincare),
        **sample_entropy(series, **for_entropy),
        **dfa(series, show=show, plot=plot, figsize=figsize, **for_dfa),
    )


def _known(
    function: str, options: Mapping[str, Any] | None, names: Sequence[str]
) -> dict[str, Any]:
    if not isinstance(options, Mapping | None):
        raise TypeError(f"The kwargs for '{function}()' must be a dict; got {options!r}.")
    options = options or {}
    if unknown := [str(name) for name in options if name not in names]:
        warnings.warn(
            f"Unknown kwargs for '{function}()': {', '.join(unknown)}. "
            "These kwargs have no effect.",
            stacklevel=3,
        )
    return {name: options[name] for name in names if name in options}
