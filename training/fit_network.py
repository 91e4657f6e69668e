"""Dense ReLU classifiers, fitted by Adam with a step that falls along a cosine.

scikit-learn's MLPClassifier has no such schedule, and takes several times as long for an epoch.
"""

from itertools import pairwise

import numpy as np
from scipy.special import expit, softmax

from hrv_sklearn.core.common.learned import rounded

BATCH, STEP, WARM_UP = 512, 4e-3, 30


def fit_network(X, y, hidden, epochs, decay, seed=0):
    """The layers, for a model file. Two classes get one output, and more get one each."""
    rng, widths = np.random.default_rng(seed), (X.shape[1], *hidden, y.max() + (y.max() > 1))
    weights, layers = _layers(widths)
    gradient, gradients = _layers(widths)
    for layer in layers:
        layer[:-1] = rng.normal(0, np.sqrt(2 / sum(layer.shape)), layer[:-1].shape)
    mean, power = np.zeros_like(weights), np.zeros_like(weights)
    order = np.concatenate([rng.permutation(len(X)) for _ in range(epochs)])
    batches = np.array_split(order, -(-len(order) // BATCH))
    for done, rows in enumerate(batches, 1):
        _backpropagate(X.take(rows, axis=0), y[rows], layers, gradients)
        gradient += 1e-12  # The moments of a dead unit would become subnormal, which is slow.
        mean += 0.1 * (gradient - mean)
        power += max(0.002, 1 / done) * (gradient * gradient - power)
        step = float(STEP * min(done / WARM_UP, 1) * np.cos(np.pi / 2 * done / len(batches)) ** 2)
        weights -= step * (mean / (np.sqrt(power) + 1e-8) + decay * weights)
    return rounded(layers, 4)


def _layers(widths):
    """One array of zeros, and a view of it for each layer."""
    shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise(widths)]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    flat = np.zeros(ends[-1], np.float32)
    return flat, list(map(np.reshape, np.split(flat, ends[:-1]), shapes))


def _backpropagate(X, y, layers, gradients):
    """Fill in the gradients of the mean cross-entropy."""
    signals = [X]
    for layer in layers:
        scores = signals[-1] @ layer[:-1]
        scores += layer[-1]
        signals.append(scores if layer is layers[-1] else np.maximum(scores, 0, out=scores))
    scores = signals.pop().clip(-30, 30)
    if scores.shape[1] == 1:
        errors = expit(scores) - (y[:, None] == 1)
    else:
        errors = softmax(scores, axis=1) - (y[:, None] == np.arange(scores.shape[1]))
    errors /= len(X)
    for layer, gradient, signal in zip(layers[::-1], gradients[::-1], signals[::-1], strict=True):
        np.matmul(signal.T, errors, out=gradient[:-1])
        gradient[-1] = np.ones(len(X), np.float32) @ errors
        if layer is not layers[0]:
            errors = np.dot(errors, layer[:-1].T)
            errors *= signal > 0
