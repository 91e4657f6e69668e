"""The scaling exponents and dimensions among the columns of ``NonlinearFeatures``."""

from functools import partial

from hrv_sklearn.base.columns import Column, Measure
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
    Measure(
        fractal_dimension.higuchi_dimension,
        [
            Column(
                "higuchi_dimension",
                "",
                f"Fractal dimension from curve lengths at lags 1 to {fractal_dimension.MAX_LAG}",
                f"{2 * fractal_dimension.MAX_LAG} intervals",
            )
        ],
        "Higuchi 1988",
    ),
    Measure(
        fractal_dimension.katz_dimension,
        [
            Column(
                "katz_dimension",
                "",
                "Fractal dimension from the curve's length and its reach from the first interval",
                "3 intervals that reach further than their mean step",
            )
        ],
        "Katz 1988",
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
    dimension = "Slope of the log correlation sum of runs of `dim` intervals, at 0.1 to 0.5 SD"
    hurst = "Hurst exponent by the corrected rescaled range"
    lyapunov = "Largest Lyapunov exponent of the longest stretch without a gap"
    return [
        Measure(
            partial(chaos.correlation_dimension, dim=dim),
            [
                Column(
                    "correlation_dimension",
                    "",
                    dimension,
                    f"{lengths} intervals",
                    longest=chaos.LONGEST,
                )
            ],
            "`nolds.corr_dim`",
        ),
        Measure(
            chaos.hurst,
            [Column("hurst", "", hurst, f"{chaos.SHORTEST} intervals")],
            "`nolds.hurst_rs`",
        ),
        Measure(
            chaos.lyapunov,
            [
                Column(
                    "lyapunov",
                    "1/beat",
                    lyapunov,
                    f"{lengths} adjacent intervals, enough for its lag",
                    longest=chaos.LONGEST,
                )
            ],
            "`nolds.lyap_r`",
        ),
    ]
