"""How a feature's column is declared, and how declared columns are chosen and computed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import spelling_hint


@dataclass(frozen=True)
class Column:
    """One output column. The reference table in the manual is generated from these."""

    name: str
    unit: str
    meaning: str
    shortest: str
    """The shortest input that defines it, worded to follow "needs": ``"2 intervals"``."""
    default: bool = False
    longest: int | None = None
    """The most intervals that it is computed for, if its cost is quadratic."""
    degenerate: tuple[int, Problem] | None = None
    """A number of intervals, and the cause of a NaN in a series that has at least so many."""
    may_be_absent: bool = False
    """Whether NaN is a valid result, as for a wave that is not there, and so needs no warning."""


@dataclass(frozen=True)
class Measure:
    """Columns that one pass computes together."""

    compute: Callable[[Any], Floats]
    """Takes a packed chunk, and returns one row per recording and one column per declaration."""
    columns: Sequence[Column]
    source: str = ""
    """Where the definition comes from."""


def one_column(
    compute: Callable[[Any], Floats], *column: Any, source: str = "", **options: Any
) -> Measure:
    """A measure with a single column, which is declared by the arguments of ``Column``."""
    return Measure(compute, [Column(*column, **options)], source)


def declared_columns(measures: Iterable[Measure]) -> dict[str, Column]:
    return {column.name: column for measure in measures for column in measure.columns}


def select_columns(measures: Iterable[Measure], features: Any) -> list[str]:
    """The names that ``features=`` asks for, in the order of the output."""
    declared = declared_columns(measures)
    if features is None:
        return [name for name, column in declared.items() if column.default]
    if isinstance(features, str) and features == "all":
        return list(declared)
    is_ordered = isinstance(features, Iterable) and not isinstance(features, str | set)
    names = [str(name) for name in features] if is_ordered else []
    if not names:
        raise ValueError(
            f'features must be None, "all" or a list of column names; got {features!r}.'
        )
    for position, name in enumerate(names):
        if name not in declared:
            hint = spelling_hint(name.lower(), declared)
            raise ValueError(
                f"features holds the unknown name {name!r}.{hint} With these parameters the "
                f"columns are: {', '.join(declared)}."
            )
        if name in names[:position]:
            raise ValueError(f"features holds {name!r} twice. Name each column once.")
    return names


class Selection:
    """Some of the declared columns, and just the measures that they need."""

    def __init__(self, measures: Sequence[Measure], features: Any) -> None:
        self.names = select_columns(measures, features)
        declared, wanted = declared_columns(measures), set(self.names)
        self.columns = [declared[name] for name in self.names]
        needed = [m for m in measures if any(column.name in wanted for column in m.columns)]
        computed = [column.name for measure in needed for column in measure.columns]
        positions = {name: at for at, name in enumerate(computed)}
        self._functions = [measure.compute for measure in needed]
        self._positions = np.array([positions[name] for name in self.names])

    @cached_property
    def labels(self) -> pd.Index:
        return pd.Index(self.names)

    def compute(self, batch: Any) -> Floats:
        """The selected columns of a chunk. An infinite result becomes NaN."""
        parts = [function(batch) for function in self._functions]
        table = np.concatenate(parts, axis=1, dtype=np.float64).take(self._positions, axis=1)
        table[np.isinf(table)] = np.nan
        return table
