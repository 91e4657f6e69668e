"""Indices made of the Poincaré plot's axes (Toichi et al. 1997; Jeppesen et al. 2014)."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.variability.poincare import poincare


@kernel
def autonomic_indices(batch: IntervalBatch) -> Floats:
    """T / L, CSI = L / T, CVI = log10(L T) and L² / T, where T = 4 SD1 and L = 4 SD2."""
    table, axes = nan_table(batch, 4), poincare(batch)
    for row in range(len(table)):
        sd1, sd2, csi = axes[row, 0], axes[row, 1], axes[row, 2]
        table[row, 1], table[row, 3] = csi, 4 * sd2 * csi
        if sd2 > batch.rounding[row]:
            table[row, 0] = sd1 / sd2
            if sd1 > batch.rounding[row]:
                table[row, 2] = np.log10(16 * sd1 * sd2)
    return table
