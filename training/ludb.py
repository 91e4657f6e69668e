"""The twelve-lead ECGs of LUDB, and its cardiologists' marks."""

from typing import NamedTuple

import numpy as np

RATE = 500
P, QRS, T = range(3)
MARKS = "p_onset", "p_peak", "p_offset", "qrs_onset", "qrs_offset", "t_offset"


class Patient(NamedTuple):
    name: str
    leads: np.ndarray
    beats: np.ndarray
    """In seconds. The first and the last beat of a strip are not marked."""
    marks: np.ndarray
    """For each lead and beat, the seconds of ``MARKS``; NaN for a wave that is not marked."""
    notes: str


def names(data):
    """The patients, sorted so that dealing them in turn spreads the rare kinds over the folds."""

    def kind(path):
        notes = str(np.load(path)["notes"]).lower()
        return [word in notes for word in ("pacing", "fibrillation", "extrasystole")], path.stem

    return [f"ludb/{path.stem}" for path in sorted((data / "ludb").glob("*.npz"), key=kind)]


def load(data):
    for name in names(data):
        file = dict(np.load(data / f"{name}.npz"))
        waves, beats = file["waves"], file["beats"]
        marks = [[_marks(waves[waves[:, 0] == lead, 1:], at) for at in beats] for lead in range(12)]
        notes = str(file["notes"]).lower()
        yield Patient(name, file["leads"].astype(float), beats, np.array(marks), notes)


def _marks(waves, beat):
    """Those of one beat, from rows of kind, onset, peak and end."""

    def wave(kind, earliest, latest, which):
        found = waves[(waves[:, 0] == kind) & (waves[:, 2] > earliest) & (waves[:, 2] < latest), 1:]
        return found[which] if len(found) else np.full(3, np.nan)

    onset, _, offset = wave(QRS, beat - 0.12, beat + 0.12, 0)
    return *wave(P, onset - 0.4, onset, -1), onset, offset, wave(T, offset, offset + 0.55, 0)[2]
