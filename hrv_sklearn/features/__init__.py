"""Transformers that turn series into columns of numbers."""

from hrv_sklearn.features._atrial import AtrialFeatures
from hrv_sklearn.features._breathing import BreathingFeatures
from hrv_sklearn.features._dicrotic_notch import DicroticNotchFeatures
from hrv_sklearn.features._ecg_waves import ECGWaveFeatures
from hrv_sklearn.features._frequency_domain import FrequencyDomainFeatures
from hrv_sklearn.features._function import FunctionFeatures
from hrv_sklearn.features._irregularity import IrregularityFeatures
from hrv_sklearn.features._nonlinear import NonlinearFeatures
from hrv_sklearn.features._pulse_quality import PulseQualityFeatures
from hrv_sklearn.features._rsa import RSAFeatures
from hrv_sklearn.features._sdppg import SDPPGFeatures
from hrv_sklearn.features._time_domain import TimeDomainFeatures

__all__ = [
    "AtrialFeatures",
    "BreathingFeatures",
    "DicroticNotchFeatures",
    "ECGWaveFeatures",
    "FrequencyDomainFeatures",
    "FunctionFeatures",
    "IrregularityFeatures",
    "NonlinearFeatures",
    "PulseQualityFeatures",
    "RSAFeatures",
    "SDPPGFeatures",
    "TimeDomainFeatures",
]
