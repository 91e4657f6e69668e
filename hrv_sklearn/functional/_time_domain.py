"""Time-domain measures of one recording, under pyHRV's names."""

import functools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.base.single import measure_series
from hrv_sklearn.features._time_domain import TimeDomainFeatures
from hrv_sklearn.functional._inputs import Series, given_intervals
from hrv_sklearn.series.checks import check_positive
from hrv_sklearn.series.types import Intervals


@fill_doc(OF_INTERVALS)
def time_domain(
    nn: Series = None,
    rpeaks: Series = None,
    signal: Series = None,
    sampling_rate: float | None = None,
    *,
    nni: Series = None,
    unit: str = "auto",
    **parameters: Any,
) -> Bunch:
    """The columns of :class:`~hrv_sklearn.TimeDomainFeatures` for one recording.

    Parameters
    ----------
    %(nn, rpeaks, signal, sampling_rate, nni, unit)s
    **parameters
        Those of :class:`~hrv_sklearn.TimeDomainFeatures`, such as ``features``.

    Examples
    --------
    >>> from hrv_sklearn.functional import time_domain
    >>> time_domain([800, 810, 800], features=["nn_counter", "rmssd"])
    {'nn_counter': 3, 'rmssd': 10.0}
    """
    series = given_intervals(nn, nni, rpeaks, unit, signal, sampling_rate)
    return time_domain_of(series, **parameters)


@fill_doc(OF_INTERVALS)
def nn_parameters(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``nn_counter``, and ``nn_mean``, ``nn_min`` and ``nn_max`` in ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, ["nn_counter", "nn_mean", "nn_min", "nn_max"])


@fill_doc(OF_INTERVALS)
def nn_differences_parameters(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``nn_diff_mean``, ``nn_diff_min`` and ``nn_diff_max``: absolute differences, in ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, ["nn_diff_mean", "nn_diff_min", "nn_diff_max"])


@fill_doc(OF_INTERVALS)
def hr_parameters(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``hr_mean``, ``hr_min``, ``hr_max`` and ``hr_std``: statistics of 60000 / interval.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, ["hr_mean", "hr_min", "hr_max", "hr_std"])


@fill_doc(OF_INTERVALS)
def sdnn(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``sdnn``: the SD of the intervals (ddof 1), in ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    return time_domain_of(given_intervals(nn, nni, rpeaks, unit), ["sdnn"])


@fill_doc(OF_INTERVALS)
def rmssd(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``rmssd``: the root mean square of successive differences, in ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    return time_domain_of(given_intervals(nn, nni, rpeaks, unit), ["rmssd"])


@fill_doc(OF_INTERVALS)
def sdsd(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``sdsd``: the SD of signed successive differences (ddof 1), in ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    return time_domain_of(given_intervals(nn, nni, rpeaks, unit), ["sdsd"])


@fill_doc(OF_INTERVALS)
def sdnn_index(
    nn: Series = None,
    rpeaks: Series = None,
    full: bool = False,
    duration: float = 300,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``sdnn_index``: the mean of the SDs of segments of ``duration`` seconds, in ms.

    Parameters
    ----------
    %(nn, rpeaks, full, duration, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, ["sdnn_index"], full=full, duration=duration)


@fill_doc(OF_INTERVALS)
def sdann(
    nn: Series = None,
    rpeaks: Series = None,
    full: bool = False,
    duration: float = 300,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``sdann``: the SD of the means of segments of ``duration`` seconds, in ms.

    Parameters
    ----------
    %(nn, rpeaks, full, duration, nni, unit)s
    """
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, ["sdann"], full=full, duration=duration)


@fill_doc(OF_INTERVALS)
def nnXX(
    nn: Series = None,
    rpeaks: Series = None,
    threshold: float | None = None,
    *,
    nni: Series = None,
    unit: str = "auto",
) -> Bunch:
    """``nnXX`` and ``pnnXX``: the number and percentage of differences above ``threshold`` ms.

    Parameters
    ----------
    %(nn, rpeaks)s
    threshold : float
        In ms. A difference of exactly this much is not above it.
    %(nni, unit)s

    Examples
    --------
    >>> from hrv_sklearn.functional import nnXX
    >>> nnXX([800, 850, 810], threshold=42)
    {'nn42': 1, 'pnn42': 50.0}
    """
    if threshold is None:
        raise TypeError("No threshold was given. Pass threshold= in ms, such as threshold=50.")
    label = np.format_float_positional(check_positive("threshold", threshold), trim="-")
    series = given_intervals(nn, nni, rpeaks, unit)
    return time_domain_of(series, [f"nn{label}", f"pnn{label}"], thresholds=[threshold])


@fill_doc(OF_INTERVALS)
def nn50(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``nn50`` and ``pnn50``: :func:`nnXX` with a threshold of 50 ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    return nnXX(nn, rpeaks, 50, nni=nni, unit=unit)


@fill_doc(OF_INTERVALS)
def nn20(
    nn: Series = None, rpeaks: Series = None, *, nni: Series = None, unit: str = "auto"
) -> Bunch:
    """``nn20`` and ``pnn20``: :func:`nnXX` with a threshold of 20 ms.

    Parameters
    ----------
    %(nn, rpeaks, nni, unit)s
    """
    return nnXX(nn, rpeaks, 20, nni=nni, unit=unit)


def time_domain_of(
    series: Intervals, features: Sequence[str] | None = None, **parameters: Any
) -> Bunch:
    """The chosen columns, with counts as integers."""
    values = measure_series(TimeDomainFeatures(features, **parameters), series)
    for name in _counts(tuple(values)):
        values[name] = values[name] if math.isnan(values[name]) else int(values[name])
    return Bunch(**values)


@functools.lru_cache
def _counts(names: tuple[str, ...]) -> list[str]:
    return [name for name in names if re.fullmatch(r"nn(_counter|[\d.]+)", name)]
