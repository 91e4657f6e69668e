"""Respiratory sinus arrhythmia."""

import math
from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Column, Measure, select_columns
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.respiration.sinus_arrhythmia import EPOCH, porges_grid, porges_rsa
from hrv_sklearn.core.spectra.resampling import MIN_INTERVALS
from hrv_sklearn.core.spectra.spectrum import Band, seconds_needed
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.features._frequency_domain import FrequencyDomainFeatures
from hrv_sklearn.series.checks import check_range

_TOO_LOW = "So its RSA is too low, as that of any method which resamples the intervals."


@fill_doc(ON_INTERVALS)
class RSAFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """Respiratory sinus arrhythmia (RSA): the variance of intervals at the rates of breathing.

    Both columns are in ln ms². ``rsa_porges`` follows Porges and Bohrer [1]_ [2]_: it subtracts a
    moving cubic polynomial, keeps the band, and averages the log variances of epochs of 30 s.
    ``rsa_spectral`` is the logarithm of the band's power in Welch's spectrum [3]_.

    Parameters
    ----------
    %(features)s
    band : (float, float), default=(0.12, 0.4)
        The rates of breathing in Hz. The default suits adults at rest. The usual band of young
        children is (0.24, 1.04), and that of infants (0.3, 1.3).
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    BreathingFeatures : Shows whether the subject breathed within the band.
    FrequencyDomainFeatures : The same spectrum, with more bands and settings.

    Notes
    -----
    The polynomial is not a flat filter: at equal depth, ``rsa_porges`` is about 0.4 too high
    near 0.21 Hz, 0.3 too low from 0.3 Hz on, and far too low below 0.15 Hz. Where the depth
    changes over time, it lies below ``rsa_spectral``, because it averages logarithms.

    A gap of up to 10 s is bridged, and a longer one is left out. One ectopic beat can hold more
    power than the breathing does, so clean first.

    References
    ----------
    .. [1] Porges SW, Bohrer RE (1990). The analysis of periodic processes in psychophysiological
       research. In Cacioppo JT, Tassinary LG (eds), Principles of Psychophysiology, 708-753.
    .. [2] Lewis GF, Furman SA, McCool MF, Porges SW (2012). Statistical strategies to quantify
       respiratory sinus arrhythmia: are commonly used metrics equivalent? Biological Psychology
       89(2):349-364.
    .. [3] Berntson GG, Bigger JT, Eckberg DL, et al. (1997). Heart rate variability: origins,
       methods, and interpretive caveats. Psychophysiology 34(6):623-648.

    Examples
    --------
    A sine of height 40 ms has a variance of 800 ms², whose logarithm is 6.7.

    >>> import numpy as np
    >>> from hrv_sklearn import RSAFeatures
    >>> rr = 800 + 40 * np.sin(2 * np.pi * 0.26 * 0.8 * np.arange(300))
    >>> RSAFeatures().fit_transform([rr]).round(1)
       rsa_porges  rsa_spectral
    0         6.8           6.7
    """

    _topic = "sinus-arrhythmia"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        band: tuple[float, float] = (0.12, 0.4),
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
        self.band = band
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _band(self) -> Band:
        return check_range("band", self.band, "Hz", 0.02, 6)

    def _method(self) -> str:
        low, high = band = self._band()
        rate, points = porges_grid(band)
        how = {
            "rsa_porges": (
                f"the mean log variance of epochs of about {EPOCH:g} s, after resampling at "
                f"{rate:.3g} Hz, subtracting a moving cubic polynomial of {points} points and "
                "band-pass filtering"
            ),
            "rsa_spectral": "the log power in Welch's spectrum, with windows of up to 300 s",
        }
        used = (how[name] for name in select_columns(self._measures(), self.features))
        return (
            f"Respiratory sinus arrhythmia (RSA) was measured from {low:g} to {high:g} Hz, as "
            f"{', and as '.join(used)}."
        )

    def _terms(self) -> dict[str, str]:
        return {"rsa_porges": "Porges–Bohrer RSA", "rsa_spectral": "spectral RSA"}

    def _measures(self) -> list[Measure]:
        low, high = band = self._band()
        needs = f"{MIN_INTERVALS} intervals and {math.ceil(seconds_needed(band))} s unbroken"
        edges = f"from {low:g} to {high:g} Hz"
        declared = {
            "rsa_porges": (f"Mean log variance {edges}, detrended", "Porges & Bohrer 1990"),
            "rsa_spectral": (f"Natural logarithm of the power {edges}", "Berntson et al. 1997"),
        }
        return [
            Measure(
                partial(self._compute, [name], findings=Findings()),
                [Column(name, "ln ms²", meaning, needs, default=True)],
                source,
            )
            for name, (meaning, source) in declared.items()
        ]

    def _compute(self, names: Sequence[str], batch: IntervalBatch, findings: Findings) -> Floats:
        """Both columns rest on a spline, so the spectrum's limits and doubts hold for both."""
        low, high = band = self._band()
        spectrum = FrequencyDomainFeatures(
            bands=[(0, low / 3), (low / 3, low), band], resample_rate=max(4, 4 * high), tail=True
        )
        columns = {"rsa_spectral": spectrum._compute(["hf_log"], batch, found := Findings())}
        for row, doubt in found.doubts:
            is_of_spline = doubt.argument == "method"
            findings.doubts.append((row, Problem(doubt.cause, _TOO_LOW) if is_of_spline else doubt))
        if "rsa_porges" in names:
            is_undefined = np.isnan(columns["rsa_spectral"])
            columns["rsa_porges"] = np.where(is_undefined, np.nan, porges_rsa(batch, band))
        return np.hstack([columns[name] for name in names])
