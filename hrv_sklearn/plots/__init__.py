"""Pictures of one recording. Each takes ``ax=`` and returns it; they need the ``plot`` extra."""

from hrv_sklearn.plots._afib import afib
from hrv_sklearn.plots._atrial import atrial
from hrv_sklearn.plots._beats import beats
from hrv_sklearn.plots._breathing import breathing
from hrv_sklearn.plots._dfa import dfa
from hrv_sklearn.plots._ecg_waves import ecg_waves
from hrv_sklearn.plots._histogram import histogram
from hrv_sklearn.plots._over_time import over_time
from hrv_sklearn.plots._poincare import poincare
from hrv_sklearn.plots._pulse import pulse, sdppg
from hrv_sklearn.plots._sodp import sodp
from hrv_sklearn.plots._spectrum import spectrum
from hrv_sklearn.plots._tachogram import tachogram

__all__ = [
    "afib",
    "atrial",
    "beats",
    "breathing",
    "dfa",
    "ecg_waves",
    "histogram",
    "over_time",
    "poincare",
    "pulse",
    "sdppg",
    "sodp",
    "spectrum",
    "tachogram",
]
