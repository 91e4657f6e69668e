"""The frequency bands of a spectrum: their defaults, and the checks of a user's own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hrv_sklearn.core.spectra.spectrum import Band
from hrv_sklearn.series.checks import check_choice, check_number

Bands = Mapping[str, Sequence[float]] | Sequence[Sequence[float]] | None

_DEFAULT_BANDS = {
    "vlf": (0.0, 0.04),
    "lf": (0.04, 0.15),
    "hf": (0.15, 0.4),
    "ulf": (0.0, 0.0033),
    "vhf": (0.4, 0.5),
}


def check_bands(bands: Any) -> dict[str, Band]:
    """All five bands: those given, by name or as VLF, LF and HF in order, and the defaults."""
    bands = bands.tolist() if isinstance(bands, np.ndarray) else bands
    if isinstance(bands, list | tuple) and len(bands) == 3:
        bands = dict(zip(_DEFAULT_BANDS, bands, strict=False))
    if not isinstance(bands, Mapping | None):
        raise ValueError(
            f'bands must be None, a mapping such as {{"hf": (0.15, 0.5)}}, or the three pairs of '
            f"VLF, LF and HF; got {bands!r}."
        )
    given = {str(name).lower(): edges for name, edges in (bands or {}).items()}
    checked = dict(_DEFAULT_BANDS)
    for name, edges in given.items():
        check_choice("Each name in bands", name, _DEFAULT_BANDS)
        if not isinstance(edges, list | tuple) or len(edges) != 2:
            raise ValueError(f"bands[{name!r}] must be (low, high) in Hz; got {edges!r}.")
        low, high = (check_number(f"Each edge of bands[{name!r}]", edge, 0) for edge in edges)
        if low >= high:
            raise ValueError(f"bands[{name!r}] must rise, as (low, high) in Hz; got {edges!r}.")
        checked[name] = (low, high)
    for lower, upper in (("vlf", "lf"), ("lf", "hf")):
        if checked[lower][1] > checked[upper][0]:
            raise ValueError(
                f"The bands {lower} {checked[lower]} and {upper} {checked[upper]} overlap, so "
                "their sum would count power twice. Give both in bands."
            )
    if "vhf" not in given and (top := checked["hf"][1]) > checked["vhf"][0]:
        checked["vhf"] = (top, top + 0.1)
    return checked


def after_ulf(bands: Mapping[str, Band]) -> dict[str, Band]:
    """The bands of a whole recording's spectrum, in which VLF begins where ULF ends."""
    (_, end), (low, high) = bands["ulf"], bands["vlf"]
    if end >= high:
        raise ValueError(f"The band ulf {bands['ulf']} must end before vlf {bands['vlf']} does.")
    return {**bands, "vlf": (max(low, end), high)}
