"""Time each pulse by sliding its upstroke onto the mean of its neighbours'.

The whole rise then counts, not one point of it, and a baseline that tilts or bends under the
pulse is fitted along with it. Positions are samples at ``RATE``.
"""

import numpy as np

from hrv_sklearn.core.common.compiled import Floats, Integers, kernel
from hrv_sklearn.core.common.learned import input_columns
from hrv_sklearn.core.ppg.pulse_smoothing import RATE, moving_average

MATCH = input_columns(
    "time residual timing_error amplitude baseline_slope baseline_curvature window_disagreement"
)
"""The residual is the share of the upstroke that the template does not explain, and the timing
error is the shift that it could cause. The baseline is in units of the amplitude."""

_NEIGHBOURS = 8  # pulses to either side
_ROUNDS = 3
_LONGEST_STEP = 2.0  # samples a round, beyond which the linear fit of a shift does not hold
_POINTS, _STEP = 19, 2  # The points of a window, and the samples between them.
_EARLY = 0.35  # After an interval shorter by this share, a pulse rises from the last one's tail.
_TINY = 1e-30
_SINGULAR = 1e-12  # The determinant of a pulse without neighbours is only rounding error.

# Each of two windows has a lead on the steepest point, and a share of the baseline's curvature that
# it removes. One begins well before the foot, and so fits a wrist's swaying baseline. The other
# begins at the foot, and so leaves out the last pulse's waves, which distort an early pulse.
_FROM_BEFORE, _FROM_FOOT = (round(0.18 * RATE), 1.0), (round(0.08 * RATE), 0.0)
_TAPER = np.sqrt(np.hanning(_POINTS + 2)[1:-1])
_BASELINES = np.array([_TAPER, _TAPER * np.linspace(-1, 1, _POINTS)])
_BASELINES /= np.linalg.norm(_BASELINES, axis=1, keepdims=True)


@kernel
def match_upstrokes(slope: Floats, upstrokes: Integers) -> Floats:
    """The rows of ``MATCH``, with one column for each pulse.

    The time is a weighted mean over the two windows. The one that fits the nearby pulses better
    weighs more, and so does the one from the foot wherever pulses come early.
    """
    table = _match(slope, upstrokes, _FROM_BEFORE)
    other = _match(slope, upstrokes, _FROM_FOOT)
    errors = moving_average(table[MATCH.timing_error], _NEIGHBOURS)
    other_errors = moving_average(other[MATCH.timing_error], _NEIGHBOURS)
    earliness = np.zeros(len(upstrokes))
    for k in range(2, len(upstrokes)):
        ratio = (upstrokes[k] - upstrokes[k - 1]) / (upstrokes[k - 1] - upstrokes[k - 2])
        earliness[k] = min(max((1 - ratio) / _EARLY, 0.0), 1.0) ** 2
    # Early pulses are in their neighbours' templates too. In bigeminy, every second one is early.
    early_shares = moving_average(earliness, _NEIGHBOURS)
    for k in range(len(upstrokes)):
        weight = errors[k] ** 2 / (errors[k] ** 2 + other_errors[k] ** 2 + _TINY)
        weight = max(weight, earliness[k], min(2 * early_shares[k], 1.0))
        table[MATCH.window_disagreement, k] = other[MATCH.time, k] - table[MATCH.time, k]
        for row in (MATCH.time, MATCH.residual, MATCH.timing_error):
            table[row, k] += weight * (other[row, k] - table[row, k])
    return table


@kernel
def _match(slope: Floats, upstrokes: Integers, window: tuple[int, float]) -> Floats:
    count, (lead, bend_share) = len(upstrokes), window
    table = np.zeros((len(MATCH), count))
    times = table[MATCH.time]
    for k in range(count):
        times[k] = upstrokes[k]
    # Running totals over the pulses, of each one's shape and then of that shape's derivative.
    totals = np.zeros((count + 1, 2 * _POINTS))
    shapes = np.empty((count, 2 * _POINTS))
    for _ in range(_ROUNDS):
        for k in range(count):
            _cut_out(slope, times[k] - lead, bend_share, shapes[k], table[:, k])
            for i in range(2 * _POINTS):
                totals[k + 1, i] = totals[k, i] + shapes[k, i]
        for k in range(count):
            first, stop = max(k - _NEIGHBOURS, 0), min(k + _NEIGHBOURS + 1, count)
            shift, table[MATCH.residual, k], error = _fit(shapes[k], totals[first], totals[stop])
            table[MATCH.timing_error, k] = min(error, 2 * _LONGEST_STEP)
            # The others move too, so that two pulses meet half-way.
            shift = min(max(shift * (1 - 1 / (stop - first)), -_LONGEST_STEP), _LONGEST_STEP)
            times[k] = min(max(times[k] - shift, 0.0), len(slope) - 1.0)
    return table


@kernel
def _cut_out(slope: Floats, start: float, bend_share: float, shape: Floats, match: Floats) -> None:
    """Write the normalised upstroke and its derivative, and note its amplitude and baseline."""
    whole, last = int(np.floor(start)), len(slope) - 1
    for i in range(_POINTS):
        at = whole + _STEP * i
        here, after = slope[min(max(at, 0), last)], slope[min(max(at + 1, 0), last)]
        shape[i] = _TAPER[i] * (here + (start - whole) * (after - here))
        shape[_POINTS + i] = _TAPER[i] * (after - here)
    for first in (_POINTS, 0):
        level = bend = 0.0
        for i in range(_POINTS):
            level += shape[first + i] * _BASELINES[0, i]
            bend += shape[first + i] * _BASELINES[1, i]
        for i in range(_POINTS):
            shape[first + i] -= level * _BASELINES[0, i] + bend_share * bend * _BASELINES[1, i]
    squares = _TINY
    for i in range(_POINTS):
        squares += shape[i] ** 2
    scale = 1 / np.sqrt(squares)
    for i in range(2 * _POINTS):
        shape[i] *= scale
    match[MATCH.amplitude] = 1 / scale
    match[MATCH.baseline_slope] = level * scale
    match[MATCH.baseline_curvature] = bend * scale


@kernel
def _fit(shape: Floats, before: Floats, through: Floats) -> tuple[float, float, float]:
    """The least-squares shift against the other pulses' sum, the residual and the timing error."""
    tt = td = dd = st = sd = 0.0  # products of the shape, the template and its derivative
    for i in range(_POINTS):
        template = through[i] - before[i] - shape[i]
        derivative = through[_POINTS + i] - before[_POINTS + i] - shape[_POINTS + i]
        tt, td, dd = tt + template**2, td + template * derivative, dd + derivative**2
        st, sd = st + shape[i] * template, sd + shape[i] * derivative
    determinant = tt * dd - td**2
    size, pull = (st * dd - sd * td) / determinant, (sd * tt - st * td) / determinant
    if not (determinant > _SINGULAR and size > 0):
        return 0.0, 1.0, np.inf
    residual = min(max(1 - size * st - pull * sd, 0.0), 1.0)
    return pull / size, residual, np.sqrt(residual * tt / determinant) / size
