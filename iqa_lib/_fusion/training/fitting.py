"""Fit the parts of fusion's model to features and impairments."""

import warnings
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import RidgeCV
from sklearn.neural_network import MLPClassifier, MLPRegressor

from ..._engine.workers import parallel_map
from ..._types import Array
from ..experts import Layers, TwoExperts

PIXEL_FEATURES = 238
# The ridge regression leans more on the later layers, and most on the class token.
_LAYERS, _STATISTICS = (1, 1, 2, 3), (2, 1, 0.5)
_EPOCHS = 30
_EPOCHS_A_ROUND = 2  # between two draws of the jitter
_JITTER = 0.15  # noise on the inputs, so that a network leans on no single one
_PROTOTYPES = 200
_FAMILIAR_SHARE = 0.998


def fit_pixel_expert(X: Array, targets: Array, distortions: Array, members: int, seed: int) -> TwoExperts:
    """All of the model but its ridge. ``targets`` has a column for each output, on the scale of impairment.

    An image with two distortions has both names, joined by "+". One with none known has "".
    """
    model = TwoExperts()
    model.mean_, model.deviation_ = X.mean(axis=0), X.std(axis=0) + 1e-3
    inputs = model._standardised(X).astype(np.float32)

    rows, names = zip(*((row, name) for row, label in enumerate(distortions) for name in label.split("+") if name))
    model.distortions_ = tuple(sorted(set(names)))
    common: dict[str, Any] = {"alpha": 0.05, "batch_size": 128, "n_iter_no_change": _EPOCHS}
    stretched = (4 * targets - 2).astype(np.float32)
    tasks = [
        (MLPRegressor(hidden_layer_sizes=(128, 64), random_state=seed + k, **common), inputs, stretched)
        for k in range(members)
    ]
    tasks.append((MLPClassifier((64,), random_state=seed, **common), inputs[list(rows)], np.array(names)))
    *committee, model.classifier_ = parallel_map(_train, tasks, label="networks", processes=True)
    model.members_ = tuple(committee)

    clusters = KMeans(min(_PROTOTYPES, len(X) // 10), n_init=1, random_state=seed).fit(inputs)
    model.prototypes_ = clusters.cluster_centers_.astype(np.float16)
    model.familiar_within_ = float(np.quantile(model._novelty(model._standardised(X)), _FAMILIAR_SHARE))
    return model


def fit_ridge(X: Array, impairment: Array, *, pixels: float = 0) -> tuple[Array, float]:
    """The picture expert. Its penalty is chosen by leaving out one image at a time.

    ``pixels`` is the emphasis on the pixel expert's features, which come first.
    """
    emphasis = np.concatenate([np.full(PIXEL_FEATURES, pixels), np.sqrt(np.outer(_LAYERS, _STATISTICS)).repeat(384)])
    mean, scale = X.mean(axis=0), emphasis / (X.std(axis=0) + 1e-3)
    ridge = RidgeCV(np.logspace(1.5, 5, 15)).fit((X - mean) * scale, impairment)
    return ridge.coef_ * scale, float(ridge.intercept_ - ridge.coef_ @ (mean * scale))


def _train(task: tuple[Any, Array, Array]) -> Layers:
    """Train for a fixed number of epochs, the last third at a tenth of the rate so that the weights settle."""
    network, inputs, y = task
    rng, rounds = np.random.default_rng(network.random_state), _EPOCHS // _EPOCHS_A_ROUND
    network.set_params(max_iter=_EPOCHS_A_ROUND, warm_start=True)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for k in range(rounds):
            rate = 1e-3 if k < 2 * rounds // 3 else 1e-4
            network.set_params(learning_rate_init=rate, random_state=int(rng.integers(2**32)))
            network.fit(inputs + _JITTER * rng.standard_normal(inputs.shape, np.float32), y)
            for weights in network.coefs_:
                weights[np.abs(weights) < 1e-8] = 0  # left to decay, they turn subnormal and slow every product
    return tuple(zip(network.coefs_, network.intercepts_))
