"""Phase entropy of any signal, with NeuroKit2's signature."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn.base.findings import warn
from hrv_sklearn.core.entropy.phase_entropy import phase_entropy
from hrv_sklearn.exceptions import UndefinedFeatureWarning
from hrv_sklearn.functional._inputs import figure
from hrv_sklearn.inputs.any_signal import as_unitless_batch
from hrv_sklearn.plots._sodp import sodp
from hrv_sklearn.series.checks import check_integer, check_number


def entropy_phase(
    signal: ArrayLike, delay: int = 1, k: int = 4, show: bool = False, base: float = 2
) -> tuple[float, dict[str, int]]:
    """Phase entropy (Rohila & Sharma 2019) of any real signal, and the parameters that were used.

    It is the Shannon entropy, in ``base``, of the angles summed in each of ``k`` sectors of the
    second-order difference plot, over ln k. The default base is NeuroKit2's, and can give values
    above 1. ``base=np.e`` gives the paper's, which is the column ``phase_entropy``.

    Parameters
    ----------
    signal : array-like
        Any real series. NaN is a gap.
    delay : int, default=1
        The lag of the differences.
    k : int, default=4
        The number of sectors.
    show : bool, default=False
        Show the plot.
    base : float, default=2
        The base of the entropy's logarithm.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import entropy_phase
    >>> value, info = entropy_phase([0, 2, 3, 1, -2, 1, 2, -1], base=np.e)
    >>> round(value, 3), info
    (0.768, {'k': 4, 'Delay': 1})
    """
    k, delay = check_integer("k", k, 2), check_integer("delay", delay, 1)
    check_number("base", base, 1.001)
    value = float(phase_entropy(as_unitless_batch(signal), k, delay)[0, 0] / np.log(base))
    if np.isnan(value):
        warn("entropy_phase: NaN, because no point lies inside a sector.", UndefinedFeatureWarning)
    if show:
        figure(partial(sodp, signal, k=k, delay=delay), None, show)
    return value, {"k": k, "Delay": delay}
