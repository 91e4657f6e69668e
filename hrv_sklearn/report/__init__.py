"""The methods paragraph, and the report on the quality of the recordings."""

from hrv_sklearn.report._methods import describe_methods

__all__ = ["describe_methods"]
