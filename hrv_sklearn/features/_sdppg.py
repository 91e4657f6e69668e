"""The waves of a PPG's second derivative."""

from collections.abc import Callable, Hashable, Sequence
from itertools import combinations, pairwise

import numpy as np

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.columns import Column
from hrv_sklearn.base.pulse_summary import (
    ANY_SIGNAL,
    HIGH_PASSED,
    NOISY,
    ONE_PULSE,
    UPSIDE_DOWN,
    PulseSummary,
)
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.ppg import pulse_stages
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.pulse_waves import WAVES
from hrv_sklearn.core.ppg.pulses import PulseTable, Stage
from hrv_sklearn.core.ppg.zero_crossing import ageing_index
from hrv_sklearn.series.checks import check_choice

METHODS = ("extrema", "zero_crossing")

_Formula = Callable[[PulseTable, PulseTable], Floats]
"""From the waves' heights and their times (ms), each by its letter."""


def _column(name: str, unit: str, meaning: str, default: bool = False) -> Column:
    return Column(f"sdppg_{name}", unit, meaning, ONE_PULSE, default)


def _height(wave: str) -> tuple[Column, _Formula]:
    meaning = f"Height of the {wave} wave, for a pulse that rises by 1"
    return _column(wave, "1/s²", meaning, True), lambda h, t: h[wave]


def _ratio(wave: str) -> tuple[Column, _Formula]:
    return _column(f"{wave}_a", "", f"{wave} / a", True), lambda h, t: h[wave] / h["a"]


def _delay(first: str, last: str) -> tuple[Column, _Formula]:
    is_default = (first, last) in pairwise(WAVES)
    column = _column(f"t_{first}{last}", "ms", f"Time from {first} to {last}", is_default)
    return column, lambda h, t: t[last] - t[first]


def _slope(first: str, last: str) -> tuple[Column, _Formula]:
    def slope(h: PulseTable, t: PulseTable) -> Floats:
        delay = (t[last] - t[first]) / 1000
        return (h[last] - h[first]) / h["a"] / np.where(delay > 0, delay, np.nan)

    meaning = f"({last} − {first}) / a, over the time between the two"
    return _column(f"slope_{first}{last}", "1/s", meaning), slope


_DECLARED: list[tuple[Column, _Formula]] = [
    *map(_height, WAVES),
    *map(_ratio, WAVES[1:]),
    (_column("agi", "", "Ageing index, (b − c − d − e) / a", True), lambda h, t: ageing_index(**h)),
    *(_delay(*pair) for pair in combinations(WAVES, 2)),
    *(_slope(*pair) for pair in combinations(WAVES, 2)),
    (_column("be_a", "", "(b − e) / a"), lambda h, t: (h["b"] - h["e"]) / h["a"]),
    (_column("bcd_a", "", "(b − c − d) / a"), lambda h, t: (h["b"] - h["c"] - h["d"]) / h["a"]),
    (_column("cdb_a", "", "(c + d − b) / a"), lambda h, t: (h["c"] + h["d"] - h["b"]) / h["a"]),
]
_FORMULAS = {column.name: formula for column, formula in _DECLARED}

_TOLERANCES = {"": 0.08, "ms": 30.0, "1/s": 3.0, "1/s²": 30.0} | {
    f"sdppg_{name}": 0.18 for name in ("agi", "be_a", "bcd_a", "cdb_a")
}


