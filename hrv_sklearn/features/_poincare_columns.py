"""The columns of ``NonlinearFeatures`` that describe the Poincaré plot."""

from functools import partial

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.core.variability import asymmetry, autonomic_indices, poincare

_THREE, _CHANGE = "3 adjacent intervals", "2 adjacent intervals that differ"
_Default = partial(Column, default=True)

AXES = Measure(
    poincare.poincare,
    [
        _Default("sd1", "ms", "Spread of the Poincaré plot across its diagonal", _THREE),
        _Default("sd2", "ms", "Spread of the Poincaré plot along its diagonal", _THREE),
        _Default("sd_ratio", "", "SD2 / SD1", _THREE),
        _Default("ellipse_area", "ms²", "π SD1 SD2", _THREE),
    ],
    "Brennan et al. 2001",
)

AUTONOMIC_INDICES = Measure(
    autonomic_indices.autonomic_indices,
    [
        Column("sd1_sd2", "", "SD1 / SD2", _THREE),
        Column("csi", "", "Cardiac sympathetic index, 4 SD2 / (4 SD1): `sd_ratio`", _THREE),
        Column("cvi", "log₁₀ ms²", "Cardiac vagal index, log₁₀(4 SD1 × 4 SD2)", _THREE),
        Column("csi_modified", "ms", "(4 SD2)² / (4 SD1)", _THREE),
    ],
    "Toichi et al. 1997; Jeppesen et al. 2014",
)


def _parts(spread: str) -> list[Column]:
    sides = ("deceleration", "acceleration")
    variance = f"{spread.upper()}² due to"
    return [
        *(Column(f"{spread}_{s}", "ms", f"Root of the {variance} {s}s", _THREE) for s in sides),
        *(Column(f"{spread}_{s}_share", "", f"Share of {variance} {s}s", _THREE) for s in sides),
    ]


ASYMMETRY = [
    Measure(
        asymmetry.asymmetry_indices,
        [
            Column("guzik_index", "%", "Decelerations' part of distances to the diagonal", _CHANGE),
            Column("slope_index", "%", "Decelerations' part of angles with the diagonal", _CHANGE),
            Column("area_index", "%", "Decelerations' part of those angles' sectors", _CHANGE),
            Column("porta_index", "%", "Accelerations' part of points off the diagonal", _CHANGE),
        ],
        "Yan et al. 2017",
    ),
    Measure(
        asymmetry.variance_parts,
        [*_parts("sd1"), *_parts("sd2"), *_parts("sdnn")],
        "Piskorski & Guzik 2011",
    ),
]
