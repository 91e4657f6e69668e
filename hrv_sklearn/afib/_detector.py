"""The estimator that labels every interval of whole recordings."""

from collections.abc import Hashable
from functools import cache, partial
from importlib.resources import files
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from hrv_sklearn._docstrings import ON_INTERVALS, fill_doc
from hrv_sklearn.afib._beats import DESCRIPTORS, FEWEST_DIFFERENCES, beat_probabilities
from hrv_sklearn.afib._labels import read_labels
from hrv_sklearn.afib._network import BeatNetwork
from hrv_sklearn.afib._rhythm import Rhythm, start_of
from hrv_sklearn.afib._scoring import make_beat_scorer
from hrv_sklearn.afib._training import Scaling, fit_scaling, training_set
from hrv_sklearn.base.estimator import SeriesEstimator
from hrv_sklearn.base.findings import Findings, report
from hrv_sklearn.base.interval_input import IntervalInput
from hrv_sklearn.core.common.batch import TIME_TOLERANCE, IntervalBatch, own_values
from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.common.learned import ModelInputs, Networks, parse_model
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.inputs.labels import UNLABELLED
from hrv_sklearn.inputs.recordings import Recordings
from hrv_sklearn.series.cells import is_sequence
from hrv_sklearn.series.checks import check_integer, check_number

PRETRAINED_FILE = "ltafdb-1.json"

_TOO_SHORT = Problem(
    f"it is too short to judge, which takes {FEWEST_DIFFERENCES + 1} adjacent intervals. Its "
    "labels are 0."
)


