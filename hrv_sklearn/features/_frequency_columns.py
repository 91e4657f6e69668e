"""The columns of ``FrequencyDomainFeatures``."""

from collections.abc import Callable, Mapping, Sequence
from operator import methodcaller

import numpy as np

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.core.common.batch import IntervalBatch
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.spectra import spectrum
from hrv_sklearn.core.spectra.resampling import MIN_INTERVALS
from hrv_sklearn.core.spectra.spectrum import Band, Spectra, SpectrumSettings
from hrv_sklearn.core.variability.time_domain import interval_statistics
from hrv_sklearn.features._spectrum_settings import after_ulf

_TOTAL = ("vlf", "lf", "hf")
_LF_AND_HF = ("lf", "hf")
_TOTALS = {"ulf": "the total power of the whole recording", "vhf": "(`total_power` + VHF)"}
_DEFAULTS = (*_TOTAL, "total_power", "lf_hf", "lf_nu", "hf_nu", "lf_peak", "hf_peak")

_Compute = Callable[["BandPowers"], Floats]


class BandPowers:
    """The spectra of one chunk, estimated once for all the columns that need them."""

    def __init__(
        self, batch: IntervalBatch, settings: SpectrumSettings, bands: Mapping[str, Band]
    ) -> None:
        self._batch, self._settings, self._bands = batch, settings, bands
        self._is_whole = settings.window is None
        self._is_periodogram = self._is_whole and settings.method == "welch"
        self._spectra: dict[bool, list[Spectra]] = {}
        self._measured: dict[str, Floats] = {}

    def power(self, *names: str) -> Floats:
        """The sum of the powers of these bands."""
        return sum((self._power(name) for name in names[1:]), self._power(names[0]))

    def total(self) -> Floats:
        total = self.power(*_TOTAL)
        return total + self._below_vlf() if self._is_whole else total

    def share(self, name: str) -> Floats:
        """The band's percentage of a total that includes it, so that it never exceeds 100."""
        if name == "ulf" and not self._is_whole:
            bands = after_ulf(self._bands)
            rest = sum(self._each(spectrum.band_power, bands[b], whole=True) for b in _TOTAL)
            return _ratio(self.power(name), self.power(name) + rest)
        return _ratio(self.power(name), self.total() + (self.power(name) if name == "vhf" else 0))

    def ratio(self, name: str, total: Sequence[str], scale: float = 100) -> Floats:
        return _ratio(self.power(name), self.power(*total), scale)

    def log(self, name: str) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.power(name))

    def peak(self, name: str) -> Floats:
        return self._each(spectrum.band_peak, self._bands[name])

    def left_out(self) -> Floats:
        """The share of each row that comes after its last window, if windows were needed."""
        return np.concatenate([[], *(part.left_out for part in self._spectra.get(False, []))])

    def lost_to_spline(self) -> Floats:
        """The share of each row's HF that its spline smoothed away; empty if HF is not needed."""
        if "hf" not in self._measured or self._settings.method == "lomb":
            return np.zeros(0)
        parts, band = self._spectra[self._is_periodogram], self._bands["hf"]
        intervals = interval_statistics(self._batch)[:, 1] / 1000
        rows = zip(parts, intervals.reshape(len(parts), -1), strict=True) if len(intervals) else ()
        lost = np.concatenate(
            [[], *(spectrum.lost_to_spline(part, band, own) for part, own in rows)]
        )
        return np.where(np.isnan(self._power("hf")[:, 0]), 0, lost)

    def _power(self, name: str) -> Floats:
        band = self._bands[name]
        if self._is_whole and self._settings.method != "welch" and band[0] == self._bands["ulf"][1]:
            band = (0.0, band[1])  # ULF was filtered out, so any power there has leaked from VLF.
        if name not in self._measured:
            self._measured[name] = self._each(spectrum.band_power, band, whole=name == "ulf")
        return self._measured[name]

    def _below_vlf(self) -> Floats:
        """The power below VLF. It is in the total even if the recording is too short for ULF."""
        return self._each(spectrum.integrate, self._bands["ulf"], whole=True)

    def _each(
        self, measure: Callable[[Spectra, Band], Floats], band: Band, *, whole: bool = False
    ) -> Floats:
        whole = whole or self._is_periodogram
        if whole not in self._spectra:
            estimate = spectrum.periodograms if whole else spectrum.estimate_spectra
            self._spectra[whole] = estimate(self._batch, self._settings)
        values = [measure(part, band) for part in self._spectra[whole]]
        return np.concatenate([[], *values])[:, None]


def _ratio(part: Floats, total: Floats, scale: float = 100) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return scale * part / total


def frequency_measures(bands: Mapping[str, Band], *, is_whole: bool) -> list[Measure]:
    """Every column for these bands; the defaults come first."""
    declared: dict[str, Measure] = {}

    def add(name: str, unit: str, meaning: str, needs: Sequence[str], compute: _Compute) -> None:
        seconds = np.ceil(max(spectrum.seconds_needed(bands[band]) for band in needs))
        within = "" if is_whole or "ulf" in needs else " within a window"
        unbroken = f"in stretches of {np.ceil(seconds / 2):g} s"
        shortest = f"{MIN_INTERVALS} intervals and {seconds:g} s{within}, {unbroken}"
        column = Column(name, unit, meaning, shortest, default=name in _DEFAULTS)
        declared[name] = Measure(compute, [column], "Task Force 1996")

    for band, (low, high) in bands.items():
        label = band.upper()
        power, log = methodcaller("power", band), methodcaller("log", band)
        add(band, "ms²", f"Power from {low:g} to {high:g} Hz", [band], power)
        add(f"{band}_log", "ln ms²", f"Natural logarithm of {label}", [band], log)
        total, share = _TOTALS.get(band, "`total_power`"), methodcaller("share", band)
        add(f"{band}_rel", "%", f"100 {label} / {total}", [band, *_TOTAL], share)
        if band in _TOTAL:
            peak = methodcaller("peak", band)
            add(f"{band}_peak", "Hz", f"Frequency of the highest density in {label}", [band], peak)
        if band in _LF_AND_HF:
            share = methodcaller("ratio", band, _LF_AND_HF)
            add(f"{band}_nu", "%", f"100 {label} / (LF + HF)", _LF_AND_HF, share)
    meaning = "VLF + LF + HF; with `window=None`, ULF too"
    add("total_power", "ms²", meaning, _TOTAL, BandPowers.total)
    add("lf_hf", "", "LF / HF", _LF_AND_HF, methodcaller("ratio", "lf", ["hf"], scale=1))
    return [*(declared.pop(name) for name in _DEFAULTS), *declared.values()]
