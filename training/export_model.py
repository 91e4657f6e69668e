"""scikit-learn's fitted models become the entries of a model file (core/common/learned.py)."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from hrv_sklearn.core.common.learned import rounded

_LARGEST = float(np.finfo(np.float32).max)


def network_entries(
    networks: Sequence[Any], mean: Any = 0.0, scale: Any = 1.0, decimals: int = 4
) -> dict[str, Any]:
    """From ReLU ``MLPClassifier``s that were fitted on ``(X - mean) / scale``; the file takes X."""
    members = []
    for network in networks:
        weights, biases = list(network.coefs_), list(network.intercepts_)
        weights[0] = weights[0] / np.broadcast_to(scale, len(weights[0]))[:, None]
        biases[0] = biases[0] - np.broadcast_to(mean, len(weights[0])) @ weights[0]
        members.append([np.vstack(layer) for layer in zip(weights, biases, strict=True)])
    return {"networks": rounded(members, decimals)}


def tree_entries(booster: Any) -> dict[str, Any]:
    """From a ``HistGradientBoosting`` estimator with one output. Its baseline is the first tree."""
    trees = [_nested(predictor.nodes, 0) for (predictor,) in booster._predictors]
    return {"trees": [rounded(booster._baseline_prediction.item()), *trees]}


def _rounded_up(threshold: float) -> float:
    """A threshold can be a value of the data, which must stay on its left."""
    return float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(float(threshold)))


def _nested(nodes: Any, at: int) -> Any:
    node = nodes[at]
    if node["is_leaf"]:
        return rounded(node["value"], 4)
    return [
        int(node["feature_idx"]),
        _rounded_up(min(node["num_threshold"], _LARGEST * 0.99)),
        int(not node["missing_go_to_left"]),
        _nested(nodes, node["left"]),
        _nested(nodes, node["right"]),
    ]
