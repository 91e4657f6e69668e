"""Checks of parameters. Each error says what was given and what would work."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np


def spelling_hint(name: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the nearest known name, or nothing if none is near."""
    close = difflib.get_close_matches(name, known, n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    if not (type(value) is str or value is None or np.isscalar(value)) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.")


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return ``value`` as an int, if it is a whole number from ``low`` to ``high``."""
    is_integer = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not is_integer or not low <= int(value) <= high:
        bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {bounds}; got {value!r}.")
    return int(value)


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return ``value`` as a float, if it is a finite number from ``low`` to ``high``."""
    if not _is_finite(value) or not low <= value <= high:
        bounds = "" if low == -math.inf else f" of at least {low:g}"
        bounds = bounds if high == math.inf else f" from {low:g} to {high:g}"
        raise ValueError(f"{name} must be a finite number{bounds}; got {value!r}.")
    return float(value)


def check_positive(name: str, value: Any) -> float:
    """Return ``value`` as a float, if it is a finite number above zero."""
    if not _is_finite(value) or value <= 0:
        raise ValueError(f"{name} must be a positive number; got {value!r}.")
    return float(value)


def check_range(
    name: str, value: Any, unit: str, lowest: float, highest: float
) -> tuple[float, float]:
    if not isinstance(value, tuple | list | np.ndarray) or len(value) != 2:
        raise ValueError(f"{name} must be (low, high) in {unit}; got {value!r}.")
    low, high = (check_number(f"Each of {name}", end, lowest, highest) for end in value)
    if low >= high:
        raise ValueError(f"{name} must rise, as (low, high); got {value!r}.")
    return low, high


def check_integer_range(name: str, value: Any, low: int) -> tuple[int, int]:
    """Return ``value`` as two rising integers, the first at least ``low``."""
    is_pair = isinstance(value, tuple | list | np.ndarray) and len(value) == 2
    if not (is_pair and all(isinstance(end, Integral) for end in value)) or not (
        low <= value[0] < value[1]
    ):
        raise ValueError(
            f"{name} must be two integers (first, last) with {low} <= first < last; got {value!r}."
        )
    return int(value[0]), int(value[1])


def check_n_jobs(value: Any) -> None:
    if value is not None and (not isinstance(value, Integral) or value == 0):
        raise ValueError(f"n_jobs must be None, a number of workers, or -1 for all; got {value!r}.")


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
