"""How far a PPG can be trusted."""

from collections.abc import Hashable, Sequence

import numpy as np

from hrv_sklearn._docstrings import ON_WAVEFORMS, fill_doc
from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.pulse_summary import ANY_SIGNAL
from hrv_sklearn.base.waveforms import Recording, WaveformInput
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.waveform import duration_of
from hrv_sklearn.core.ppg.pulse_quality import recording_quality
from hrv_sklearn.core.ppg.pulses import find_pulses

_COLUMNS = (
    Column(
        "quality",
        "",
        "Defect score from 0 (best) to 1: 1 − the mean confidence of its intervals over time",
        ANY_SIGNAL,
        default=True,
    ),
    Column(
        "template_correlation",
        "",
        "Mean correlation of each pulse's slope with the mean of its neighbours'",
        "2 pulses",
        default=True,
    ),
    Column("usable_share", "", "Share of the time in good pulses", ANY_SIGNAL, default=True),
)


@fill_doc(ON_WAVEFORMS)
class PulseQualityFeatures(WaveformInput, FeatureTransformer, built_in=True):
    """How alike the pulses of a PPG are, how much of it is usable, and a defect score.

    With ``append=True`` the column ``quality`` reaches ``CleanDB``, for which
    ``quality_threshold=0.3`` keeps the recordings whose heart rate and RMSSD are mostly right.

    Parameters
    ----------
    %(features, sampling_rate, time, flip, column, drop_empty, append, on_error, n_jobs, verbose)s

    Attributes
    ----------
    columns_ : list of str
        The features that ``transform`` returns.

    See Also
    --------
    PPGIntervals : Makes gaps of the doubtful intervals.
    CleanDB : Drops the rows whose ``quality`` is above a threshold.

    Notes
    -----
    ``quality`` is the mean doubt over the recording's time: 1 less the confidence that
    ``PPGIntervals`` gives each interval, and 1 where there is none. An uneven rhythm does not
    raise it. ``usable_share`` is the share of the time in trusted, unclipped, typical pulses.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import PulseQualityFeatures
    >>> t = np.arange(0, 20, 0.01) % 0.8
    >>> ppg = np.exp(-(((t - 0.18) / 0.09) ** 2)) + 0.5 * np.exp(-(((t - 0.42) / 0.16) ** 2))
    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> PulseQualityFeatures(["quality"], sampling_rate=100).fit_transform([ppg, noise]).round(1)
       quality
    0      0.0
    1      1.0
    """

    _topic = "signal-quality"

    def __init__(
        self,
        features: str | Sequence[str] | None = None,
        *,
        sampling_rate: float | str | None = None,
        time: Hashable | None = None,
        flip: bool | str = "auto",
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
        self.column = column
        self.drop_empty = drop_empty
        self.append = append
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _terms(self) -> dict[str, str]:
        return {
            "quality": "the mean doubt of the pulse detector",
            "template_correlation": "each pulse's correlation with its neighbours",
            "usable_share": "the share of time in good pulses",
        }

    def _measures(self) -> list[Measure]:
        return [Measure(self._qualities, _COLUMNS)]

    def _qualities(self, batch: list[Recording]) -> Floats:
        results = np.full((len(batch), len(_COLUMNS)), np.nan)
        table, is_usable = find_pulses([recording.waveform for recording in batch], self.flip)
        for row in np.flatnonzero(is_usable):
            rows = slice(*table["recording"].searchsorted([row, row + 1]))
            pulses = {name: column[rows] for name, column in table.items()}
            duration = duration_of(batch[row].waveform) - batch[row].left_out
            results[row] = recording_quality(pulses, duration)
        return results
