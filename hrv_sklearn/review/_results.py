"""A row's main results and its spectrum, from the steps and the settings of the table."""

import functools
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from hrv_sklearn.base.composites import leaves
from hrv_sklearn.cohort._beats import RowBeats
from hrv_sklearn.cohort._job import locally
from hrv_sklearn.cohort._plan import Plan
from hrv_sklearn.core.spectra.spectrum import estimate_spectra
from hrv_sklearn.features import FrequencyDomainFeatures, TimeDomainFeatures
from hrv_sklearn.inputs.intervals import pack_intervals
from hrv_sklearn.review._traces import as_list

_COLUMNS = {
    TimeDomainFeatures: ["rmssd", "sdnn", "hr_mean", "gap_share"],
    FrequencyDomainFeatures: ["lf", "hf"],
}
_MOST_POINTS = 600  # In the spectrum.


class RowResults:
    def __init__(self, transformer: Any, plan: Plan) -> None:
        self._plan, self._measures = plan, []
        for kind, names in _COLUMNS.items():
            own = next((step for step in leaves(transformer) if type(step) is kind), kind())
            self._measures.append(clone(own).set_params(features=names, drop_empty=False))
        self._remembered = functools.lru_cache(1)(self._compute)

    def of(self, row: RowBeats) -> dict[str, Any]:
        return self._remembered(row, tuple(row.edits))

    def _compute(self, row: RowBeats, _: Any) -> dict[str, Any]:
        X, frequency = [row.series(self._plan.chain)], self._measures[-1]
        try:
            with locally():
                if self._plan.after_edits:
                    X = list(clone(make_pipeline(*self._plan.after_edits)).fit_transform(X)["rr"])
                tables = [measure.fit_transform(X).iloc[0] for measure in self._measures]
        except ValueError:  # It holds impossible values, which an edit can exclude.
            return {"values": {}, "frequencies": [], "density": [], "bands": {}}
        (spectra,) = estimate_spectra(pack_intervals(X, frequency.unit)[0], frequency._settings())
        bands = {name: frequency._bands()[name] for name in _COLUMNS[FrequencyDomainFeatures]}
        density = spectra.density[0, : int(1.25 * bands["hf"][1] / spectra.resolution) + 1]
        width = len(density) // _MOST_POINTS + 1
        points = np.stack([spectra.resolution * np.arange(len(density)), density])
        points = points[:, : len(density) // width * width].reshape(2, -1, width).mean(axis=2)
        values = {n: None if np.isnan(v) else v for table in tables for n, v in table.items()}
        lines = {"frequencies": as_list(points[0], 5), "density": as_list(points[1], 3)}
        return {"values": values, "bands": bands} | lines
