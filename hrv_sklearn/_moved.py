"""A pickle names the module of each class and function in it, so old addresses must resolve."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "series.from_long": ("reshape.from_long", "from_long"),
    "series.phases": ("reshape.phases", "make_phases"),
    "series.to_long": ("reshape.to_long", "to_long"),
    "series.windows": ("reshape.windows", "make_windows"),
}
"""By its old module, the new module and the name of each public thing that has moved."""


def keep_old_addresses() -> None:
    for old, (new, name) in _MOVED.items():
        alias = sys.modules[f"hrv_sklearn.{old}"] = ModuleType(f"hrv_sklearn.{old}")
        vars(alias)["__getattr__"] = partial(_look_up, f"hrv_sklearn.{new}", name)


def _look_up(module: str, moved: str, name: str) -> Any:
    if name != moved:
        raise AttributeError(f"{name!r} is no longer here. Look for it in {module}.")
    return getattr(import_module(module), name)
