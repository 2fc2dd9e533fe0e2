"""The model of fusion: small neural networks for quality and for the kind of distortion."""

import warnings
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, softmax
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor

from .._parallel import parallel_map
from .._types import Array
from ._checks import checked_features

Layers = tuple[tuple[Array, Array], ...]
_FAMILIAR_SHARE = 0.998
_UNDAMAGED = 89  # a little under the score of a pristine photograph
_PROTOTYPES = 200
_JITTER = 0.15  # noise on the standardised features, so that a network leans on no single one
_EPOCHS_A_ROUND = 2  # between two draws of that noise


class FusionNetwork(RegressorMixin, BaseEstimator):
    """Learns impairment from 0 (pristine) to 1 (the worst rated), and predicts quality from 100 down to 0."""

    def __init__(self, members: int = 6, epochs: int = 40, seed: int = 0) -> None:
        self.members, self.epochs, self.seed = members, epochs, seed

    def fit(self, X: Array, y: Array, distortions: Array) -> Self:
        """An image with two distortions has both names, joined by "+". One with none known has ""."""
        X = checked_features(X)
        self.mean_, self.deviation_ = X.mean(axis=0), X.std(axis=0) + 1e-3
        Z = self._standardised(X).astype(np.float32)
        rows, names = zip(*((row, name) for row, label in enumerate(distortions) for name in label.split("+") if name))
        self.distortions_ = tuple(sorted(set(names)))
        common: dict[str, Any] = {"batch_size": 128, "max_iter": self.epochs, "n_iter_no_change": self.epochs}
        tasks = [
            (MLPRegressor(hidden_layer_sizes=(128, 64), alpha=0.05, random_state=self.seed + k, **common), Z, 4 * y - 2)
            for k in range(self.members)
        ]
        classifier = MLPClassifier((64,), alpha=0.05, random_state=self.seed, **common)
        tasks.append((classifier, Z[list(rows)], np.array(names)))
        *members, self.classifier_ = parallel_map(_train, tasks, label="networks", processes=True)
        self.members_ = tuple(members)
        clusters = KMeans(min(_PROTOTYPES, len(Z) // 10), n_init=1, random_state=self.seed).fit(Z)
        self.prototypes_ = clusters.cluster_centers_
        self.familiar_within_ = float(np.quantile(self._novelty(X), _FAMILIAR_SHARE))
        return self

    def predict(self, X: Array) -> Array:
        Z = self._standardised(X)
        # A smooth squeeze, not a clip, so that even the best and the worst images keep their order.
        return 100 * expit(-1.5 * np.mean([_forward(member, Z)[:, 0] for member in self.members_], axis=0))

    def distortion_probabilities(self, X: Array) -> Array:
        probabilities = softmax(_forward(self.classifier_, self._standardised(X)), axis=1)
        if "none" in self.distortions_:
            # The classifier also finds faint traces, such as film grain, that cost no quality.
            harmless = expit((self.predict(X) - _UNDAMAGED) / 1.5)
            probabilities *= 1 - harmless[:, None]
            probabilities[:, self.distortions_.index("none")] += harmless
        return probabilities

    def is_unfamiliar(self, X: Array) -> Array:
        """Whether an image lies further from every prototype than 99.8% of the training images did."""
        return self._novelty(X) > self.familiar_within_

    def _novelty(self, X: Array) -> Array:
        return cdist(self._standardised(X), self.prototypes_).min(axis=1)

    def _standardised(self, X: Array) -> Array:
        return (checked_features(X, len(self.mean_)) - self.mean_) / self.deviation_


def _train(task: tuple[Any, Array, Array]) -> Layers:
    """Train for a fixed number of epochs, the last third at a tenth of the rate so that the weights settle."""
    network, Z, y = task
    rng, rounds = np.random.default_rng(network.random_state), max(2, network.max_iter // _EPOCHS_A_ROUND)
    network.set_params(max_iter=_EPOCHS_A_ROUND, warm_start=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for k in range(rounds):
            rate = 1e-3 if k < 2 * rounds // 3 else 1e-4
            network.set_params(learning_rate_init=rate, random_state=int(rng.integers(2**32)))
            network.fit(Z + _JITTER * rng.standard_normal(Z.shape, np.float32), y)
            for weights in network.coefs_:
                weights[np.abs(weights) < 1e-8] = 0  # left to decay, they turn subnormal and slow every product
    return tuple(zip(network.coefs_, network.intercepts_))


def _forward(layers: Layers, values: Array) -> Array:
    for weights, biases in layers[:-1]:
        values = np.maximum(values @ weights + biases, 0)
    return values @ layers[-1][0] + layers[-1][1]
