"""One pulse of a PPG, with its landmarks, its two Gaussians or its second derivative."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hrv_sklearn._docstrings import OF_A_WAVEFORM, fill_doc
from hrv_sklearn.base.waveforms import check_flip, read_recording
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.ppg import pulse_stages
from hrv_sklearn.core.ppg.pulse_contour import pulse_curve
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from hrv_sklearn.core.ppg.pulse_waves import WAVES, curvature_of, smooth_pulse
from hrv_sklearn.core.ppg.pulses import judged_groups, rows_of, run_stages, stacked
from hrv_sklearn.plots._axes import add_legend, get_axes
from hrv_sklearn.series.checks import check_integer

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAD = 5  # samples that are drawn before the onset
_MARKED = ("onset", "peak", "notch", "diastolic_peak", "end")
_LABEL_OFFSETS = {  # in points, away from the curve
    **dict.fromkeys(("onset", "end", "b", "d"), (0, -13)),
    **{"notch": (-16, -11), "diastolic peak": (38, 5), "c, d": (-12, 4), "peak": (0, 12)},
}
_STAGES = (pulse_stages.waves, pulse_stages.extents, pulse_stages.contours, pulse_stages.gaussians)


class _Pulse(NamedTuple):
    level: Floats
    smooth: Floats
    """The curves of its block."""
    found: dict[str, float]
    """Its measures. Positions are samples of that block."""

    def ms(self, name: str) -> float:
        return (self.found[name] - self.found["onset"]) * 1000 / RATE


@fill_doc(OF_A_WAVEFORM)
def pulse(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    index: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a pulse, its landmarks and the two Gaussians of ``DicroticNotchFeatures``.

    Parameters
    ----------
    %(signal, sampling_rate, time, flip)s
    index : int, optional
        The pulse's row in ``functional.pulse_landmarks``; by default the whole pulse that is most
        like its neighbours.
    %(ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> t = np.arange(0, 8, 0.01) % 0.8
    >>> plots.pulse(t**2 * np.exp(-t / 0.08), 100).get_xlabel()
    'Time from the onset (ms)'
    """
    chosen = _choose(signal, sampling_rate, time, flip, index)
    found, ms = chosen.found, np.linspace(0, chosen.ms("end"), 200)
    curve = pulse_curve(chosen.smooth, found["onset"], found["end"], len(ms))
    curve /= curve.max()
    ax = get_axes(ax, (6.5, 4))
    ax.plot(ms, curve, color="black", label="Pulse")
    if not np.isnan(found["gauss_r2"]):
        bells = [
            found[f"{name}_height"]
            * np.exp(-0.5 * ((ms - found[f"{name}_mean"]) / found[f"{name}_sd"]) ** 2)
            for name in ("gauss1", "gauss2")
        ]
        for bell, label, color in zip(bells, ("Systolic", "Later"), ("C0", "C1"), strict=True):
            ax.fill_between(ms, bell, color=color, alpha=0.3, lw=0, label=f"{label} Gaussian")
        ax.plot(ms, sum(bells), "C3--", lw=1, label=f"Their sum, R² = {found['gauss_r2']:.3f}")
    _mark(ax, {name.replace("_", " "): chosen.ms(name) for name in _MARKED}, ms, curve)
    ax.set(xlabel="Time from the onset (ms)", ylabel="Share of the pulse's height")
    add_legend(ax, 4)
    return ax


@fill_doc(OF_A_WAVEFORM)
def sdppg(
    signal: ArrayLike,
    sampling_rate: float | None = None,
    *,
    time: ArrayLike | None = None,
    flip: bool | str = "auto",
    index: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the second derivative of a pulse, with the waves a to e of ``SDPPGFeatures``.

    Parameters
    ----------
    %(signal, sampling_rate, time, flip)s
    index : int, optional
        The pulse's row in ``functional.pulse_landmarks``; by default the whole pulse that is most
        like its neighbours.
    %(ax)s

    Returns
    -------
    Axes

    Examples
    --------
    >>> import numpy as np
    >>> from hrv_sklearn import plots
    >>> t = np.arange(0, 8, 0.01) % 0.8
    >>> plots.sdppg(t**2 * np.exp(-t / 0.08), 100).texts[0].get_text()
    'a'
    """
    chosen = _choose(signal, sampling_rate, time, flip, index)
    found = chosen.found
    first, stop = max(int(found["onset"]) - _LEAD, 0), int(found["end"]) + 1
    smooth = smooth_pulse(chosen.level, found["usual_interval"], first, stop)
    curve = curvature_of(smooth)[1:-1] / found["rise"]
    ms = (np.arange(first + 1, stop - 1) - found["onset"]) * 1000 / RATE
    ax = get_axes(ax, (6.5, 4))
    ax.axhline(0, color="0.8", lw=0.8)
    ax.plot(ms, curve, color="black")
    points = {wave: chosen.ms(wave) for wave in WAVES}
    if points["c"] == points["d"]:
        points["c, d"] = points.pop("c")
        del points["d"]
    _mark(ax, points, ms, curve)
    ax.set(xlabel="Time from the onset (ms)", ylabel="Second derivative (1/s²)")
    return ax


def _choose(signal: Any, sampling_rate: Any, time: Any, flip: Any, index: int | None) -> _Pulse:
    check_flip(flip)
    waveform = read_recording(signal, sampling_rate, time).waveform
    groups = list(judged_groups([waveform], flip))
    tables = [
        rows_of(table | {"group": np.full_like(table["block"], number)}, table["is_owned"] == 1)
        for number, (_, table) in enumerate(groups)
    ]
    table = stacked(tables)
    is_whole = table["end"] > table["onset"] if table else np.zeros(1, bool)
    if not is_whole.any():
        raise ValueError("The signal holds no whole pulse. plots.beats shows what it does hold.")
    if index is None:
        at = np.where(is_whole, table["is_good"] + np.nan_to_num(table["likeness"]), -1).argmax()
    else:
        pulses = np.flatnonzero(table["is_pulse"])
        at = pulses[check_integer("index", index, -len(pulses), len(pulses) - 1)]
        if not is_whole[at]:
            raise ValueError(f"Pulse {index} has no onset or no end. Choose another index.")
    blocks, block = groups[int(table["group"][at])][0].blocks, int(table["block"][at])
    found = run_stages(_STAGES, blocks, rows_of(table, np.arange(len(is_whole)) == at))
    own = slice(*blocks.offsets[block : block + 2])
    return _Pulse(blocks.level[own], blocks.smooth[own], {k: float(v[0]) for k, v in found.items()})


def _mark(ax: "Axes", points: Mapping[str, float], ms: Floats, curve: Floats) -> None:
    for name, at in points.items():
        if not np.isnan(at):
            level = float(np.interp(at, ms, curve))
            ax.plot(at, level, "o", color="C3", ms=5)
            ax.annotate(
                name,
                (at, level),
                xytext=_LABEL_OFFSETS.get(name, (0, 6)),
                textcoords="offset points",
                ha="center",
            )
    ax.margins(y=0.1)
