"""The power spectrum of intervals."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_INTERVALS, fill_doc
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.spectra.spectrum import band_power, estimate_spectra
from hrv_sklearn.features._frequency_domain import FrequencyDomainFeatures
from hrv_sklearn.inputs.intervals import as_intervals, pack_intervals
from hrv_sklearn.plots._axes import Axes, add_legend, get_axes, write_message

_TALLEST_VLF = 4  # The y axis ends at this many times the highest density from LF up.


@fill_doc(OF_INTERVALS)
def spectrum(
    rr: ArrayLike,
    *,
    legend: bool = True,
    unit: str = "auto",
    ax: Axes | None = None,
    **parameters: Any,
) -> Axes:
    """Draw the spectrum with its VLF, LF and HF bands.

    Parameters
    ----------
    %(rr, legend, unit, ax)s
    **parameters
        Those of :class:`~hrv_sklearn.FrequencyDomainFeatures`, such as ``method``.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> plots.spectrum(np.random.default_rng(0).normal(800, 40, 400), method="ar").get_xlabel()
    'Frequency (Hz)'
    """
    transformer = FrequencyDomainFeatures(**parameters)
    batch, _ = pack_intervals([as_intervals(rr, unit)])
    (spectra,) = estimate_spectra(batch, transformer._settings())
    density = spectra.density[0]
    frequencies = np.arange(len(density), dtype=np.float64) * spectra.resolution
    bands = transformer._bands()
    ax = get_axes(ax, (6, 4))
    ax.plot(frequencies, density, "k", linewidth=0.8)
    for name in ("vlf", "lf", "hf"):
        low, high = bands[name]
        inside = np.r_[low, frequencies[(low < frequencies) & (frequencies < high)], high]
        (power,) = band_power(spectra, (low, high))
        label = f"{name.upper()} " + ("undefined" if np.isnan(power) else f"{power:,.0f} ms²")
        ax.fill_between(inside, np.interp(inside, frequencies, density), alpha=0.5, label=label)
    if np.isnan(density).all():
        write_message(ax, "Too short for a spectrum")
    elif legend:
        add_legend(ax, 3)
    ax.set(xlabel="Frequency (Hz)", ylabel="Density (ms²/Hz)", xlim=(0, frequencies[-1] or None))
    ax.yaxis.set_major_formatter("{x:,.10g}")  # The legend would hide a factor of 1e4.
    _limit_density(ax, frequencies, density, bands["lf"][0])
    return ax


def _limit_density(ax: Axes, frequencies: Floats, density: Floats, lf_edge: float) -> None:
    """The slow waves of a long recording would flatten LF and HF."""
    top = _TALLEST_VLF * np.fmax.reduce(density[frequencies >= lf_edge], initial=0.0)
    is_cut = 0 < top < (peak := np.fmax.reduce(density))
    ax.set_ylim(0, top if is_cut else None)
    if is_cut:
        write_message(ax, f"VLF goes on up to {peak:,.0f} ms²/Hz")
