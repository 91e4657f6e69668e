"""The base class of transformers that sum up the pulses of each PPG."""

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from hrv_sklearn.base.columns import Column, Measure
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import Recording, WaveformInput
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.ppg.aggregation import SPREADS, STATISTICS, GroupBy
from hrv_sklearn.core.ppg.pulse_averages import SUBSETS
from hrv_sklearn.core.ppg.pulse_shapes import AVERAGE, SINGLE, UNAVERAGED, find_shapes
from hrv_sklearn.core.ppg.pulse_waves import LONGEST_SYSTOLE
from hrv_sklearn.core.ppg.pulses import PulseTable, Stage, rows_of
from hrv_sklearn.exceptions import Problem
from hrv_sklearn.series.checks import check_choice

ONE_PULSE = "2 clean pulses in a row"
ANY_SIGNAL = "0.5 s that are not flat"

DISTORTED = Problem(
    "the pulse sinks below its own foot, as it does after a sensor's high-pass filter.",
    "Use the unfiltered signal, if the sensor gives it.",
)
_UNSURE = Problem("noise leaves it unsure.", "Give a longer or cleaner recording.")
_UPSIDE_DOWN = Problem(
    "the pulse peaks after systole would have ended, as it does if the signal is upside down.",
    "If it is, pass flip=True or flip=False.",
)
_BY_CHANCE = Problem("the few good pulses lie amid noise, and may be chance.")
_ABSENT = Problem("most of the pulses do not show the wave or the notch that it needs.")

# So much noise in the second derivative, as a share of a, hides the smaller waves. Less does if the
# signal is also rough, which shows that the noise is the sensor's and not a change of shape.
_NOISY, _NOISY_IF_ROUGH, _ROUGH = 0.17, 0.09, 0.03
# An undershoot of this share of the rise shows a high-pass filter. A swaying baseline can add the
# second share to one pulse, but less to the median of several.
_UNDERSHOOT, _SWAY = 0.03, 0.1
_MOST_DISSENT = 2  # So many of the seven halves may be off by more than a column's tolerance.


class Fault(NamedTuple):
    """Something that leaves some columns of a shape without meaning."""

    problem: Problem
    affects: Callable[[PulseTable], Booleans]
    spoils: Collection[str]


def _are_high_passed(table: PulseTable) -> Booleans:
    """A filter shapes all of a recording's pulses, so their median decides."""
    if not (table["undershoot"] > _UNDERSHOOT).any():
        return np.zeros(len(table["undershoot"]), np.bool_)
    _, own = np.unique(table["recording"], return_inverse=True)
    recordings = GroupBy(table, own >= 0, own.astype(np.float64), own.max() + 1)
    limits = _UNDERSHOOT + _SWAY / recordings.aggregate(["weight"], "sum")[0]
    return np.asarray(recordings.aggregate(["undershoot"], "median")[0] > limits)[own]


def _are_noisy(table: PulseTable) -> Booleans:
    """Noise is part of the spread from pulse to pulse, and so no reason to withhold that."""
    limits = np.where(table["roughness"] > _ROUGH, _NOISY_IF_ROUGH, _NOISY)
    return np.asarray((table["noise"] > limits) & (table["subset"] != SINGLE))


HIGH_PASSED = partial(Fault, DISTORTED, _are_high_passed)
UPSIDE_DOWN = partial(Fault, _UPSIDE_DOWN, lambda t: t["peak"] - t["onset"] > LONGEST_SYSTOLE)
NOISY = partial(Fault, _UNSURE, _are_noisy)


