"""Multifractal DFA (Kantelhardt et al. 2002), on the boxes of plain DFA."""

import numpy as np

from hrv_sklearn.core.common.batch import (
    IntervalBatch,
    nan_table,
    row_count,
    row_values,
    without_gaps,
)
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.common.curves import slope_of
from hrv_sklearn.core.common.statistics import fit_line
from hrv_sklearn.core.fractal.dfa import pooled_residual

MAX_ORDER = 5
"""The orders q are the whole numbers from -MAX_ORDER to MAX_ORDER."""

_N_ORDERS = 2 * MAX_ORDER + 1
_ROUNDING = 1e-5  # Exponents this close count as equal, even from float32 input.


@kernel
def multifractal(batch: IntervalBatch, smallest: int, largest: int) -> Floats:
    """Eight descriptors of the singularity spectrum; ``_describe_spectrum`` lists them.

    Gaps are closed up. A row must be longer than the largest box.
    """
    table = nan_table(batch, 8)
    for row in range(row_count(batch)):
        values = without_gaps(row_values(batch, row))
        if len(values) <= largest:
            continue
        log_sizes = np.empty(largest - smallest + 1)
        curves = np.empty((_N_ORDERS, len(log_sizes)))
        for k in range(len(log_sizes)):
            log_sizes[k] = np.log(smallest + k)
            logs = _log_fluctuations(values, smallest + k, batch.rounding[row])
            for order in range(_N_ORDERS):
                curves[order, k] = logs[order]
        exponents = np.empty(_N_ORDERS)
        for order in range(_N_ORDERS):
            exponents[order] = fit_line(log_sizes, curves[order])[0]
        if not np.isnan(exponents[MAX_ORDER]):
            _describe_spectrum(exponents, table[row])
    return table


@kernel
def _log_fluctuations(values: Floats, size: int, rounding: float) -> Floats:
    """For each q, ln of the power mean of order q of the boxes' RMS residuals.

    Boxes with no residual are left out, as they would make every negative order 0.
    """
    sums = np.zeros(_N_ORDERS)
    count = 0
    for box in range(len(values) // size):
        rms = np.sqrt(pooled_residual(values, size, box * size, 1) / size)
        if rms > rounding:
            count += 1
            sums[MAX_ORDER] += np.log(rms)
            power = 1.0
            for q in range(1, MAX_ORDER + 1):
                power *= rms
                sums[MAX_ORDER + q] += power
                sums[MAX_ORDER - q] += 1 / power
    for order in range(_N_ORDERS):
        q = order - MAX_ORDER
        sums[order] = np.log(sums[order] / count) / q if q else sums[order] / count
    return sums


@kernel
def _describe_spectrum(exponents: Floats, cells: Floats) -> None:
    """From h(q): τ = q h - 1, the singularity strength α = dτ/dq and the spectrum f = q α - τ."""
    tau, spectrum = np.empty(_N_ORDERS), np.empty(_N_ORDERS)
    for order in range(_N_ORDERS):
        tau[order] = (order - MAX_ORDER) * exponents[order] - 1
    alpha = slope_of(tau)
    slopes = slope_of(exponents)
    bends = slope_of(slopes)
    for order in range(_N_ORDERS):
        spectrum[order] = (order - MAX_ORDER) * alpha[order] - tau[order]
    low, high, top = alpha.argmin(), alpha.argmax(), spectrum.argmax()
    width = alpha[high] - alpha[low]
    cells[0] = width
    cells[1] = alpha[top]
    cells[2] = (alpha[high] + alpha[low]) / 2
    cells[3] = spectrum[high]
    cells[4] = spectrum[high] - spectrum[low]
    cells[5] = (alpha[top] - alpha[low]) / width if width > _ROUNDING else np.nan
    cells[6] = (bends**2).sum() / (2 * MAX_ORDER + 2)
    cells[7] = (slopes**2).sum()
