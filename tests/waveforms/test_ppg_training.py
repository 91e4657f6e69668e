"""The training script's labels, and the models that it writes."""

import numpy as np

from hrv_sklearn.core.ppg import pulses
from hrv_sklearn.core.ppg.pulse_quality import INEXACT, NO_BEAT, RIGHT
from hrv_sklearn.functional import detect_pulses
from tests.waveforms.recordings import count_matches, simulated_ppg, sinus_rhythm
from training import ppg_examples, train_ppg


def test_an_interval_is_right_if_it_joins_successive_beats_at_their_distance():
    example = ppg_examples.Example("", None, np.arange(1.0, 30), np.empty((0, 2)), 0.0)
    # A delay that all share; a false pulse; a missed one; a slip.
    times = np.array([1.05, 2.05, 2.5, 3.05, 5.05, 6.06, 7.1])
    labels, weights = ppg_examples.label_intervals(example, times)
    assert labels.tolist() == [RIGHT, NO_BEAT, NO_BEAT, INEXACT, RIGHT, INEXACT]
    assert weights[3] > weights[5] > weights[0]


def test_folds_are_repeatable_leave_their_people_out_and_find_pulses(tmp_path, monkeypatch):
    monkeypatch.setattr(train_ppg, "_ROUND", 128)
    monkeypatch.setattr(train_ppg, "_BATCH", 128)
    monkeypatch.setattr(train_ppg, "FOLDS", 2)
    made = ppg_examples.simulated_examples(np.random.default_rng(0), 80)
    made = [example for example in made if len(example.beats)]
    examples = [
        (example._replace(person="ab"[number % 2]), 1.0, train_ppg._blocks(example.waveform))
        for number, example in enumerate(made)
    ]
    train_ppg.write_folds(examples, [], tmp_path)
    only_b = train_ppg.train(examples[1::2], [])
    assert only_b == tuple((tmp_path / "0" / name).read_text() for name in pulses.MODEL_FILES)

    models = train_ppg.read_folds(tmp_path)["a"]
    monkeypatch.setattr(pulses, "shipped_models", lambda: models)
    signal, onsets = simulated_ppg(sinus_rhythm(30))
    assert count_matches(detect_pulses(signal, 125, flip=False), onsets + 0.15)[0] == 30
