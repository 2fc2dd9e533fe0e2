"""Fit the parts of fusion's model to features and impairments."""

import warnings
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.utils.extmath import randomized_svd

from .._parallel import parallel_map
from .._types import Array
from ..learning._fusion import FusionOfExperts, Layers
from ..metrics._network import NETWORK_FEATURES

_COMPONENTS = 128
_COMPONENT_DEVIATION = 0.7  # their mean, beside the hand-made features' 1
_HAND_MADE_WEIGHT = 1.7  # in the ridge regression, where the network's features outnumber them twelve to one
_EPOCHS = 30
_EPOCHS_A_ROUND = 2  # between two draws of the jitter
_JITTER = 0.15  # noise on the inputs, so that a network leans on no single one
_PROTOTYPES = 200
_FAMILIAR_SHARE = 0.998


def fit_committee(X: Array, impairment: Array, distortions: Array, members: int, seed: int) -> FusionOfExperts:
    """All but the expert on real photographs, whose gate stays shut.

    An image with two distortions has both names, joined by "+". One with none known has "".
    """
    model = FusionOfExperts()
    model.mean_, model.deviation_ = X.mean(axis=0), X.std(axis=0) + 1e-3
    network = model._standardised(X)[:, -NETWORK_FEATURES:].astype(np.float32)
    components = randomized_svd(network, min(_COMPONENTS, len(X) // 4), n_iter=3, random_state=seed)[2].T
    components *= _COMPONENT_DEVIATION / (network @ components).std(axis=0).mean()
    model.components_ = components.astype(np.float16)
    inputs = model._inputs(X).astype(np.float32)

    rows, names = zip(*((row, name) for row, label in enumerate(distortions) for name in label.split("+") if name))
    model.distortions_ = tuple(sorted(set(names)))
    common: dict[str, Any] = {"alpha": 0.05, "batch_size": 128, "n_iter_no_change": _EPOCHS}
    stretched = (4 * impairment - 2).astype(np.float32)
    tasks = [
        (MLPRegressor(hidden_layer_sizes=(128, 64), random_state=seed + k, **common), inputs, stretched)
        for k in range(members)
    ]
    tasks.append((MLPClassifier((64,), random_state=seed, **common), inputs[list(rows)], np.array(names)))
    *committee, model.classifier_ = parallel_map(_train, tasks, label="networks", processes=True)
    model.members_ = tuple(committee)

    clusters = KMeans(min(_PROTOTYPES, len(X) // 10), n_init=1, random_state=seed).fit(inputs)
    model.prototypes_ = clusters.cluster_centers_.astype(np.float16)
    model.familiar_within_ = float(np.quantile(model._novelty(X), _FAMILIAR_SHARE))
    model.ridge_ = np.zeros(X.shape[1]), 0.0
    fix_gate(model, is_open=False)
    return model


def fit_real_expert(model: FusionOfExperts, X: Array, impairment: Array) -> None:
    """A ridge regression, whose penalty is chosen by leaving out one photograph at a time."""
    emphasis = np.where(np.arange(X.shape[1]) < X.shape[1] - NETWORK_FEATURES, _HAND_MADE_WEIGHT, 1)
    ridge = RidgeCV(np.logspace(1, 5, 17)).fit(model._standardised(X) * emphasis, impairment)
    model.ridge_ = ridge.coef_ * emphasis, float(ridge.intercept_)


def fit_gate(model: FusionOfExperts, X: Array, is_real: Array) -> None:
    gate = LogisticRegression(C=0.05, max_iter=1000).fit(model._inputs(X), is_real)
    model.gate_ = gate.coef_[0], float(gate.intercept_[0])


def fix_gate(model: FusionOfExperts, *, is_open: bool) -> None:
    """Believe one expert alone."""
    model.gate_ = np.zeros(model.prototypes_.shape[1]), 50.0 if is_open else -50.0


def _train(task: tuple[Any, Array, Array]) -> Layers:
    """Train for a fixed number of epochs, the last third at a tenth of the rate so that the weights settle."""
    network, inputs, y = task
    rng, rounds = np.random.default_rng(network.random_state), _EPOCHS // _EPOCHS_A_ROUND
    network.set_params(max_iter=_EPOCHS_A_ROUND, warm_start=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for k in range(rounds):
            rate = 1e-3 if k < 2 * rounds // 3 else 1e-4
            network.set_params(learning_rate_init=rate, random_state=int(rng.integers(2**32)))
            network.fit(inputs + _JITTER * rng.standard_normal(inputs.shape, np.float32), y)
            for weights in network.coefs_:
                weights[np.abs(weights) < 1e-8] = 0  # left to decay, they turn subnormal and slow every product
    return tuple(zip(network.coefs_, network.intercepts_))
