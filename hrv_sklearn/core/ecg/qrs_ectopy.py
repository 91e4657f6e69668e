"""What tells an ectopic beat from the normal ones around it: its timing and its shape."""

import numpy as np
from scipy.ndimage import correlate1d
from scipy.special import expit

from hrv_sklearn.core.common.compiled import Booleans, Floats
from hrv_sklearn.core.common.learned import ModelInputs
from hrv_sklearn.core.ecg.ecg_lead import RATE, Lead

_WAVES = {"p": np.arange(-34, -8, 2), "qrs": np.arange(-9, 12), "t": np.arange(14, 48, 3)}  # points
_NEAR, _WIDE = 3, 12  # beats to either side
_HUGE = 20.0  # times the size of a QRS: an artefact, whose square must not overflow
_EARLY = 0.85  # of the intervals around: the first guess at a premature beat

_OWN = (
    "has_interval", "change", "early_near", "early_wide", "change_in_spreads", "ectopic",
    *(f"{wave}_{name}" for wave in _WAVES for name in ("distance", "excess", "likeness", "size")),
    "sharpness", "sharper",
)  # fmt: skip
_SHARED = (
    "usual_interval", "spread", "spread_of_all", "normal_share", "change-2", "change+2",
    *(f"{wave}_{name}" for wave in _WAVES for name in ("usual_distance", "usual_size")),
)  # fmt: skip
ECTOPY_INPUTS = (*(f"beat{place:+d}_{name}" for place in (-1, 0, 1) for name in _OWN), *_SHARED)


def describe_ectopy(
    lead: Lead, points: Floats, is_sure: Booleans, odds: Floats | None
) -> ModelInputs:
    """``ECTOPY_INPUTS`` for the beats at ``points``, of whose intervals some are sure.

    Each beat is set against the mean of its neighbours, weighted by how normal the ``odds`` of an
    earlier round make them. In the first round, those that do not come early are normal.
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
    own = [
        has_interval,
        _squashed(6 * changes),
        _squashed(6 * (lengths - _around(lengths, of_interval, _NEAR))) * has_interval,
        _squashed(6 * (lengths - usual)) * has_interval,
        _squashed(changes / spread / 3),
        2 * expit(odds) - 1,
    ]
    shared = [
        usual.clip(-2, 1.5),
        np.log(spread) + 3,
        np.log(_around(abs(changes), has_change + 1e-9, _WIDE) + 0.005) + 3,
        4 * _around(normal, np.ones(len(normal)), _WIDE) - 3,
        _shifted(own[1], -2),
        _shifted(own[1], 2),
    ]

    waves = {name: _cut(lead.wave, points, offsets) for name, offsets in _WAVES.items()}
    sizes = np.log(_norm(waves["qrs"]))
    # A beat that is far larger than the rest must not outweigh them.
    unit = np.exp(np.maximum(_around(sizes, normal, _WIDE), sizes - 1.5))
    waves = {name: (wave / unit[:, None]).clip(-_HUGE, _HUGE) for name, wave in waves.items()}
    for wave in waves.values():
        mean = _around(wave, normal[:, None], _WIDE)
        size, usual_size = _norm(wave), _norm(mean)
        distance = np.log(_norm(wave - mean) + 0.01)
        usual_distance = _around(distance, normal, _WIDE)
        likeness = np.einsum("ij,ij->i", wave, mean) / size / usual_size
        own += [distance + 2, distance - usual_distance, likeness, np.log(size / usual_size)]
        shared += [usual_distance + 2, np.log(usual_size + 0.01) + 1]
    sharpness = 3 * np.log(_norm(np.diff(waves["qrs"])) / _norm(waves["qrs"])) + 2
    own += [sharpness, sharpness - _around(sharpness, normal, _WIDE)]

    table = np.column_stack(own)
    rows = np.column_stack([_shifted(table, -1), table, _shifted(table, 1), *shared])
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
