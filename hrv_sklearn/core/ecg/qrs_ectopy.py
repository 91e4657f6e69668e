"""What tells an ectopic beat from the normal ones around it: its timing and its shape."""

import numpy as np
from scipy.ndimage import correlate1d
from scipy.special import expit

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.learned import ModelInputs, input_columns
from hrv_sklearn.core.ecg.ecg_lead import RATE, Lead

_WAVES = {"p": np.arange(-34, -8, 2), "qrs": np.arange(-9, 12), "t": np.arange(14, 48, 3)}  # points
_NEAR, _WIDE = 3, 12  # beats to either side
_HUGE = 20.0  # times the size of a QRS: an artefact, whose square must not overflow
_EARLY = 0.85  # of the intervals around: the first guess at a premature beat

_MORPHOLOGY = "distance", "excess_distance", "correlation", "size_ratio"  # against the template
BEAT = input_columns(
    "has_interval interval_change prematurity_near prematurity_wide standardised_change "
    f"ectopic_chance {' '.join(f'{wave}_{name}' for wave in _WAVES for name in _MORPHOLOGY)} "
    "excess_sharpness"
)
SHARED = input_columns(
    "log_mean_interval normal_variability overall_variability normal_share change_two_before "
    "change_two_after " + " ".join(f"{wave}_mean_distance {wave}_template_size" for wave in _WAVES)
)
ECTOPY_INPUTS = (
    *(f"{beat}_{name}" for beat in ("previous", "own", "next") for name in BEAT._fields),
    *SHARED._fields,
)


def describe_ectopy(
    lead: Lead, points: Floats, is_sure: Booleans, odds: Floats | None
) -> ModelInputs:
    """``ECTOPY_INPUTS`` for the beats at ``points``, of whose intervals some are sure.

    Each beat is compared with a template: the mean of its neighbours, weighted by how normal the
    ``odds`` of an earlier round make them. In the first round, beats that are not early are normal.
    """
    has_interval = np.append(False, is_sure)
    lengths = np.log(np.diff(points, prepend=points[0] - RATE).clip(1) / RATE)
    has_change = has_interval & _shifted(has_interval, -1)
    changes = np.where(has_change, lengths - _shifted(lengths, -1), 0)
    if odds is None:
        odds = 20 * (np.log(_EARLY) - (changes - _shifted(changes, 1)) / 2)
    normal = expit(-odds) * (has_interval | _shifted(has_interval, 1)) + 1e-3
    of_interval = normal * _shifted(normal, -1) * has_interval + 1e-3 * has_interval + 1e-9
    of_change = of_interval * _shifted(of_interval, -1) + 1e-9

    usual = _around(lengths, of_interval, _WIDE)
    spread = _around(abs(changes), of_change, _WIDE) + 0.005
    own, shared = np.empty((len(points), len(BEAT))), np.empty((len(points), len(SHARED)))
    near = _around(lengths, of_interval, _NEAR)
    own[:, BEAT.has_interval] = has_interval
    own[:, BEAT.interval_change] = _squashed(6 * changes)
    own[:, BEAT.prematurity_near] = _squashed(6 * (lengths - near)) * has_interval
    own[:, BEAT.prematurity_wide] = _squashed(6 * (lengths - usual)) * has_interval
    own[:, BEAT.standardised_change] = _squashed(changes / spread / 3)
    own[:, BEAT.ectopic_chance] = 2 * expit(odds) - 1
    overall_spread = _around(abs(changes), has_change + 1e-9, _WIDE) + 0.005
    shared[:, SHARED.log_mean_interval] = usual.clip(-2, 1.5)
    shared[:, SHARED.normal_variability] = np.log(spread) + 3
    shared[:, SHARED.overall_variability] = np.log(overall_spread) + 3
    shared[:, SHARED.normal_share] = 4 * _around(normal, np.ones(len(normal)), _WIDE) - 3
    shared[:, SHARED.change_two_before] = _shifted(own[:, BEAT.interval_change], -2)
    shared[:, SHARED.change_two_after] = _shifted(own[:, BEAT.interval_change], 2)

    waves = {name: _cut(lead.wave, points, offsets) for name, offsets in _WAVES.items()}
    sizes = np.log(_norm(waves["qrs"]))
    # A beat that is far larger than the rest must not outweigh them.
    unit = np.exp(np.maximum(_around(sizes, normal, _WIDE), sizes - 1.5))
    waves = {name: (wave / unit[:, None]).clip(-_HUGE, _HUGE) for name, wave in waves.items()}
    for name, wave in waves.items():
        mean = _around(wave, normal[:, None], _WIDE)
        size, usual_size = _norm(wave), _norm(mean)
        distance = np.log(_norm(wave - mean) + 0.01)
        usual_distance = _around(distance, normal, _WIDE)
        likeness = np.einsum("ij,ij->i", wave, mean) / size / usual_size
        own[:, getattr(BEAT, f"{name}_distance")] = distance + 2
        own[:, getattr(BEAT, f"{name}_excess_distance")] = distance - usual_distance
        own[:, getattr(BEAT, f"{name}_correlation")] = likeness
        own[:, getattr(BEAT, f"{name}_size_ratio")] = np.log(size / usual_size)
        shared[:, getattr(SHARED, f"{name}_mean_distance")] = usual_distance + 2
        shared[:, getattr(SHARED, f"{name}_template_size")] = np.log(usual_size + 0.01) + 1
    # Sharpness counts only against the neighbours', since a heart's every beat may be wide.
    sharpness = 3 * np.log(_norm(np.diff(waves["qrs"])) / _norm(waves["qrs"]))
    own[:, BEAT.excess_sharpness] = sharpness - _around(sharpness, normal, _WIDE)
    rows = np.column_stack([_shifted(own, -1), own, _shifted(own, 1), shared])
    return np.asarray(rows.clip(-5, 5), np.float32)


def _cut(wave: Floats, points: Floats, offsets: np.ndarray) -> Floats:
    """A row for each beat: the wave at these offsets from it, less its mean."""
    whole, fraction = np.divmod(points[:, None], 1)
    places = whole.astype(np.int64) + offsets
    rows = wave[places] * (1 - fraction) + wave[places + 1] * fraction
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))


def _around(values: Floats, weights: Floats, reach: int) -> Floats:
    """The weighted mean of the other beats, of which the nearest count most."""
    taper = 1 - abs(np.arange(-reach, reach + 1)) / (reach + 1)
    taper[reach] = 1e-6
    total, weight = (
        correlate1d(part, taper, axis=0, mode="constant") for part in (values * weights, weights)
    )
    return np.asarray(total / weight)


def _shifted(values: np.ndarray, by: int) -> np.ndarray:
    """For each beat, the value of the one ``by`` places later; 0 where there is none."""
    blank = np.zeros((abs(by), *values.shape[1:]), values.dtype)
    return np.concatenate([blank, values, blank])[abs(by) + by :][: len(values)]


def _norm(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", rows, rows)) + 1e-150)


def _squashed(values: Floats) -> Floats:
    return np.asarray(3 * np.tanh(values / 3))
