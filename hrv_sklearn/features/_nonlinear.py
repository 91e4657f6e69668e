"""Nonlinear measures of intervals."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput, doubt_clock
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.entropy.permutation_entropy import MAX_ORDER
from hrv_sklearn.core.entropy.templates import MAX_DIMENSION
from hrv_sklearn.features import _entropy_columns as entropy
from hrv_sklearn.features import _fractal_columns as fractal
from hrv_sklearn.features import _pattern_columns as pattern
from hrv_sklearn.features import _poincare_columns as poincare
from hrv_sklearn.series.checks import check_integer, check_integer_range, check_positive


@fill_doc(ON_INTERVALS)
class NonlinearFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """The Poincaré plot, entropies and fractal scaling of heartbeat intervals.

    The default columns are ``sd1``, ``sd2`` and their ratio and area, ``sample_entropy``,
    ``phase_entropy``, and the two exponents of detrended fluctuation analysis (DFA), ``dfa_short``
    and ``dfa_long``. Over 60 more come on request.

    Parameters
    ----------
    %(features)s
    dim : int, default=2
        The length of the templates that entropies and ``correlation_dimension`` compare.
    r : float, default=0.2
        Templates match if their Chebyshev distance is strictly below ``r`` times the series' SD.
    tolerance : float, optional
        That distance in ms. It overrides ``r``.
    dfa_short, dfa_long : (int, int), default=(4, 16) and (17, 64)
        The smallest and the largest box, in intervals. Every size between them is used, by
        multifractal DFA too.
    phase_k : int, default=4
        The number of sectors of phase entropy.
    phase_delay : int, default=1
        The lag of its differences, in intervals.
    max_scale : int, optional
        The last scale of the multiscale entropies. By default it is ``n // (dim + 10) - 1`` for
        ``n`` intervals, as in NeuroKit2. Set it to compare recordings of different lengths.
    permutation_order : int, default=3
        The length of the patterns of permutation entropy, from 2 to 8.
    recurrence_dim : int, default=10
        The length of the templates of the recurrence plot.
    recurrence_r : float, default=1.0
        They recur within a Euclidean distance of ``recurrence_r * sqrt(recurrence_dim)`` SDs.
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    TimeDomainFeatures : Statistics of the intervals and their differences.
    IrregularityFeatures : Measures that are made to tell atrial fibrillation.

    Notes
    -----
    Sample entropy is ``-ln(A / B)``, where B pairs of templates match in ``dim`` intervals and A in
    one more. A DFA exponent is the slope of the log fluctuation on the log size of its boxes.

    No pair or template spans a gap. DFA, ``hurst`` and ``lempel_ziv`` join the valid intervals, and
    ``lyapunov`` takes the longest stretch without a gap. A measure whose cost is quadratic is NaN
    beyond a limit of 5,000 to 200,000 intervals, which the warning gives.

    References
    ----------
    Peng, Havlin, Stanley & Goldberger (1995). Quantification of scaling exponents and crossover
    phenomena in nonstationary heartbeat time series. Chaos 5:82.

    Richman & Moorman (2000). Physiological time-series analysis using approximate entropy and
    sample entropy. American Journal of Physiology 278:H2039.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import NonlinearFeatures
    >>> noise = np.random.default_rng(0).normal(800, 50, size=(1, 5000))
    >>> NonlinearFeatures(["sample_entropy", "dfa_long"]).fit_transform(noise).round(1)
       sample_entropy  dfa_long
    0             2.2       0.5
    """

    _topic = "nonlinear"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        dim: int = 2,
        r: float = 0.2,
        tolerance: float | None = None,
        dfa_short: Sequence[int] = (4, 16),
        dfa_long: Sequence[int] = (17, 64),
        phase_k: int = 4,
        phase_delay: int = 1,
        max_scale: int | None = None,
        permutation_order: int = 3,
        recurrence_dim: int = 10,
        recurrence_r: float = 1.0,
        max_gap_share: float | None = None,
        unit: str = "auto",
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.features = features
        self.dim = dim
        self.r = r
        self.tolerance = tolerance
        self.dfa_short = dfa_short
        self.dfa_long = dfa_long
        self.phase_k = phase_k
        self.phase_delay = phase_delay
        self.max_scale = max_scale
        self.permutation_order = permutation_order
        self.recurrence_dim = recurrence_dim
        self.recurrence_r = recurrence_r
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _terms(self) -> dict[str, str]:
        r = f"{self.r:g} SD" if self.tolerance is None else f"{self.tolerance:g} ms"
        match = f"m = {self.dim}, r = {r}"
        scales = match + ("" if self.max_scale is None else f", scales 1–{self.max_scale}")
        short, long = ("({}–{} beats)".format(*own) for own in (self.dfa_short, self.dfa_long))
        radius = f"radius {self.recurrence_r:g} √m SD"
        return {
            "sd1": "SD1 of the Poincaré plot",
            "sd2": "SD2",
            "sd_ratio": "SD2/SD1",
            "sd1_sd2": "SD1/SD2",
            "ellipse_area": "the area of the Poincaré ellipse",
            "(sample|approximate|fuzzy)_entropy": rf"\1 entropy ({match})",
            "dfa_short": f"the short-term exponent α1 of detrended fluctuation analysis {short}",
            "dfa_long": f"the long-term scaling exponent α2 {long}",
            "phase_entropy": f"phase entropy ({self.phase_k} sectors, delay {self.phase_delay})",
            "csi": "the cardiac sympathetic index",
            "csi_modified": "the modified cardiac sympathetic index",
            "cvi": "the cardiac vagal index",
            "guzik_index": "Guzik's index",
            "porta_index": "Porta's index",
            "(slope|area)_index": r"the \1 index of asymmetry",
            "sd(1|2|nn)_(ac|de)celeration(_share)?": "the asymmetry of the variance",
            "fragmentation_.+": "heart rate fragmentation",
            "symbolic_.+": "symbolic dynamics of three beats",
            "lempel_ziv": "Lempel–Ziv complexity",
            "shannon_entropy": "Shannon entropy",
            "permutation_entropy": f"permutation entropy (order {self.permutation_order})",
            "multiscale_entropy": f"multiscale entropy ({scales})",
            "multiscale_entropy_composite": f"composite multiscale entropy ({scales})",
            "multiscale_entropy_refined.+": f"refined composite multiscale entropy ({scales})",
            "mfdfa_short_.+": f"the multifractal spectrum {short}",
            "mfdfa_long_.+": f"the multifractal spectrum {long}",
            "higuchi_dimension": "Higuchi's fractal dimension",
            "katz_dimension": "Katz's fractal dimension",
            "recurrence_.+": f"recurrence quantification (m = {self.recurrence_dim}, {radius})",
            "correlation_dimension": f"the correlation dimension (m = {self.dim})",
            "hurst": "the Hurst exponent",
            "lyapunov": "the largest Lyapunov exponent",
        }

    def _compute(self, names: Sequence[str], batch: IntervalBatch, findings: Findings) -> Floats:
        doubt_clock(names, batch, findings)
        return super()._compute(names, batch, findings)

    def _measures(self) -> list[Measure]:
        dim = check_integer("dim", self.dim, 1, MAX_DIMENSION)
        r = check_positive("r", self.r)
        tolerance = (
            np.nan if self.tolerance is None else check_positive("tolerance", self.tolerance)
        )
        short = check_integer_range("dfa_short", self.dfa_short, 3)
        long = check_integer_range("dfa_long", self.dfa_long, 3)
        max_scale = 0 if self.max_scale is None else check_integer("max_scale", self.max_scale, 2)
        order = check_integer("permutation_order", self.permutation_order, 2, MAX_ORDER)
        return [
            poincare.AXES,
            entropy.sample(dim, r, tolerance),
            fractal.monofractal("dfa_short", *short),
            fractal.monofractal("dfa_long", *long),
            entropy.phase(
                check_integer("phase_k", self.phase_k, 2),
                check_integer("phase_delay", self.phase_delay, 1),
            ),
            poincare.AUTONOMIC_INDICES,
            *poincare.ASYMMETRY,
            pattern.FRAGMENTATION,
            pattern.WORDS,
            pattern.LEMPEL_ZIV,
            entropy.SHANNON,
            entropy.permutation(order),
            entropy.approximate(dim, r, tolerance),
            entropy.fuzzy(dim, r, tolerance),
            *entropy.multiscale(dim, r, tolerance, max_scale),
            fractal.singularity_spectrum("mfdfa_short", *short),
            fractal.singularity_spectrum("mfdfa_long", *long),
            *fractal.CURVE_DIMENSIONS,
            pattern.recurrence_plot(
                check_integer("recurrence_dim", self.recurrence_dim, 1, MAX_DIMENSION),
                check_positive("recurrence_r", self.recurrence_r),
            ),
            *fractal.from_nolds(dim),
        ]
