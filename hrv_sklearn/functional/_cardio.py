"""The waveform functions of the cardio package, with its arguments and results.

They take the signal as it is, so smooth a noisy one first. ``SDPPGFeatures`` and
``DicroticNotchFeatures`` do that themselves.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn.core.common.compiled import Floats, Integers
from hrv_sklearn.core.ppg import zero_crossing as method
from hrv_sklearn.core.ppg.minima import find_minima
from hrv_sklearn.core.ppg.pulse_waves import WAVES
from hrv_sklearn.core.ppg.two_gaussians import fit_two_gaussians
from hrv_sklearn.inputs.signals import as_signal
from hrv_sklearn.series.cells import as_numbers
from hrv_sklearn.series.checks import check_flag, check_integer
from hrv_sklearn.series.clock import steps_back

_FEWEST_SAMPLES = 5  # for a fourth derivative


def find_first_index_for_maximum_in_zero_crossing(
    sdppg: ArrayLike, zero_crossing: ArrayLike
) -> int:
    """The position in ``zero_crossing`` at which the first interval with a maximum begins.

    Parameters
    ----------
    sdppg : array-like
        The second derivative of a PPG.
    zero_crossing : array-like of int
        The samples after which the second derivative of ``sdppg`` changes sign.

    Examples
    --------
    >>> from hrv_sklearn.functional import find_first_index_for_maximum_in_zero_crossing
    >>> find_first_index_for_maximum_in_zero_crossing([0, -1, 0, 1, 0], [0, 2, 4])
    1
    """
    values, crossings = _with_crossings(sdppg, zero_crossing)
    if len(crossings) < 2:
        raise ValueError(
            f"zero_crossing holds {len(crossings)} values, but an interval needs 2. Give a longer "
            "signal."
        )
    return method.first_maximum(values, crossings)


def find_next_a(sdppg: ArrayLike, zero_crossing: ArrayLike, start: int) -> tuple[float, int]:
    """The next a wave: a positive crest from which the SDPPG drops far, to below zero.

    Parameters
    ----------
    sdppg : array-like
        The second derivative of a PPG.
    zero_crossing : array-like of int
        The samples after which the second derivative of ``sdppg`` changes sign.
    start : int
        The position in ``zero_crossing`` from which to search.

    Returns
    -------
    a : float
        The wave's height; NaN if there is none.
    k : int
        The first position in ``zero_crossing`` after it; its length if there is none.

    Examples
    --------
    >>> from hrv_sklearn.functional import find_next_a
    >>> find_next_a([0, 1, 0, -1, 0, 9, 0, -8, 0], [0, 2, 4, 6, 8], 0)
    (9.0, 3)
    """
    values, crossings = _with_crossings(sdppg, zero_crossing)
    start = check_integer("start", start, 0)
    found = method.a_waves(values, crossings)
    for first in found[found >= start][:1].tolist():
        return float(values[crossings[first] : crossings[first + 1]].max()), first + 1
    return np.nan, len(crossings)


def sdppg_agi(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike, e: ArrayLike) -> Floats:
    """The ageing index (b − c − d − e) / a of numbers or arrays; NaN where ``a`` is 0.

    Parameters
    ----------
    a, b, c, d, e : array-like
        The heights of the five waves of the PPG's second derivative.

    Examples
    --------
    >>> from hrv_sklearn.functional import sdppg_agi
    >>> sdppg_agi([1, 2], [-0.8, -1], 0.1, -0.3, 0.2)
    array([-0.8, -0.5])
    """
    first, *others = (np.asarray(wave, dtype=np.float64) for wave in (a, b, c, d, e))
    return method.ageing_index(np.where(first == 0, np.nan, first), *others)


def features_from_sdppg(
    t: ArrayLike,
    signal: ArrayLike,
    normalise: bool = True,
    flip: bool = True,
    spline: bool = True,
    f: int = 100,
) -> tuple[Floats, dict[str, Floats]]:
    """The waves a to e of each pulse, as the extrema between zeros of the fourth derivative.

    Parameters
    ----------
    t : array-like
        The rising time of each sample.
    signal : array-like
        A smooth PPG without holes.
    normalise : bool, default=True
        Divide the SDPPG by its largest absolute value.
    flip : bool, default=True
        Turn the signal upside down, as a camera's needs.
    spline : bool, default=True
        Interpolate the SDPPG by a cubic spline, to ``len(t) * f`` even points.
    f : int, default=100
        That number of points for each sample.

    Returns
    -------
    sdppg : ndarray
    features : dict of ndarray
        With one value for each pulse: the heights ``a`` to ``e``, ``AGI``, and the delays
        ``t_ab``, ``t_bc``, ``t_cd`` and ``t_de`` in the unit of ``t``.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import features_from_sdppg
    >>> t = np.linspace(-0.3, 1, 600)
    >>> ppg = sum(np.sin(2 * np.pi * k * t) / k**2 for k in (1, 2, 3))
    >>> features_from_sdppg(t, ppg, flip=False)[1]["AGI"].round(2)
    array([-1.1])
    """
    from scipy.interpolate import CubicSpline  # It is slow to import.

    for name, flag in (("normalise", normalise), ("flip", flip), ("spline", spline)):
        check_flag(name, flag)
    f = check_integer("f", f, 1)
    time, values = _curve(t, signal)
    if len(values) < _FEWEST_SAMPLES or np.isnan(values).any():
        raise ValueError(
            f"The signal must have at least {_FEWEST_SAMPLES} samples and no NaN. SDPPGFeatures "
            "takes signals with holes."
        )
    values = values - values[0]  # The derivative of a flat line is then exactly 0.
    sdppg = method.second_derivative(-values if flip else values, time)
    # A cubic spline has no fourth derivative of its own, so the samples give the crossings.
    crossings = method.bend_crossings(sdppg, time)
    if spline:
        fine = np.linspace(time[0], time[-1], len(time) * f)
        crossings = np.unique(fine.searchsorted(time[crossings]))
        time, sdppg = fine, CubicSpline(time, sdppg)(fine)
    if normalise and sdppg.any():
        sdppg /= np.abs(sdppg).max()

    found = method.waves_from(sdppg, crossings, method.a_waves(sdppg, crossings))
    at = dict(zip(WAVES, found[:, found[0] >= 0], strict=True))
    heights = {wave: sdppg[at[wave]] for wave in WAVES}
    delays = {f"t_{one}{two}": time[at[two]] - time[at[one]] for one, two in pairwise(WAVES)}
    return sdppg, heights | {"AGI": method.ageing_index(**heights)} | delays


def find_x_of_minima(time: ArrayLike, signal: ArrayLike) -> Integers:
    """The lowest sample of each stretch that lies below the moving average and then rises above it.

    The average spans two periods of the signal's main oscillation.

    Parameters
    ----------
    time, signal : array-like
        The rising x and the y of a curve.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import find_x_of_minima
    >>> x = np.arange(40)
    >>> find_x_of_minima(x, np.cos(2 * np.pi * x / 10))
    array([ 5, 15, 25, 35])
    """
    return find_minima(*_curve(time, signal))


def features_from_dicrotic_notch(
    time: ArrayLike, signal: ArrayLike
) -> tuple[list[list[float]], list[float], list[float], list[float]]:
    """Fit two Gaussians to each beat between two minima of ``find_x_of_minima``.

    The line between the two minima is taken away first. A beat that cannot be fitted is left out.

    Parameters
    ----------
    time, signal : array-like
        The rising x and the y of an upright PPG.

    Returns
    -------
    parameters : list of list of float
        For each beat the height, mean and SD of the earlier Gaussian, then those of the later.
        The means are on the axis ``time``.
    durations, heights : list of float
        The range of each beat in ``time`` and in ``signal``.
    peak_times : list of float
        The time of each beat's highest sample.

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn.functional import features_from_dicrotic_notch
    >>> t = np.arange(0, 3, 0.01)
    >>> ppg = np.exp(-(((t % 1 - 0.3) / 0.1) ** 2)) + 0.4 * np.exp(-(((t % 1 - 0.55) / 0.15) ** 2))
    >>> np.round(features_from_dicrotic_notch(t, ppg)[0], 2)
    array([[1.  , 1.3 , 0.07, 0.4 , 1.55, 0.11]])
    """
    times, values = _curve(time, signal)
    parameters, durations, heights, peak_times = [], [], [], []
    for first, last in pairwise(find_minima(times, values)):
        x, y = times[first : last + 1], values[first : last + 1]
        duration = float(x[-1] - x[0])
        share = (x - x[0]) / duration
        above = y - y[0] - (y[-1] - y[0]) * share
        if not (top := above.max()) > 0:
            continue
        (fit,), (r2,) = fit_two_gaussians(share, above[None] / top)
        if not np.isnan(r2):
            fit = fit.reshape(2, 3) * (top, duration, duration) + (0, x[0], 0)
            parameters.append(fit.ravel().tolist())
            durations.append(duration)
            heights.append(float(np.ptp(y)))
            peak_times.append(float(x[y.argmax()]))
    return parameters, durations, heights, peak_times


def _curve(time: Any, signal: Any) -> tuple[Floats, Floats]:
    try:
        curve, times = as_signal(as_numbers(signal), time=as_numbers(time)), as_numbers(time)
    except ValueError as error:
        raise ValueError(f"The signal cannot be used: {error}") from None
    times = times.astype(np.float64)[: len(curve)]  # Any curve will do, so no clock is fitted.
    if (is_back := np.diff(times) < 0).any():
        raise steps_back(times, int(is_back.argmax()) + 1).located("The signal cannot be used: ")
    if (repeated := np.diff(times) == 0).any():
        raise ValueError(
            f"The time {times[repeated.argmax()]:g} occurs twice. Keep one sample for each time."
        )
    return times, as_numbers(signal).astype(np.float64)


def _with_crossings(sdppg: Any, zero_crossing: Any) -> tuple[Floats, Integers]:
    values, given = np.array(sdppg, dtype=np.float64), np.asarray(zero_crossing, dtype=np.float64)
    is_sample = (given >= 0) & (given < values.size) & (given == np.round(given))
    if values.ndim != 1 or given.ndim != 1 or not is_sample.all() or (np.diff(given) <= 0).any():
        raise ValueError(
            "zero_crossing must hold rising positions in the 1-D sdppg, as "
            "np.flatnonzero(d4[:-1] * d4[1:] < 0) gives them for the fourth derivative d4."
        )
    return values, given.astype(np.int64)
