"""Why columns are NaN."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hrv_sklearn.base.columns import Column
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.core.common.compiled import Booleans, Integers
from hrv_sklearn.exceptions import Problem


class Extent(NamedTuple):
    """For each of some rows: its number of valid intervals, and whether they are all equal."""

    counts: Integers
    is_constant: Booleans


def explain_nan(
    is_nan: Booleans,
    columns: Sequence[Column],
    extent_of: Callable[[Integers], Extent | None],
    findings: Findings,
) -> None:
    """Note the cause of each NaN that the findings do not explain yet."""
    is_nan[[*findings.invalid, *findings.blanked]] = False
    positions = {column.name: position for position, column in enumerate(columns)}
    for (name, _), explained in findings.undefined.items():
        if name in positions:
            is_nan[explained, positions[name]] = False
    rows = np.flatnonzero(is_nan.any(axis=1))
    extent = extent_of(rows)
    for position in np.flatnonzero(is_nan.any(axis=0)).tolist():
        column, unexplained = columns[position], is_nan[rows, position]
        if column.may_be_absent:
            unexplained = unexplained & is_nan[rows].all(axis=1)
        for problem, applies in _causes(column, extent).items():
            found, unexplained = rows[unexplained & applies], unexplained & ~applies
            if len(found):
                findings.undefined[column.name, problem] = found.tolist()


def _causes(column: Column, extent: Extent | None) -> Mapping[Problem, Booleans]:
    """Each possible cause, and the rows that it fits. A row gets the first cause that fits it."""
    causes = {}
    if extent is not None:
        counts, is_constant = extent
        causes[Problem("there is no valid interval.")] = counts == 0
        if column.longest is not None:
            cause = f"it is computed for up to {column.longest:,} intervals."
            causes[Problem(cause, "Cut longer series into windows.")] = counts > column.longest
        causes[Problem(f"the intervals are all equal; it needs {column.shortest}.")] = is_constant
        if column.degenerate is not None:
            fewest, problem = column.degenerate
            causes[problem] = counts >= fewest
    return causes | {Problem(f"it needs {column.shortest}."): np.ones(1, bool)}
