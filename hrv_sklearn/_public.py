"""The names that the package exports."""

# Not in __all__, where io would hide the standard library's.
from hrv_sklearn import afib, datasets, features, functional, io, plots, preprocessing  # noqa: F401
from hrv_sklearn._version import __version__
from hrv_sklearn.afib import AFibDetector, AFibFeatures, ECGAFibFeatures
from hrv_sklearn.cohort import CohortWarning, feature_table
from hrv_sklearn.exceptions import DataQualityWarning, InputError, UndefinedFeatureWarning
from hrv_sklearn.features import *  # noqa: F403
from hrv_sklearn.io._cardio import db_to_dataframe
from hrv_sklearn.preprocessing import *  # noqa: F403
from hrv_sklearn.report import describe_methods
from hrv_sklearn.reshape.from_long import from_long
from hrv_sklearn.reshape.phases import make_phases
from hrv_sklearn.reshape.to_long import to_long
from hrv_sklearn.reshape.windows import make_windows
from hrv_sklearn.series.types import Intervals, Signal

__all__ = [
    "AFibDetector",
    "AFibFeatures",
    "CohortWarning",
    "DataQualityWarning",
    "ECGAFibFeatures",
    "InputError",
    "Intervals",
    "Signal",
    "UndefinedFeatureWarning",
    "__version__",
    "db_to_dataframe",
    "describe_methods",
    "feature_table",
    "from_long",
    "make_phases",
    "make_windows",
    "to_long",
]
__all__ += features.__all__ + preprocessing.__all__
