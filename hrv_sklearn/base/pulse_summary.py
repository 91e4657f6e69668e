"""The base class of transformers that sum up the pulses of each PPG."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from hrv_sklearn.base.columns import Column, Measure, Selection
from hrv_sklearn.base.features import FeatureTransformer
from hrv_sklearn.base.findings import Findings
from hrv_sklearn.base.waveforms import Recording, WaveformInput
from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.ppg.aggregation import STATISTICS, aggregate
from hrv_sklearn.core.ppg.pulses import PulseTable, Stage, find_pulses
from hrv_sklearn.series.checks import check_choice

ONE_PULSE = "2 clean pulses in a row"
ANY_SIGNAL = "0.5 s that are not flat"


class PulseSummary(WaveformInput, FeatureTransformer):
    """A subclass declares its columns, and measures them for each pulse in ``_per_pulse``."""

    _pulse_columns: ClassVar[Sequence[Column]]
    _count_columns: ClassVar[Sequence[Column]]
    """These are summed over the pulses, whatever ``aggregate`` says."""
    _source: ClassVar[str] = ""

    aggregate: str | Sequence[str]

    def _stages(self, wanted: set[str]) -> list[Stage]:
        """What ``find_pulses`` must measure for the wanted columns."""
        raise NotImplementedError

    def _counts(self, table: PulseTable) -> Booleans:
        """Which pulses are summed up."""
        raise NotImplementedError

    def _per_pulse(self, table: PulseTable, wanted: set[str]) -> PulseTable:
        """At least the wanted columns, from the table of those pulses."""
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
                needs = (
                    "3 clean pulses in a row" if statistic in ("std", "mad") else column.shortest
                )
                own = replace(column, name=column.name + suffix, shortest=needs)
                declared[own.name] = (own, column.name, statistic)
        return declared | {count.name: (count, count.name, "sum") for count in self._count_columns}

    def _method(self) -> str:
        words = {"std": "SD", "mad": "median absolute deviation"}
        statistics = " and ".join(words.get(name, name) for name in self._statistics().values())
        return f"Each good pulse of the PPG was measured, and summed up by the {statistics}."

    def _measures(self) -> list[Measure]:
        return [self._measure(list(self._declared()))]

    def _measure(self, names: Sequence[str]) -> Measure:
        declared = self._declared()
        chosen = [declared[name] for name in names]
        wanted = {measure for _, measure, _ in chosen}

        def select(table: PulseTable) -> PulseTable:
            rows = np.flatnonzero(self._counts(table))
            table = {name: column[rows] for name, column in table.items()}
            return self._per_pulse(table, wanted) | {"recording": table["recording"]}

        def compute(batch: list[Recording]) -> Floats:
            waveforms = [recording.waveform for recording in batch]
            table, is_usable = find_pulses(waveforms, self.flip, self._stages(wanted), select)
            results = np.full((len(batch), len(chosen)), np.nan)
            if table:
                offsets = table["recording"].searchsorted(np.arange(len(batch) + 1))
                for column, (_, measure, statistic) in zip(results.T, chosen, strict=True):
                    column[:] = aggregate(table[measure], offsets, statistic)
            results[~is_usable] = np.nan
            return results

        return Measure(compute, [column for column, _, _ in chosen], self._source)

    def _compute(self, names: Sequence[str], batch: list[Recording], findings: Findings) -> Floats:
        return Selection([self._measure(names)], names).compute(batch)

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
