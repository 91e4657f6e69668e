"""The names that the package exports."""

# Not in __all__, where io would hide the standard library's.
from hrv_sklearn import afib, datasets, functional, io, plots  # noqa: F401
from hrv_sklearn._version import __version__
from hrv_sklearn.afib import AFibDetector, AFibFeatures
from hrv_sklearn.cohort import CohortWarning, feature_table
from hrv_sklearn.exceptions import DataQualityWarning, InputError, UndefinedFeatureWarning
from hrv_sklearn.features import (
    AtrialFeatures,
    DicroticNotchFeatures,
    FrequencyDomainFeatures,
    FunctionFeatures,
    IrregularityFeatures,
    NonlinearFeatures,
    PulseQualityFeatures,
    SDPPGFeatures,
    TimeDomainFeatures,
)
from hrv_sklearn.io._cardio import db_to_dataframe
from hrv_sklearn.preprocessing import (
    CleanDB,
    ECGIntervals,
    FitOnClean,
    IntervalCleaner,
    IntervalDetrender,
    PeakIntervals,
    PPGIntervals,
    clean_db,
)
from hrv_sklearn.report import describe_methods
from hrv_sklearn.reshape.from_long import from_long
from hrv_sklearn.reshape.phases import make_phases
from hrv_sklearn.reshape.to_long import to_long
from hrv_sklearn.reshape.windows import make_windows
from hrv_sklearn.series.types import Intervals, Signal

__all__ = [
    "AFibDetector",
    "AFibFeatures",
    "AtrialFeatures",
    "CleanDB",
    "CohortWarning",
    "DataQualityWarning",
    "DicroticNotchFeatures",
    "ECGIntervals",
    "FitOnClean",
    "FrequencyDomainFeatures",
    "FunctionFeatures",
    "InputError",
    "IntervalCleaner",
    "IntervalDetrender",
    "Intervals",
    "IrregularityFeatures",
    "NonlinearFeatures",
    "PPGIntervals",
    "PeakIntervals",
    "PulseQualityFeatures",
    "SDPPGFeatures",
    "Signal",
    "TimeDomainFeatures",
    "UndefinedFeatureWarning",
    "__version__",
    "clean_db",
    "db_to_dataframe",
    "describe_methods",
    "feature_table",
    "from_long",
    "make_phases",
    "make_windows",
    "to_long",
]
