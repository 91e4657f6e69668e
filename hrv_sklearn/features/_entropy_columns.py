"""The entropies among the columns of ``NonlinearFeatures``."""

from functools import partial
from typing import Any

from hrv_sklearn.base.columns import Column, Measure, one_column
from hrv_sklearn.core.entropy import (
    approximate_entropy,
    fuzzy_entropy,
    multiscale_entropy,
    permutation_entropy,
    phase_entropy,
    sample_entropy,
    shannon_entropy,
)
from hrv_sklearn.exceptions import Problem

SHANNON = one_column(
    shannon_entropy.shannon_entropy,
    "shannon_entropy",
    "bit",
    "Entropy of the distinct values, which grows with the device's resolution",
    "1 interval",
)


def _no_match(dim: int, fewest: int) -> tuple[int, Problem]:
    return fewest, Problem(
        f"no two runs of {dim + 1} intervals match, as can happen in a short, irregular series.",
        "Longer windows, a larger r or tolerance, or a smaller dim give more matches.",
        "r",
    )


def _up_to(longest: int | None) -> str:
    return f" to {longest:,}" if longest else ""


def _longest_sample_entropy(dim: int) -> int | None:
    return sample_entropy.LONGEST_BEYOND_DIM_2 if dim > 2 else None


def sample(dim: int, r: float, tolerance: float) -> Measure:
    longest = _longest_sample_entropy(dim)
    column = Column(
        "sample_entropy",
        "",
        "-ln of the chance that runs which match in `dim` intervals match in the next too",
        f"{dim + 2}{_up_to(longest)} intervals and a match",
        default=True,
        longest=longest,
        degenerate=_no_match(dim, dim + 2),
    )
    compute = partial(sample_entropy.sample_entropy, dim=dim, r=r, tolerance=tolerance)
    return Measure(compute, [column], "Richman & Moorman 2000")


def phase(k: int, delay: int) -> Measure:
    meaning = "Entropy of the sectors of the second-order difference plot, from 0 to 1"
    return Measure(
        partial(phase_entropy.phase_entropy, k=k, delay=delay),
        [Column("phase_entropy", "", meaning, f"{2 * delay + 1} adjacent intervals", default=True)],
        "Rohila & Sharma 2019",
    )


def permutation(order: int) -> Measure:
    meaning = "Entropy of the rank patterns of `permutation_order` intervals, from 0 to 1"
    return Measure(
        partial(permutation_entropy.permutation_entropy, order=order),
        [Column("permutation_entropy", "", meaning, f"{order} adjacent intervals")],
        "Bandt & Pompe 2002",
    )


def approximate(dim: int, r: float, tolerance: float) -> Measure:
    meaning = "Fall in the mean log share of matching runs, from `dim` intervals to one more"
    lengths = f"{dim + 2} to {approximate_entropy.LONGEST:,} intervals"
    return Measure(
        partial(approximate_entropy.approximate_entropy, dim=dim, r=r, tolerance=tolerance),
        [Column("approximate_entropy", "", meaning, lengths, longest=approximate_entropy.LONGEST)],
        "Pincus 1991",
    )


def fuzzy(dim: int, r: float, tolerance: float) -> Measure:
    meaning = "Sample entropy of runs less their own means, matching by exp(-distance / tolerance)"
    lengths = f"{dim + 2} to {fuzzy_entropy.LONGEST:,} intervals"
    return Measure(
        partial(fuzzy_entropy.fuzzy_entropy, dim=dim, r=r, tolerance=tolerance),
        [Column("fuzzy_entropy", "", meaning, lengths, longest=fuzzy_entropy.LONGEST)],
        "Chen et al. 2007",
    )


def multiscale(dim: int, r: float, tolerance: float, max_scale: int) -> list[Measure]:
    """``max_scale`` is 0 if the length of each series is to decide it."""
    settings: dict[str, Any] = {"dim": dim, "r": r, "tolerance": tolerance, "max_scale": max_scale}
    shortest, longest, unless = max_scale * (dim + 2), multiscale_entropy.LONGEST_COMPOSITE, ""
    if not max_scale:
        shortest = 3 * (dim + multiscale_entropy.VALUES_BEYOND_DIM)
        unless = f" ({longest:,} with max_scale)"
        longest = multiscale_entropy.LONGEST_COMPOSITE_AT_ALL_SCALES

    def declare(name: str, meaning: str, longest: int | None, unless: str = "") -> Column:
        lengths = f"{shortest}{_up_to(longest)}{unless} intervals and matches at 2 scales"
        no_match = _no_match(dim, shortest)
        return Column(name, "", meaning, lengths, longest=longest, degenerate=no_match)

    plain = "Area under sample entropy at scales 1 to `max_scale`, over the number of scales"
    composite = "`multiscale_entropy`, averaging the entropies of every shift of the coarse series"
    refined = "`multiscale_entropy`, pooling the matches of every shift of the coarse series"
    return [
        Measure(
            partial(multiscale_entropy.multiscale_entropy, **settings),
            [declare("multiscale_entropy", plain, _longest_sample_entropy(dim))],
            "Costa et al. 2002",
        ),
        Measure(
            partial(multiscale_entropy.composite_entropies, **settings),
            [
                declare("multiscale_entropy_composite", composite, longest, unless),
                declare("multiscale_entropy_refined_composite", refined, longest, unless),
            ],
            "Wu et al. 2013, 2014",
        ),
    ]
