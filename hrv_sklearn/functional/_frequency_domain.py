"""Spectral measures of one recording."""

from typing import Any

from sklearn.utils import Bunch

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.base.single import measure_series
from hrv_sklearn.features._frequency_domain import FrequencyDomainFeatures
from hrv_sklearn.functional._inputs import Series, given_intervals


@fill_doc(OF_INTERVALS)
def frequency_domain(
    nn: Series = None,
    rpeaks: Series = None,
    signal: Series = None,
    sampling_rate: float | None = None,
    *,
    nni: Series = None,
    unit: str = "auto",
    **parameters: Any,
) -> Bunch:
    """The columns of :class:`~hrv_sklearn.FrequencyDomainFeatures` for one recording.

    Parameters
    ----------
    %(nn, rpeaks, signal, sampling_rate, nni, unit)s
    **parameters
        Those of :class:`~hrv_sklearn.FrequencyDomainFeatures`, such as ``features``.
    """
    series = given_intervals(nn, nni, rpeaks, unit, signal, sampling_rate)
    return Bunch(**measure_series(FrequencyDomainFeatures(**parameters), series))