class PulseSummary(WaveformInput, FeatureTransformer):
    """A subclass declares its columns, and measures them for each shape in ``_per_pulse``.

    A shape is a single pulse or an average of several, as ``find_shapes`` decides.
    """

    _pulse_columns: ClassVar[Sequence[Column]]
    _count_columns: ClassVar[Sequence[Column]]
    """These are summed over the pulses, whatever ``aggregate`` says."""
    _faults: ClassVar[Sequence[Fault]]
    _tolerances: ClassVar[Mapping[str, float]]
    """By a column's name or else its unit, how far half of the pulses may differ from all."""
    _source: ClassVar[str] = ""

    aggregate: str | Sequence[str]

    def _stages(self, wanted: set[str]) -> list[Stage]:
        """What ``find_shapes`` must measure for the wanted columns."""
        raise NotImplementedError

    def _carried(self, wanted: set[str]) -> list[Stage]:
        """What it must measure on each single pulse, even where it averages."""
        return []

    def _counts(self, table: PulseTable) -> Booleans:
        """Which shapes are summed up."""
        raise NotImplementedError

    def _per_pulse(self, table: PulseTable, wanted: set[str]) -> PulseTable:
        """At least the wanted columns, from the table of those shapes."""
        raise NotImplementedError

    def _statistics(self) -> dict[str, str]:
        """The statistics that ``aggregate`` names, by the suffix of their columns."""
        if not isinstance(self.aggregate, list | tuple | np.ndarray):
            check_choice("aggregate", self.aggregate, STATISTICS)
            return {"": str(self.aggregate)}
        for statistic in self.aggregate:
            check_choice("Each of aggregate", statistic, STATISTICS)
        if not 0 < len(self.aggregate) == len(set(self.aggregate)):
            raise ValueError(
                f"aggregate must name one or more of {', '.join(STATISTICS)}, each once; got "
                f"{self.aggregate!r}."
            )
        return {f"_{statistic}": str(statistic) for statistic in self.aggregate}

    def _declared(self) -> dict[str, tuple[Column, str, str]]:
        """By name, each column with the pulses' measure and the statistic that it is made of."""
        declared = {}
        statistics = self._statistics()
        for column in self._pulse_columns:
            for suffix, statistic in statistics.items():
                needs = "3 clean pulses in a row" if statistic in SPREADS else column.shortest
                is_same = not suffix and needs == column.shortest
                own = (
                    column
                    if is_same
                    else replace(column, name=column.name + suffix, shortest=needs)
                )
                declared[own.name] = (own, column.name, statistic)
        return declared | {count.name: (count, count.name, "sum") for count in self._count_columns}

    def _method(self) -> str:
        words = {"std": "SD", "mad": "median absolute deviation"}
        statistics = " and ".join(words.get(name, name) for name in self._statistics().values())
        method = f"The good pulses of the PPG were measured, and summed up by the {statistics}."
        if set(self._statistics().values()) <= set(SPREADS):
            return method
        return f"{method} For a median or a mean, noisy pulses were first aligned and averaged."

    def _measures(self) -> list[Measure]:
        declared = self._declared()
        compute = partial(self._compute, list(declared), findings=Findings())
        return [Measure(compute, [column for column, _, _ in declared.values()], self._source)]

    def _measure_shapes(self, wanted: set[str], table: PulseTable) -> PulseTable:
        """The wanted measures, NaN where a fault spoils them; and which shapes have each fault."""
        table = rows_of(table, self._counts(table))
        table = table | self._per_pulse(table, wanted)
        kept = {name: table[name] for name in (*wanted, "recording", "subset", "weight")}
        kept["is_average"] = (table["subset"] == AVERAGE).astype(np.float64)
        is_half = (table["subset"] > AVERAGE) & (table["subset"] < SUBSETS)
        for number, fault in enumerate(self._faults):
            if spoiled := wanted.intersection(fault.spoils):
                affected = fault.affects(table) & ~is_half
                kept[f"fault {number}"] = affected.astype(np.float64)
                for name in spoiled if affected.any() else ():
                    kept[name] = np.where(affected, np.nan, kept[name])
        return kept

    def _compute(self, names: Sequence[str], batch: list[Recording], findings: Findings) -> Floats:
        declared, count = self._declared(), len(batch)
        chosen = [declared[name] for name in names]
        wanted = {measure for _, measure, _ in chosen}
        measured, durations, is_usable, is_sparse = find_shapes(
            [recording.waveform for recording in batch],
            self.flip,
            self._carried(wanted),
            self._stages(wanted),
            partial(self._measure_shapes, wanted),
            with_singles=any(statistic in SPREADS for _, _, statistic in chosen),
        )
        results = np.full((len(chosen), count), np.nan)
        alike: dict[tuple[str, bool], list[int]] = {}  # the columns that one call can sum up
        for at, (_, measure, statistic) in enumerate(chosen):
            is_duration = measure == "pulse_duration" and statistic not in SPREADS
            alike.setdefault((statistic, is_duration), []).append(at)
        for (statistic, is_duration), places in alike.items() if measured else ():
            table = durations if is_duration else measured
            columns, measures, _ = zip(*(chosen[at] for at in places), strict=True)
            subsets = (SINGLE, SINGLE) if statistic in SPREADS else (AVERAGE, UNAVERAGED)
            is_in = (table["subset"] == subsets[0]) | (table["subset"] == subsets[1])
            shapes = GroupBy(table, is_in, table["recording"], count)
            values = shapes.aggregate(measures, statistic)
            is_nan, is_unsure = ~np.isfinite(values), np.zeros(values.shape, np.bool_)
            if statistic in ("median", "mean"):
                is_unsure = self._are_unsure(table, shapes, columns, measures, statistic) & ~is_nan
            results[places] = np.where(is_nan | is_unsure | ~is_usable, np.nan, values)
            for at in np.flatnonzero((is_nan | is_unsure).any(axis=1)).tolist():
                causes = [
                    (_UNSURE, is_unsure[at]),
                    (_BY_CHANCE, is_sparse & (shapes.sizes == 0)),
                    *self._faults_of(shapes, measures[at]),
                    (_ABSENT, shapes.sizes > (statistic in SPREADS)),
                ]
                _explain(columns[at].name, is_nan[at] | is_unsure[at], causes, findings)
        return results.T

    def _are_unsure(
        self,
        table: PulseTable,
        shapes: GroupBy,
        columns: Sequence[Column],
        measures: Sequence[str],
        statistic: str,
    ) -> Booleans:
        """For each measure and recording, whether the halves of its averages disagree too much."""
        count, subset = len(shapes.sizes), table["subset"]
        if not (subset == AVERAGE).any():
            return np.zeros((len(measures), count), np.bool_)
        subsets = GroupBy(
            table, subset < SUBSETS, subset * count + table["recording"], SUBSETS * count
        )
        estimates = subsets.aggregate(measures, statistic).reshape(-1, SUBSETS, count)
        tolerances = np.array([
            self._tolerances.get(measure, self._tolerances.get(column.unit, np.inf))
            for column, measure in zip(columns, measures, strict=True)
        ])  # fmt: skip
        with np.errstate(invalid="ignore"):
            agree = abs(estimates[:, 1:] - estimates[:, :1]) <= tolerances[:, None, None]
        is_averaged = shapes.aggregate(["is_average"], "mean") > 0.5
        return np.asarray(is_averaged & ((~agree).sum(axis=1) > _MOST_DISSENT))

    def _faults_of(self, shapes: GroupBy, measure: str) -> list[tuple[Problem, Booleans]]:
        """The faults that spoil a measure, each with the recordings that have much of it."""
        own = {f"fault {n}": f.problem for n, f in enumerate(self._faults) if measure in f.spoils}
        shares = shapes.aggregate(list(own), "mean") if own else np.empty(0)
        return [
            (problem, share > 0.25) for problem, share in zip(own.values(), shares, strict=True)
        ]

    def _requested(self) -> list[str]:
        """With a list for ``aggregate``, a name without a suffix stands for all its suffixes."""
        spelled_out = copy.copy(self)
        if isinstance(self.features, list | tuple | np.ndarray):
            plain, suffixes = {column.name for column in self._pulse_columns}, self._statistics()
            spelled_out.features = [
                f"{name}{suffix}"
                for name in self.features
                for suffix in (suffixes if str(name) in plain else [""])
            ]
        return FeatureTransformer._requested(spelled_out)


def _explain(
    name: str, is_nan: Booleans, causes: Sequence[tuple[Problem, Booleans]], findings: Findings
) -> None:
    """Note for each row in which a column is NaN the first cause that fits it."""
    for problem, fits in causes:
        if rows := (is_nan & fits).nonzero()[0].tolist():
            findings.undefined.setdefault((name, problem), []).extend(rows)
            is_nan[rows] = False
