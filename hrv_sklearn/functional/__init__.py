"""Functions of one recording, under the names that pyHRV, NeuroKit2 and cardio gave them.

Those of intervals take ``nn`` (also called ``nni``) or beat times ``rpeaks``, in ms or seconds, and
return a ``Bunch`` with the values of the transformers' columns.
"""

from hrv_sklearn.functional._beats import detect_rpeaks
from hrv_sklearn.functional._cardio import (
    features_from_dicrotic_notch,
    features_from_sdppg,
    find_first_index_for_maximum_in_zero_crossing,
    find_next_a,
    find_x_of_minima,
    sdppg_agi,
)
from hrv_sklearn.functional._ecg_waves import ecg_landmarks
from hrv_sklearn.functional._entropy_phase import entropy_phase
from hrv_sklearn.functional._frequency_domain import frequency_domain
from hrv_sklearn.functional._geometry import geometrical_parameters, tinn, triangular_index
from hrv_sklearn.functional._nonlinear import dfa, nonlinear, poincare, sampen, sample_entropy
from hrv_sklearn.functional._pulses import detect_pulses, pulse_landmarks
from hrv_sklearn.functional._time_domain import (
    hr_parameters,
    nn20,
    nn50,
    nn_differences_parameters,
    nn_parameters,
    nnXX,
    rmssd,
    sdann,
    sdnn,
    sdnn_index,
    sdsd,
    time_domain,
)

__all__ = [
    "detect_pulses",
    "detect_rpeaks",
    "dfa",
    "ecg_landmarks",
    "entropy_phase",
    "features_from_dicrotic_notch",
    "features_from_sdppg",
    "find_first_index_for_maximum_in_zero_crossing",
    "find_next_a",
    "find_x_of_minima",
    "frequency_domain",
    "geometrical_parameters",
    "hr_parameters",
    "nn20",
    "nn50",
    "nnXX",
    "nn_differences_parameters",
    "nn_parameters",
    "nonlinear",
    "poincare",
    "pulse_landmarks",
    "rmssd",
    "sampen",
    "sample_entropy",
    "sdann",
    "sdnn",
    "sdnn_index",
    "sdppg_agi",
    "sdsd",
    "time_domain",
    "tinn",
    "triangular_index",
]
