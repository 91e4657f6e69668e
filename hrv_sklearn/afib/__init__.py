"""Detect atrial fibrillation in heartbeat intervals or an ECG. For research, not for diagnosis."""

from hrv_sklearn.afib._detector import AFibDetector
from hrv_sklearn.afib._ecg_features import ECGAFibFeatures
from hrv_sklearn.afib._features import AFibFeatures
from hrv_sklearn.afib._scoring import make_beat_scorer

__all__ = ["AFibDetector", "AFibFeatures", "ECGAFibFeatures", "make_beat_scorer"]
