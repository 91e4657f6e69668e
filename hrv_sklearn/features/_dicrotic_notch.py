"""The systolic and diastolic waves of a PPG's pulses, and the notch between them."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.columns import Column
from hrv_sklearn.base.pulse_summary import (
    ANY_SIGNAL,
    DISTORTED,
    HIGH_PASSED,
    NOISY,
    ONE_PULSE,
    UPSIDE_DOWN,
    Fault,
    PulseSummary,
)
from hrv_sklearn.core.common.compiled import Booleans
from hrv_sklearn.core.ppg import pulse_stages
from hrv_sklearn.core.ppg.pulse_contour import GAUSSIANS
from hrv_sklearn.core.ppg.pulses import PulseTable, Stage
from hrv_sklearn.exceptions import Problem

_Default = partial(Column, shortest=ONE_PULSE, default=True)
_Optional = partial(Column, shortest=ONE_PULSE)

_COLUMNS = (
    _Default("gauss1_height", "", "Height of the earlier (systolic) Gaussian, over `pulse_height`"),
    _Default("gauss1_mean", "ms", "Its centre, from the onset"),
    _Default("gauss1_sd", "ms", "Its SD"),
    _Default("gauss2_height", "", "Height of the later Gaussian, over `pulse_height`"),
    _Default("gauss2_mean", "ms", "Its centre, from the onset"),
    _Default("gauss2_sd", "ms", "Its SD"),
    _Default("gauss_delay", "ms", "Time from the first Gaussian's centre to the second's"),
    _Default("gauss_ratio", "", "Height of the second Gaussian over that of the first"),
    _Default("gauss_r2", "", "Share of the pulse's variance that the two Gaussians explain"),
    _Default("pulse_duration", "ms", "Time from the onset to the next onset"),
    _Default("pulse_height", "as the signal", "Height above the line from onset to next onset"),
    _Default("notch_time", "ms", "Time from the onset to the dicrotic notch"),
    _Default("notch_height", "", "Height at the notch, over `pulse_height`"),
    _Optional("crest_time", "ms", "Time from the onset to the peak"),
    _Optional("reflection_index", "", "Height at the diastolic peak, over `pulse_height`"),
    _Optional("augmentation_index", "", "Height at the d wave less that at b, over `pulse_height`"),
    _Optional("area_ratio", "", "Area after the notch over that before it"),
    *(
        _Optional(f"pulse_width_{share}", "ms", f"Width at {share}% of `pulse_height`")
        for share in (25, 50, 75)
    ),
    _Optional("peak_delay", "ms", "Time from the systolic to the diastolic peak"),
    _Optional("perfusion_index", "%", "`pulse_height` over the signal's level, if it has kept one"),
    _Optional("max_upslope", "1/s", "Steepest slope of the upstroke, for a pulse that rises by 1"),
)
_SEEN_SHARE = Column(
    "notch_seen_share", "", "Share of the pulses whose notch is a real dip", ONE_PULSE
)

_OF_NOTCH = {
    "notch_time",
    "notch_height",
    "reflection_index",
    "area_ratio",
    "peak_delay",
    "notch_seen_share",
}
_OF_FIT = {*GAUSSIANS, "gauss_pulses", "gauss_failed"}
_OF_SHAPE = {column.name for column in (*_COLUMNS, _SEEN_SHARE)} - {
    "pulse_duration",
    "pulse_height",
    "perfusion_index",
}

_QUIET = 0.006  # With less roughness than this, a dip in a single pulse is real.
_HIGHEST_PERFUSION = 25.0  # %. Oximeters show up to 20, so a higher one has an artificial level.
_NO_LEVEL = Problem(
    "the signal's level has been removed or replaced.", "Use the sensor's raw light intensity."
)
_TOLERANCES = {
    "": 0.1,
    "ms": 40.0,
    "1/s": 2.0,
    "gauss_ratio": 0.2,
    "area_ratio": 0.2,
    "notch_seen_share": np.inf,
}


def _has_sunken_notch(table: PulseTable) -> Booleans:
    lowest = np.fmin(np.fmin(table["notch_height"], table["reflection_index"]), table["area_ratio"])
    return np.asarray(lowest < 0)


@fill_doc(ON_WAVEFORMS)
class DicroticNotchFeatures(PulseSummary, built_in=True):
    """Two Gaussians fitted to each pulse of a PPG, the dicrotic notch and the pulse's contour.

    Heights are measured above the straight line from a pulse's onset to the next.

    Parameters
    ----------
    %(features, sampling_rate, time, flip)s
    aggregate : str or list of str, default="median"
        "median", "mean", "std" or "mad". The last two describe the change from one good pulse to
        the next, noise included. A list adds a suffix to each name.
    %(column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    SDPPGFeatures : The waves of the pulse's second derivative.
    PulseQualityFeatures : How much of a recording can be measured.
    hrv_sklearn.plots.pulse : Draw one pulse with its two Gaussians.

    Notes
    -----
    Where pulses are noisy, neighbours of like length are aligned and averaged, as many as the noise
    demands, and the median or the mean is taken over those averages. A column is NaN, with a
    warning that says why, if halves of the pulses disagree on it, if the good pulses are a few amid
    noise, or if a sensor's filter has visibly distorted them.

    The Gaussians are fitted to 49 even points of each whole pulse, by bounded Levenberg–Marquardt
    from three starts. A fit with R² under 0.5 or with a vanished wave is left out, and counted in
    ``gauss_failed``. The later Gaussian is often a broad tail, not the diastolic peak.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import DicroticNotchFeatures
    >>> t = np.arange(0, 20, 0.01) % 0.8
    >>> ppg = np.exp(-(((t - 0.18) / 0.09) ** 2)) + 0.5 * np.exp(-(((t - 0.42) / 0.16) ** 2))
    >>> features = DicroticNotchFeatures(["gauss_ratio", "gauss_delay"], sampling_rate=100)
    >>> features.fit_transform([ppg]).round({"gauss_ratio": 1, "gauss_delay": -1})
       gauss_ratio  gauss_delay
    0          0.5        240.0
    """

    _pulse_columns = _COLUMNS
    _count_columns = (
        Column(
            "gauss_pulses", "", "Number of pulses, single or averaged, with a fit", ANY_SIGNAL, True
        ),
        Column("gauss_failed", "", "Number of pulses without one", ANY_SIGNAL),
    )
    _faults = (
        UPSIDE_DOWN(_OF_SHAPE),
        HIGH_PASSED({*_OF_SHAPE, "perfusion_index"} - {"crest_time", "max_upslope"}),
        Fault(DISTORTED, _has_sunken_notch, _OF_NOTCH),
        NOISY({*_OF_NOTCH, "augmentation_index"}),
        Fault(
            _NO_LEVEL, lambda t: ~(t["perfusion_index"] <= _HIGHEST_PERFUSION), {"perfusion_index"}
        ),
    )
    _tolerances = _TOLERANCES

    _topic = "pulse-shape"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        aggregate: str | Sequence[str] = "median",
        column: Hashable | None = None,
        drop_empty: bool = False,
        append: bool = False,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.features = features
        self.sampling_rate = sampling_rate
        self.time = time
        self.flip = flip
        self.aggregate = aggregate
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _declared(self) -> dict[str, tuple[Column, str, str]]:
        """All of the fit's columns come first, its counts among them."""
        declared = super()._declared() | {_SEEN_SHARE.name: (_SEEN_SHARE, _SEEN_SHARE.name, "mean")}
        return dict(sorted(declared.items(), key=lambda item: item[1][1] not in _OF_FIT))

    def _terms(self) -> dict[str, str]:
        return {
            "gauss_(pulses|failed)": "the number of pulses",
            "gauss.+": "the parameters of two fitted Gaussians",
            "pulse_(duration|height).*": r"the pulse's \1",
            r"pulse_width_(\d+).*": r"the width at \1% of the height",
            "notch_(time|height).*": r"the \1 of the dicrotic notch",
            "(crest|reflection|augmentation)_(time|index).*": r"the \1 \2",
            "peak_delay.*": "the time from the systolic to the diastolic peak",
            "perfusion_index.*": "the perfusion index",
            "max_upslope.*": "the steepest slope of the upstroke",
            "notch_seen_share": "the share of pulses with a visible notch",
            "area_ratio.*": "the ratio of the areas after and before the notch",
        }

    def _stages(self, wanted: set[str]) -> list[Stage]:
        contour = [pulse_stages.waves, pulse_stages.contours] if wanted - _OF_FIT else []
        return [
            pulse_stages.extents,
            *contour,
            *([pulse_stages.gaussians] if wanted & _OF_FIT else []),
        ]

    def _carried(self, wanted: set[str]) -> list[Stage]:
        stages = {"perfusion_index": pulse_stages.levels, "notch_seen_share": pulse_stages.dips}
        return [stage for name, stage in stages.items() if name in wanted]

    def _counts(self, table: PulseTable) -> Booleans:
        return np.asarray(table["end"] > table["onset"])

    def _per_pulse(self, table: PulseTable, wanted: set[str]) -> PulseTable:
        found = {}
        if wanted - _OF_FIT:
            with np.errstate(all="ignore"):
                found["pulse_height"] = height = table["pulse_height"] * table["unit"]
                found["perfusion_index"] = height / table.get("level", np.nan) * 100
        if "notch_seen_share" in wanted:
            is_quiet = table["single_roughness"] < _QUIET
            found["notch_seen_share"] = np.where(is_quiet, table["dip_share"], table["has_dip"])
        if wanted & _OF_FIT:
            failed = np.isnan(table["gauss_r2"])
            found |= {"gauss_pulses": ~failed, "gauss_failed": failed}
        return found
