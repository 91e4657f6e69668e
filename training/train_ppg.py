"""Train the PPG's three networks, which takes about four minutes on one core.

    python -m training.train_ppg DATA [--folds FOLDER]

DATA holds ppg/, ppg-bp/ and welltory/. This rewrites the files in hrv_sklearn/core/ppg/. With
--folds it instead writes to FOLDER one set of models for each third of the people, learnt
without them, for ``python -m benchmarks.ppg_intervals FOLDER``.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from hrv_sklearn.core.common.learned import format_model, parse_model
from hrv_sklearn.core.ppg import pulses
from hrv_sklearn.core.ppg.pulse_blocks import SPAN, block_spans, bundled, load_group
from hrv_sklearn.core.ppg.pulse_detection import describe_extremes, describe_rises
from hrv_sklearn.core.ppg.pulse_smoothing import RATE
from training import ppg_examples
from training.export_model import network_entries

SEED = 0
FOLDS = 3
ABOUT = (
    "Trained by training/train_ppg.py on simulated PPGs and on BIDMC (Pimentel et al. 2017, ODC-By "
    "1.0), MIMIC PERform AF (Charlton et al. 2022, ODbL 1.0), GalaxyPPG (Park, Zheng & Lee 2025, "
    "CC BY 4.0), Welltory (Neshitov et al. 2021, CC0) and PPG-BP (Liang et al. 2018, CC0)."
)
_ALTERED, _SIMULATED = 14_000, 18_000  # recordings
_WHOLE_WEIGHT = 3.0  # An unaltered recording is the best evidence that there is.
_CLIP_WEIGHT = 10.0  # PPG-BP has few windows, but most of the people.
_BATCH, _ROUND = 512, 51_200  # rows
_AVERAGED = 0.3  # the last share of the rounds, whose weights are averaged to steady them


def make_examples(data):
    """Each example with its weight and its blocks, and PPG-BP's people with their blocks."""
    rng = np.random.default_rng(SEED)
    real = [*ppg_examples.real_examples(data), *ppg_examples.camera_examples(data)]
    made = [
        *ppg_examples.altered_examples(rng, real, _ALTERED),
        *ppg_examples.simulated_examples(rng, _SIMULATED),
    ]
    examples = [
        (example, weight, _blocks(example.waveform))
        for group, weight in ((real, _WHOLE_WEIGHT), (made, 1.0))
        for example in group
    ]
    return examples, [(person, _blocks(clip)) for person, clip in ppg_examples.finger_clips(data)]


def train(examples, clips, held_out=()):
    """The text of each model file, learnt without the people in ``held_out``."""
    examples = [entry for entry in examples if entry[0].person not in held_out]
    upright = [(weight, blocks) for example, weight, blocks in examples if len(example.beats)]
    upright += [(_CLIP_WEIGHT, blocks) for person, blocks in clips if person not in held_out]
    polarity_inputs, rise_inputs, interval_inputs = pulses.MODEL_FILES.values()
    polarity = _fit(_polarity_rows(upright), polarity_inputs, (48, 24), rounds=100)
    detector = _fit(_rise_rows(examples), rise_inputs, (80, 40), rounds=260)
    rows = _interval_rows(examples, parse_model(detector, rise_inputs)[0])
    judge = _fit(rows, interval_inputs, (48, 24), rounds=80, members=3, alpha=0.12)
    return polarity, detector, judge


def write_models(texts, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in zip(pulses.MODEL_FILES, texts, strict=True):
        (folder / name).write_text(text, encoding="utf-8")


def write_folds(examples, clips, folder):
    """People are assigned in the order of their names, so the two with a watch differ in fold."""
    people = sorted({example.person for example, _, _ in examples} - {""} | {*dict(clips)})
    for fold in range(FOLDS):
        held_out = people[fold::FOLDS]
        write_models(train(examples, clips, set(held_out)), folder / str(fold))
        (folder / str(fold) / "held-out.txt").write_text("\n".join(held_out), encoding="utf-8")


def read_folds(folder):
    """For each person, the models that have not seen them."""
    unseen = {}
    for listing in folder.glob("*/held-out.txt"):
        parsed = (
            parse_model(listing.with_name(name).read_text(encoding="utf-8"), inputs)[0]
            for name, inputs in pulses.MODEL_FILES.items()
        )
        people = listing.read_text(encoding="utf-8").splitlines()
        unseen |= dict.fromkeys(people, pulses.PulseModels(*parsed))
    return unseen


def _blocks(waveform):
    """A group of one block for each span."""
    bundle = bundled([waveform])
    return [load_group(bundle, span[None]) for span in block_spans(bundle)]


def _polarity_rows(upright):
    for weight, blocks in upright:
        for block, *_ in blocks:
            rows = describe_extremes(block.slope)
            yield rows, 1 - np.arange(len(rows)) % 2, np.full(len(rows), weight)


def _rise_rows(examples):
    for example, weight, blocks in examples:
        for block, _, _, (span,), _ in blocks:
            rises, rows = describe_rises(block.level, block.smooth, block.slope)
            times = span[SPAN.start] + rises / RATE
            labels = ppg_examples.label_rises(example, times, block.slope[rises])
            yield rows, labels, weight * ppg_examples.is_known(example, times)


def _interval_rows(examples, detector):
    for example, weight, blocks in examples:
        for group in blocks:
            found = pulses.find_train(group, detector)
            if len(found.times) > 1:
                times = group.spans[0, SPAN.start] + found.times / RATE
                labels, weights = ppg_examples.label_intervals(example, times)
                is_known = ppg_examples.is_known(example, times)
                yield found.descriptions, labels, weight * weights * is_known[1:] * is_known[:-1]


def _fit(parts, inputs, layers, rounds, members=1, alpha=0.03):
    """The text of a model file, from parts that hold rows, their labels and their weights."""
    table, labels, weights = map(np.concatenate, zip(*parts, strict=True))
    mean, scale = table.mean(axis=0, dtype=float), table.std(axis=0, dtype=float) + 0.01
    table = (table - mean.astype(np.float32)) / scale.astype(np.float32)
    labels, rng, networks = labels.astype(int), np.random.default_rng(SEED), []
    for member in range(members):
        network = MLPClassifier(
            layers,
            alpha=alpha,
            batch_size=_BATCH,
            learning_rate_init=0.002,
            shuffle=False,
            random_state=SEED + member,
        )
        history = []
        for rows in rng.choice(len(labels), (rounds, _ROUND), p=weights / weights.sum()):
            network.partial_fit(table[rows], labels[rows], classes=np.arange(labels.max() + 1))
            history.append([array.copy() for array in (*network.coefs_, *network.intercepts_)])
        last = history[-int(_AVERAGED * rounds) :]
        means = [np.mean(arrays, axis=0, dtype=float) for arrays in zip(*last, strict=True)]
        network.coefs_, network.intercepts_ = means[: len(layers) + 1], means[len(layers) + 1 :]
        networks.append(network)
    return format_model(ABOUT, inputs, network_entries(networks, mean, scale))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--folds", type=Path)
    arguments = parser.parse_args()
    material = make_examples(arguments.data)
    if arguments.folds:
        write_folds(*material, arguments.folds)
    else:
        write_models(train(*material), Path(pulses.__file__).parent)
