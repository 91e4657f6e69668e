"""The spread of the Poincaré plot, which sets each interval against the next."""

import numpy as np

from hrv_sklearn.core.common.batch import IntervalBatch, nan_table
from hrv_sklearn.core.common.compiled import Floats, kernel
from hrv_sklearn.core.variability.time_domain import variability


@kernel
def poincare(batch: IntervalBatch) -> Floats:
    """SD1 = sqrt(SDSD² / 2), SD2 = sqrt(2 SDNN² - SDSD² / 2), SD2 / SD1 and the area π SD1 SD2.

    A negative radicand counts as 0 (Brennan, Palaniswami & Kamen 2001 give the formulas).
    """
    table, spreads = nan_table(batch, 4), variability(batch)
    for row in range(len(table)):
        sdnn, sdsd = spreads[row, 0], spreads[row, 2]
        if sdsd == sdsd:
            sd1 = sdsd / np.sqrt(2)
            radicand = 2 * sdnn**2 - sd1**2
            # A root would magnify the rounding left over from an exact 0.
            sd2 = np.sqrt(radicand) if radicand > 1e-12 * sdnn**2 else 0.0
            table[row, 0], table[row, 1] = sd1, sd2
            table[row, 2] = sd2 / sd1 if sd1 > batch.rounding[row] else np.nan
            table[row, 3] = np.pi * sd1 * sd2
    return table
