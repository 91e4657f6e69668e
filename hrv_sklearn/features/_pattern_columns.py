"""The columns of ``NonlinearFeatures`` that count runs, words and recurrences."""

from functools import partial

from hrv_sklearn.base.columns import Column, Measure, one_column
from hrv_sklearn.core.entropy import lempel_ziv, symbolic_dynamics
from hrv_sklearn.core.fractal import recurrence
from hrv_sklearn.core.variability import fragmentation
from hrv_sklearn.exceptions import Problem

_THREE = "3 adjacent intervals"

FRAGMENTATION = Measure(
    fragmentation.fragmentation,
    [
        Column(f"fragmentation_{name}", "", meaning, _THREE)
        for name, meaning in {
            "pip": "Share of intervals at which the sign of the difference changes",
            "ials": "1 / mean length of the runs of differences of one sign",
            "pss": "Share of the differences in those runs whose run is shorter than 3",
            "pas": "Share of the differences in runs of 4 or more whose sign alternates",
        }.items()
    ],
    "Costa et al. 2017",
)

WORDS = Measure(
    symbolic_dynamics.word_shares,
    [
        Column(f"symbolic_{name}", "", f"Share of runs of 3 intervals whose quartile {how}", _THREE)
        for name, how in {
            "0v": "does not change",
            "1v": "changes once",
            "2lv": "changes twice in one direction",
            "2uv": "changes up and down",
        }.items()
    ],
    "Porta et al. 2007; Cysarz et al. 2013",
)

LEMPEL_ZIV = one_column(
    lempel_ziv.lempel_ziv,
    "lempel_ziv",
    "",
    "Number of new phrases in the bits `interval > mean`, over n / log₂ n",
    "2 intervals",
    source="Lempel & Ziv 1976",
)


def recurrence_plot(dim: int, r: float) -> Measure:
    lengths = f"{dim + 1} to {recurrence.LONGEST:,} intervals"
    point, line = f"{lengths} and a recurrence", f"{lengths} and a line of recurrences"
    no_line = Problem(
        "too few runs of intervals recur, as can happen in a short, irregular series.",
        "Longer windows, a larger recurrence_r or a smaller recurrence_dim give more.",
        "recurrence_r",
    )
    declare = partial(Column, longest=recurrence.LONGEST, degenerate=(dim + 1, no_line))
    return Measure(
        partial(recurrence.recurrence, dim=dim, r=r),
        [
            declare("recurrence_rate", "", "Share of pairs of runs that recur", lengths),
            declare("recurrence_determinism", "", "Share of recurrences in diagonal lines", point),
            declare("recurrence_mean_line", "beats", "Mean length of those lines", line),
            declare("recurrence_max_line", "beats", "Length of the longest of them", line),
            declare("recurrence_entropy", "nat", "Entropy of their lengths", line),
            declare("recurrence_laminarity", "", "Share of recurrences in vertical lines", point),
            declare("recurrence_trapping_time", "beats", "Mean length of vertical lines", line),
        ],
        "Marwan et al. 2007",
    )
