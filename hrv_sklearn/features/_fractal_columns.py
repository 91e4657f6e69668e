"""The scaling exponents and dimensions among the columns of ``NonlinearFeatures``."""

from functools import partial

from hrv_sklearn.base.columns import Column, Measure, one_column
from hrv_sklearn.core.fractal import chaos, dfa, fractal_dimension, multifractal

_SPECTRUM = {
    "width": "Range of the singularity strength α",
    "peak": "α at the top of the singularity spectrum f(α)",
    "mean": "Middle of the range of α",
    "max": "f at the largest α",
    "delta": "f at the largest α less f at the smallest",
    "asymmetry": "Place of the peak in the range of α, from 0 to 1",
    "fluctuation": "Sum of the squared second derivatives of h(q), over 12",
    "increment": "Sum of the squared slopes of h(q)",
}

CURVE_DIMENSIONS = [
    one_column(
        fractal_dimension.higuchi_dimension,
        "higuchi_dimension",
        "",
        f"Fractal dimension from curve lengths at lags 1 to {fractal_dimension.MAX_LAG}",
        f"{2 * fractal_dimension.MAX_LAG} intervals",
        source="Higuchi 1988",
    ),
    one_column(
        fractal_dimension.katz_dimension,
        "katz_dimension",
        "",
        "Fractal dimension from the curve's length and its reach from the first interval",
        "3 intervals that reach further than their mean step",
        source="Katz 1988",
    ),
]


def monofractal(name: str, smallest: int, largest: int) -> Measure:
    meaning = f"DFA exponent over boxes of {smallest} to {largest} intervals"
    return Measure(
        partial(dfa.dfa, smallest=smallest, largest=largest),
        [Column(name, "", meaning, f"{largest + 1} intervals", default=True)],
        "Peng et al. 1995",
    )


def singularity_spectrum(prefix: str, smallest: int, largest: int) -> Measure:
    boxes = f"boxes of {smallest} to {largest}, q from -5 to 5"
    return Measure(
        partial(multifractal.multifractal, smallest=smallest, largest=largest),
        [
            Column(f"{prefix}_{name}", "", f"{meaning} ({boxes})", f"{largest + 1} intervals")
            for name, meaning in _SPECTRUM.items()
        ],
        "Kantelhardt et al. 2002",
    )


def from_nolds(dim: int) -> list[Measure]:
    lengths = f"{chaos.SHORTEST} to {chaos.LONGEST:,}"
    limited = partial(Column, longest=chaos.LONGEST)
    slope = "Slope of the log correlation sum of runs of `dim` intervals, at 0.1 to 0.5 SD"
    dimension = limited("correlation_dimension", "", slope, f"{lengths} intervals")
    rescaled = "Hurst exponent by the corrected rescaled range"
    hurst = Column("hurst", "", rescaled, f"{chaos.SHORTEST} intervals")
    largest = "Largest Lyapunov exponent of the longest stretch without a gap"
    needs = f"{lengths} adjacent intervals, enough for its lag"
    return [
        Measure(partial(chaos.correlation_dimension, dim=dim), [dimension], "`nolds.corr_dim`"),
        Measure(chaos.hurst, [hurst], "`nolds.hurst_rs`"),
        Measure(chaos.lyapunov, [limited("lyapunov", "1/beat", largest, needs)], "`nolds.lyap_r`"),
    ]
