"""The detector's default classifier: small neural networks whose weights are plain arrays."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.base import ClassifierMixin
from sklearn.neural_network import MLPClassifier

from hrv_sklearn.base.estimator import StoredEstimator
from hrv_sklearn.core.common.compiled import Floats
from hrv_sklearn.core.common.learned import ModelInputs, Networks

_BATCH = 512
_BATCHES_PER_ROUND = 50
_FEWEST_ROUNDS = 8  # A small training set needs more passes than `epochs` to be learnt at all.


class BeatNetwork(ClassifierMixin, StoredEstimator):
    """The mean log-odds of ``n_networks`` ReLU networks, for the labels 0 and 1.

    Each network's weights are averaged over the second half of its training, which steadies them.
    """

    def __init__(
        self,
        hidden_layer_sizes: tuple[int, ...] = (64, 32),
        *,
        n_networks: int = 3,
        epochs: int = 5,
        alpha: float = 0.01,
        random_state: int | None = 0,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.n_networks = n_networks
        self.epochs = epochs
        self.alpha = alpha
        self.random_state = random_state

    @property
    def classes_(self) -> NDArray[np.int64]:
        return np.arange(2)

    def fit(self, X: NDArray[np.float32], y: NDArray[Any]) -> Self:
        rng = np.random.default_rng(self.random_state)
        self.networks_ = [self._train(X, y, rng) for _ in range(self.n_networks)]
        return self

    def _train(
        self, X: NDArray[np.float32], y: NDArray[Any], rng: np.random.Generator
    ) -> list[ModelInputs]:
        network = MLPClassifier(
            self.hidden_layer_sizes,
            alpha=self.alpha,
            batch_size=_BATCH,
            learning_rate_init=0.002,
            shuffle=False,
            random_state=rng.integers(2**31),
        )
        size = _BATCH * _BATCHES_PER_ROUND
        n_rounds = max(math.ceil(self.epochs * len(y) / size), _FEWEST_ROUNDS)
        history = []
        for rows in rng.permutation(n_rounds * size).reshape(n_rounds, size) % len(y):
            network.partial_fit(X[rows], y[rows], classes=self.classes_)
            layers = zip(network.coefs_, network.intercepts_, strict=True)
            history.append([np.vstack(layer) for layer in layers])
        later = history[n_rounds // 2 :]
        return [np.mean(layer, axis=0, dtype=np.float32) for layer in zip(*later, strict=True)]

    def predict_proba(self, X: NDArray[np.float32]) -> Floats:
        probability = expit(Networks(self.networks_).scores(X)[:, 0])
        return np.column_stack([1 - probability, probability])

    def predict(self, X: NDArray[np.float32]) -> NDArray[np.int64]:
        return (self.predict_proba(X)[:, 1] > 0.5).astype(np.int64)
