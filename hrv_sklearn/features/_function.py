"""A user's own measures of intervals."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import IntervalBatch, own_values
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.exceptions import Problem

_NEEDS = "a valid interval, and a finite result from its function"


@fill_doc(ON_INTERVALS)
class FunctionFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """Your own measures of heartbeat intervals, as columns.

    The recordings are checked and converted to ms as for every other transformer. One without a
    valid interval is NaN, and its functions are not called.

    Parameters
    ----------
    functions : mapping of str to callable
        By the name of its column, a function that returns one number. It gets one recording's
        intervals as a float64 array of its own, in ms and with NaN at gaps. If it raises, the row
        counts as invalid: see ``on_error``.
    features : None, "all" or list of str, default=None
        The columns to compute; None gives them all.
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    TimeDomainFeatures : Has the usual statistics, and is far faster.

    Notes
    -----
    A lambda cannot be pickled: define the functions in a module if you store the transformer.
    ``feature_table`` does not cache their results, since it cannot tell when they change.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import FunctionFeatures
    >>> spread = FunctionFeatures({"nn_range": lambda rr: np.nanmax(rr) - np.nanmin(rr)})
    >>> spread.fit_transform([[800, 850, np.nan, 790], [0.9, 1.0]])
       nn_range
    0      60.0
    1     100.0
    """

    _smallest_share = 1  # A user's function may be slow on a few values.

    def __init__(
        self,
        functions: Mapping[str, Callable[[Floats], float]],
        *,
        features: str | Sequence[str] | None = None,
        max_gap_share: float | None = None,
        unit: str = "auto",
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.functions = functions
        self.features = features
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _measures(self) -> list[Measure]:
        given: Any = self.functions
        is_named = isinstance(given, Mapping) and all(isinstance(name, str) for name in given)
        if not (is_named and given and all(map(callable, given.values()))):
            raise ValueError(
                f'functions must map names to functions, as {{"top": np.nanmax}}; got {given!r}.'
            )
        columns = [Column(name, "", "A function of your own", _NEEDS, True) for name in given]
        return [Measure(lambda batch: self._compute(list(given), batch, Findings()), columns)]

    def _compute(self, names: Sequence[str], batch: IntervalBatch, findings: Findings) -> Floats:
        table = np.full((len(batch.rounding), len(names)), np.nan)
        for row, own in enumerate(own_values(batch)):
            if np.isnan(values := batch.values[own]).all():
                continue
            for position, name in enumerate(names):
                try:
                    table[row, position] = _as_number(self.functions[name](values.copy()))
                except Exception as error:
                    cause = f"the function {name!r} raised {type(error).__name__}: {error}."
                    findings.invalid[row] = Problem(cause, "Gaps reach it as NaN.")
                    break
        return np.where(np.isinf(table), np.nan, table)


def _as_number(result: Any) -> float:
    result = result.item() if isinstance(result, np.ndarray) and result.ndim == 0 else result
    if not isinstance(result, Real | np.bool_):
        raise TypeError(f"it must return one number, not {type(result).__name__}")
    return float(result)
