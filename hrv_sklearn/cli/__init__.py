"""The command ``hrv-sklearn``."""

from hrv_sklearn.cli._commands import main

__all__ = ["main"]