@fill_doc(ON_INTERVALS)
class AFibDetector(IntervalInput, SeriesEstimator, built_in=True):
    """Labels each heartbeat interval as atrial fibrillation or not. For research, not diagnosis.

    Each beat is described by the indicators of ``IrregularityFeatures``, averaged over centred
    windows of 5 to 301 intervals. A classifier turns these into a probability, which is then
    smoothed. ``AFibDetector.pretrained()`` is ready to use.

    A hole of over 30 s (gaps, or intervals above 4 s) splits a recording into parts that are judged
    apart. Such a hole, and a part with fewer than five adjacent intervals, gets the label 0 and is
    left out of ``burden``.

    Parameters
    ----------
    estimator : classifier, optional
        Any with ``predict_proba``; it gets standardised columns without NaN. The default is three
        small neural networks, as in the pretrained detector.
    threshold : float, default=0.5
        An interval is AF if its probability is above this. Changing it needs no new fit.
    smoothing : float or None, default=500
        How many beats a rhythm is expected to last. More gives fewer false alarms and misses more
        short episodes; None gives the classifier's own probabilities. It needs no new fit either.
    max_samples : int or None, default=1_000_000
        Fit on at most so many labelled beats, evenly spaced. Each takes about 1 kB.
    %(unit, column)s
    on_error : {"raise", "nan"}, default="raise"
        Whether an invalid row raises or is treated as all gaps.
    %(n_jobs, verbose)s

    Attributes
    ----------
    estimator_ : classifier
    scaling_ : tuple of ndarray
        The lowest, highest, mean and SD of each of the classifier's columns in training. Columns
        are held within that range, and standardised.
    classes_ : ndarray
        ``[0, 1]``, the order of the columns of ``predict_proba``.

    See Also
    --------
    AFibFeatures : Sums up each recording in columns.
    AtrialFeatures : P waves and fibrillatory waves, from the ECG itself.

    Notes
    -----
    The steps that give intervals learn nothing, so a Pipeline of them that ends in the pretrained
    detector predicts without a fit. To fit it would train the detector anew.

    The pretrained detector learnt from the Long-Term AF Database [1]_ and from simulations.

    References
    ----------
    .. [1] Petrutiu S, Sahakian AV, Swiryn S (2007). Abrupt changes in fibrillatory wave
       characteristics at the termination of paroxysmal atrial fibrillation in humans. Europace
       9(7):466-470.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import AFibDetector
    >>> sinus = 900 + 40 * np.sin(np.arange(200))
    >>> irregular = np.random.default_rng(0).lognormal(6.4, 0.2, 200)
    >>> AFibDetector.pretrained().burden([sinus, irregular])
    array([0., 1.])
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        threshold: float = 0.5,
        smoothing: float | None = 500,
        max_samples: int | None = 1_000_000,
        unit: str = "auto",
        column: Hashable | None = None,
        on_error: str = "raise",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.threshold = threshold
        self.smoothing = smoothing
        self.max_samples = max_samples
        self.unit = unit
        self.column = column
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.verbose = verbose

    @classmethod
    def pretrained(cls, **params: Any) -> Self:
        """The detector trained on PhysioNet's Long-Term AF Database.

        ``params`` sets parameters such as ``threshold``, ``column`` or ``n_jobs``. As with any
        estimator, ``fit`` and ``clone`` discard what was learnt; ``FrozenEstimator`` keeps it.
        """
        if params.get("estimator") is not None:
            raise ValueError(
                "The pretrained detector has its own classifier. To use another, fit "
                "AFibDetector(estimator)."
            )
        self = cls._from_model_file((files(__package__) / PRETRAINED_FILE).read_text("utf-8"))
        self.set_params(**params)._check_parameters()
        return self

    @classmethod
    def _from_model_file(cls, text: str) -> Self:
        networks, entries = parse_model(text, DESCRIPTORS)
        assert isinstance(networks, Networks)
        self = cls(threshold=entries["threshold"], smoothing=entries["smoothing"])
        self.estimator_, self.classes_, self._fitted_column = BeatNetwork(), np.arange(2), None
        self.estimator_.networks_ = networks.members
        self.scaling_ = Scaling(*np.array([entries[name] for name in Scaling._fields], np.float32))
        return self

    def fit(self, X: Any, y: Any) -> Self:
        """Learn from one array of labels per recording: 1 for AF, 0 for not, -1 for unlabelled.

        A single label stands for its whole recording.
        """
        recordings = self._read(X, reset=True)
        rows = self._rows(recordings, judge=False)
        labels = read_labels(y, [row.values for row in rows], recordings.frame.index)
        labelled = ((row.values, row.edges, own) for row, own in zip(rows, labels, strict=True))
        table, target = training_set(labelled, self.max_samples)
        scaling = fit_scaling(table)
        estimator = BeatNetwork() if self.estimator is None else clone(self.estimator)
        estimator.fit(scaling.apply(table), target)
        self.estimator_, self.scaling_, self.classes_ = estimator, scaling, np.arange(2)
        return self

    def predict(self, X: Any) -> list[Integers]:
        """For each recording, an array with 1 for AF, 0 for any other rhythm and -1 at a gap."""
        return [
            np.where(np.isnan(row.values), UNLABELLED, row.probability > self.threshold)
            for row in self._rows(self._read(X, reset=False))
        ]

    def predict_proba(self, X: Any) -> list[Floats]:
        """For each recording, an array of shape (n, 2) whose second column is AF; NaN at a gap."""
        rows = self._rows(self._read(X, reset=False))
        found = (np.where(np.isnan(r.values), np.nan, np.nan_to_num(r.probability)) for r in rows)
        return [np.column_stack([1 - probability, probability]) for probability in found]

    def episodes(self, X: Any, *, min_duration: float = 0) -> pd.DataFrame:
        """One row for each run of AF that lasts at least ``min_duration`` seconds.

        An episode goes on through a gap of up to 30 s, if there is AF on both sides.

        Returns
        -------
        DataFrame
            ``record`` (that column of ``X``, or else its index); ``start``, ``end`` and
            ``duration`` in seconds, on the recording's clock; and ``start_index`` and
            ``stop_index``, which slice the episode out of the recording's intervals.
        """
        check_number("min_duration", min_duration, 0)
        recordings = self._read(X, reset=False)
        owners, bounds, spans = [], [np.empty((0, 2), np.int64)], [np.empty((0, 2))]
        for at, (row, cell) in enumerate(
            zip(self._rows(recordings), recordings.cells, strict=True)
        ):
            bounds.append(row.episodes(self.threshold))
            spans.append(row.edges[bounds[-1]] + start_of(cell))
            owners += [at] * len(bounds[-1])
        (start, end), (first, stop) = np.concatenate(spans).T, np.concatenate(bounds).T
        table = pd.DataFrame({"record": recordings.names.take(owners), "start": start, "end": end})
        table = table.assign(duration=end - start, start_index=first, stop_index=stop)
        return table[table["duration"] >= min_duration - TIME_TOLERANCE].reset_index(drop=True)

    def burden(self, X: Any) -> Floats:
        """For each recording, the share (0 to 1) of its judged time that is AF; NaN if none is."""
        rows = self._rows(self._read(X, reset=False))
        return np.array([row.burden(self.threshold) for row in rows], dtype=np.float64)

    def score(self, X: Any, y: Any) -> float:
        """The accuracy over the labelled intervals of all recordings together."""
        return float(make_beat_scorer("accuracy")(self, X, y))

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_number("threshold", self.threshold, 0, 1)
        if self.smoothing is not None:
            check_number("smoothing", self.smoothing, 2, 1e9)
        if self.max_samples is not None:
            check_integer("max_samples", self.max_samples, 2)
        if self.estimator is not None and not hasattr(self.estimator, "predict_proba"):
            raise ValueError(
                f"estimator must be a classifier with predict_proba; got {self.estimator!r}. "
                "CalibratedClassifierCV adds that method to any classifier."
            )

    def _rows(self, recordings: Recordings, judge: bool = True) -> list[Rhythm]:
        self._check_parameters()  # They may have been set since the fit.
        chunks, findings = self._map(self._judge if judge else _split, recordings)
        problems = findings.invalid
        rows = [row for chunk in chunks for row in chunk]
        unjudged = [
            at
            for at, row in enumerate(rows)
            if judge and at not in problems and np.isnan(row.probability).all()
        ]
        cells = recordings.cells
        for at in problems:
            gaps = np.full(len(cells[at]) if is_sequence(cells[at]) else 0, np.nan)
            rows[at] = Rhythm(gaps, np.zeros(len(gaps) + 1), gaps)
        if unjudged:
            findings.undefined["burden", _TOO_SHORT] = unjudged
        report(type(self).__name__, recordings.label, len(rows), findings)
        return rows

    def _judge(self, batch: IntervalBatch, findings: Findings) -> list[Rhythm]:
        judge = partial(beat_probabilities, classify=self._classify, smoothing=self.smoothing)
        return _split(batch, findings, judge)

    def _classify(self, table: ModelInputs) -> Floats:
        found: Floats = self.estimator_.predict_proba(self.scaling_.apply(table))
        return found[:, 1]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def __sklearn_tags__(self) -> Any:
        # Not tagged as a classifier: searches would try to stratify their folds by a ragged y.
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


pretrained_detector = cache(AFibDetector.pretrained)
"""One shared instance, for those who do not change it."""


def _split(batch: IntervalBatch, findings: Findings, judge: Any = None) -> list[Rhythm]:
    """Each row is judged with its margins, and returned without them."""
    rhythms = []
    for (first, stop), own in zip(pairwise(batch.offsets.tolist()), own_values(batch), strict=True):
        values, edges = batch.values[first:stop], np.append(0.0, batch.times[first:stop])
        probability = judge(values, edges) if judge else np.empty(0)
        begin, end = own.start - first, own.stop - first
        rhythms.append(Rhythm(values[begin:end], edges[begin : end + 1], probability[begin:end]))
    return rhythms