@fill_doc(ON_WAVEFORMS)
class SDPPGFeatures(PulseSummary, built_in=True):
    """The waves a to e of a PPG's second derivative, their ratios and their delays.

    The waves a and b mark the systolic upstroke, c and d the reflected wave, and e the dicrotic
    notch. Their ratios change with the age and the stiffness of the arteries.

    Parameters
    ----------
    %(features, sampling_rate, time, flip)s
    aggregate : str or list of str, default="median"
        "median", "mean", "std" or "mad". The last two describe the change from one good pulse to
        the next, noise included. A list adds a suffix to each name.
    method : {"extrema", "zero_crossing"}, default="extrema"
        "extrema" takes the waves of ``functional.pulse_landmarks``. "zero_crossing" takes, from
        each a wave on, the extrema between the zero crossings of the fourth derivative.
    %(column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    DicroticNotchFeatures : The contour of the pulse itself.
    PulseQualityFeatures : How much of a recording can be measured.
    hrv_sklearn.functional.pulse_landmarks : The times of each pulse's waves.

    Notes
    -----
    Where pulses are noisy, neighbours of like length are aligned and averaged, as many as the noise
    demands, and the median or the mean is taken over those averages. A column is NaN, with a
    warning that says why, if halves of the pulses disagree on it, if the good pulses are a few amid
    noise, or if a sensor's filter has visibly distorted them.

    Heights are those of a pulse that rises by 1, after a low-pass filter that halves 8 Hz. They
    depend on that filter, so compare them only with other values from this package.

    References
    ----------
    .. [1] Takazawa et al. (1998). Assessment of vasoactive agents and vascular aging by the second
       derivative of photoplethysmogram waveform. Hypertension 32:365.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import SDPPGFeatures
    >>> t = np.arange(0, 20, 0.01) % 0.8
    >>> ppg = np.exp(-(((t - 0.18) / 0.09) ** 2)) + 0.5 * np.exp(-(((t - 0.42) / 0.16) ** 2))
    >>> SDPPGFeatures(["sdppg_b_a", "sdppg_t_ab"], sampling_rate=100).fit_transform([ppg]).round(1)
       sdppg_b_a  sdppg_t_ab
    0       -2.0       113.3
    """

    _pulse_columns = tuple(column for column, _ in _DECLARED)
    _count_columns = (
        Column(
            "sdppg_pulses",
            "",
            "Number of pulses, single or averaged, with all five waves",
            ANY_SIGNAL,
            True,
        ),
        Column("sdppg_merged", "", "Number of those whose c and d are one point", ANY_SIGNAL),
    )
    _faults = (
        UPSIDE_DOWN(_FORMULAS),
        HIGH_PASSED([column.name for column in _pulse_columns if column.unit != "ms"]),
        NOISY(_FORMULAS),
    )
    _tolerances = _TOLERANCES
    _source = "Takazawa et al. 1998"

    _topic = "second-derivative"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
        aggregate: str | Sequence[str] = "median",
        method: str = "extrema",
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
        self.method = method
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("method", self.method, METHODS)

    def _terms(self) -> dict[str, str]:
        return {
            "sdppg_[a-e](_m.+|_std)?": "the heights of the waves a to e",
            "sdppg_([b-e])_a.*": r"\1/a",
            "sdppg_agi.*": "the ageing index",
            "sdppg_t_.+": "the times between the waves",
            "sdppg_slope_.+": "the slopes between the waves",
            "sdppg_(pulses|merged)": "the number of pulses",
        }

    def _stages(self, wanted: set[str]) -> list[Stage]:
        again = [pulse_stages.zero_crossing_waves] if self.method == "zero_crossing" else []
        return [pulse_stages.waves, *again, pulse_stages.extents]

    def _counts(self, table: PulseTable) -> Booleans:
        """Not those that the recording cuts short before e."""
        is_complete = (table["e"] > 0) | (table["end"] > table["onset"])
        return np.asarray((table["rise"] > 0) & (table["a_height"] > 0) & is_complete)

    def _per_pulse(self, table: PulseTable, wanted: set[str]) -> PulseTable:
        heights = {wave: table[f"{wave}_height"] / table["rise"] for wave in WAVES}
        times = {wave: table[wave] * 1000 / RATE for wave in WAVES}
        return {name: _FORMULAS[name](heights, times) for name in wanted & _FORMULAS.keys()} | {
            "sdppg_pulses": table["e"] > 0,
            "sdppg_merged": times["c"] == times["d"],
        }
