"""Spectral measures of intervals."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.base.columns import Measure, select_columns
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.spectra.pauses import pause_statistics
from hrv_sklearn.core.spectra.spectrum import METHODS, Band, SpectrumSettings
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.features._frequency_columns import BandPowers, frequency_measures
from hrv_sklearn.features._spectrum_settings import Bands, after_ulf, check_bands
from hrv_sklearn.series.checks import (
    check_choice,
    check_flag,
    check_integer,
    check_number,
    check_positive,
)

_MOST_LEFT_OUT = 0.2  # There is a warning if a larger share of a recording is in no window,
_MOST_FROM_PAUSES = 0.05  # if pauses cause a larger share of its variance,
_MOST_LOST_TO_SPLINE = 0.25  # or if the spline smooths away a larger share of its HF.


@fill_doc(ON_INTERVALS)
class FrequencyDomainFeatures(IntervalInput, FeatureTransformer, built_in=True):
    """The power of heartbeat intervals in frequency bands, in ms².

    The spectrum is the mean of those of overlapping windows. A band is NaN unless one window holds
    two cycles of its lower edge, or of a quarter of its upper edge if that is higher: 200 s for
    VLF, 50 s for LF and 14 s for HF. That much time must also lie in unbroken stretches that each
    hold one cycle, so short trials have no spectrum, however many are pooled.

    Parameters
    ----------
    %(features)s
    method : {"welch", "lomb", "ar"}, default="welch"
        Hann windows of a cubic spline; Lomb–Scargle on the beats; Burg's autoregression.
    bands : mapping or three pairs, optional
        Edges in Hz that replace those of ``vlf`` (0, 0.04), ``lf`` (0.04, 0.15), ``hf``
        (0.15, 0.4), ``ulf`` (0, 0.0033) or ``vhf`` (0.4, 0.5).
    resample_rate : float, default=4
        The rate in Hz at which the spline is sampled.
    window : float or None, default=300
        The length of a window in seconds. A shorter recording is one window. None gives one
        spectrum of the whole recording, as the Task Force defines it for 24 hours: ``vlf`` begins
        where ``ulf`` ends, and ``total_power`` includes ``ulf``.
    overlap : float, default=0.5
        The share of a window that the next one repeats.
    tail : bool, default=False
        Add a window that ends where the recording does. Without it, as in Kubios and SciPy, a tail
        that completes no window is left out, with a warning if that is over a fifth.
    smoothing : float, optional
        The λ of smoothness-priors detrending, on the resampled series. Kubios suggests 500.
    order : int, default=16
        The order of the autoregressive model.
    %(max_gap_share, unit, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    TimeDomainFeatures : Statistics of the intervals and their differences.
    hrv_sklearn.plots.spectrum : Draws the spectrum with the same parameters.

    Notes
    -----
    A gap of up to 10 s is bridged. A longer one is left out, and the power is that of the remaining
    time. One ectopic beat can hold more high-frequency power than the rest, so clean first.

    References
    ----------
    Task Force of the European Society of Cardiology and the North American Society of Pacing and
    Electrophysiology (1996). Heart rate variability. Circulation 93:1043.

    Tarvainen, Ranta-aho & Karjalainen (2002). An advanced detrending method with application to HRV
    analysis. IEEE Transactions on Biomedical Engineering 49:172.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import FrequencyDomainFeatures
    >>> rr = 1000 + 40 * np.sin(2 * np.pi * 0.1 * np.arange(300))
    >>> FrequencyDomainFeatures(["lf", "lf_peak"]).fit_transform([rr]).round(1)
          lf  lf_peak
    0  79...      0.1
    """

    _topic = "frequency-domain"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        method: str = "welch",
        bands: Bands = None,
        resample_rate: float = 4,
        window: float | None = 300,
        overlap: float = 0.5,
        tail: bool = False,
        smoothing: float | None = None,
        order: int = 16,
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
        self.method = method
        self.bands = bands
        self.resample_rate = resample_rate
        self.window = window
        self.overlap = overlap
        self.tail = tail
        self.smoothing = smoothing
        self.order = order
        self.max_gap_share = max_gap_share
        self.unit = unit
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _settings(self) -> SpectrumSettings:
        bands = check_bands(self.bands)
        highest = max(high for _, high in bands.values())
        check_choice("method", self.method, METHODS)
        check_flag("tail", self.tail)
        rate_name = "resample_rate (at least twice the highest band)"
        return SpectrumSettings(
            self.method,
            check_number(rate_name, self.resample_rate, 2 * highest),
            None if self.window is None else check_positive("window", self.window),
            check_number("overlap", self.overlap, 0, 0.95),
            bool(self.tail),
            None if self.smoothing is None else check_number("smoothing", self.smoothing, 1, 1e6),
            check_integer("order", self.order, 1),
            highest,
            bands["ulf"][1],
        )

    def _check_parameters(self) -> None:
        super()._check_parameters()
        self._settings()

    def _bands(self) -> dict[str, Band]:
        bands = check_bands(self.bands)
        return after_ulf(bands) if self.window is None else bands

    def _method(self) -> str:
        spline = f"a cubic spline of the intervals at {self.resample_rate:g} Hz"
        how = {
            "welch": f"Welch's method (Welch 1967), from {spline}",
            "lomb": "the Lomb–Scargle periodogram of the intervals (Lomb 1976; Scargle 1982)",
            "ar": f"Burg's autoregression of order {self.order}, from {spline}",
        }[self._settings().method]
        if self.window is None:
            how = f"one periodogram of {spline}" if self.method == "welch" else how
            how += ", over the whole series"
        else:
            how += f", in windows of up to {self.window:g} s with {self.overlap:.0%} overlap"
            how += " and one that ends with the series" if self.tail else ""
        if self.smoothing is not None:
            how += f", detrended with λ = {self.smoothing:g} (Tarvainen et al. 2002)"
        words = {
            w for name in select_columns(self._measures(), self.features) for w in name.split("_")
        }
        words |= {"lf", "hf"} if {"nu", "rel", "total"} & words else set()
        words |= {"vlf"} if {"rel", "total"} & words else set()
        bands = [
            f"{n.upper()} {lo:g}–{hi:g} Hz" for n, (lo, hi) in self._bands().items() if n in words
        ]
        which = "bands were" if len(bands) > 1 else "band was"
        gaps = "" if self.method == "lomb" else " Gaps of up to 10 s were bridged for this."
        return f"Spectra were estimated by {how}.{gaps} The {which} {', '.join(bands)}."

    def _terms(self) -> dict[str, str]:
        terms = {"total_power": "total power", "lf_hf": "LF/HF"}
        for band in self._bands():
            terms |= {
                band: f"{band.upper()} power",
                f"{band}_log": f"ln {band.upper()}",
                f"{band}_rel": f"relative {band.upper()} power",
                f"{band}_nu": f"{band.upper()} in normalised units",
                f"{band}_peak": f"the {band.upper()} peak frequency",
            }
        return terms

    def _measures(self) -> list[Measure]:
        return frequency_measures(self._bands(), is_whole=self.window is None)

    def _compute(self, names: Sequence[str], batch: IntervalBatch, findings: Findings) -> Floats:
        powers = BandPowers(batch, self._settings(), self._bands())
        table, shares = super()._compute(names, powers, findings), powers.left_out()
        for row in np.flatnonzero(shares > _MOST_LEFT_OUT).tolist():
            cause = f"its last {shares[row]:.0%} completes no window, and is not in its spectrum."
            remedy = "tail=True adds a window that ends where the recording does."
            findings.doubts.append((row, Problem(cause, remedy, "tail", "True")))
        shares, longest = pause_statistics(batch).T
        for row in np.flatnonzero(shares > _MOST_FROM_PAUSES).tolist():
            cause = (
                f"pauses of up to {longest[row]:.1f} s hold {shares[row]:.0%} of its variance, and "
                "inflate its spectrum."
            )
            remedy = (
                "They are mostly lost beats. IntervalCleaner turns such values into gaps, but it "
                "also erases atrial fibrillation."
            )
            findings.doubts.append((row, Problem(cause, remedy, "clean")))
        shares = powers.lost_to_spline()
        for row in np.flatnonzero(shares > _MOST_LOST_TO_SPLINE).tolist():
            cause = (
                "its HF power lies near half its heart rate, where the spline smooths away about "
                f"{shares[row]:.0%} of it."
            )
            remedy = 'method="lomb" needs no spline. Use one method for a whole study.'
            findings.doubts.append((row, Problem(cause, remedy, "method", "lomb")))
        return table
