"""The models of fusion. They are plain arrays, so that a score need not wait for scikit-learn's import.

`training._fusion` makes them. Both know impairment, from 0 (pristine) to about 1 (the worst rated), and report quality
from 100 down to 0.
"""

import numpy as np

from .._types import Array
from ._checks import checked_features

Layers = tuple[tuple[Array, Array], ...]
_HARMED_UNDER = 60  # a picture that scores less is not "undamaged", whatever the classifier thinks


class FusionNetwork:
    """The first model: a committee of small networks, and a classifier of distortions, on hand-made features."""

    _harmless_from = 89  # a little under the score of a pristine photograph

    mean_: Array
    deviation_: Array
    members_: tuple[Layers, ...]
    classifier_: Layers
    distortions_: tuple[str, ...]
    prototypes_: Array
    familiar_within_: float

    def predict(self, X: Array) -> Array:
        # A smooth squeeze, not a clip, so that even the best and the worst images keep their order.
        return 100 * _logistic(-1.5 * self._stretched_impairment(X))

    def distortion_probabilities(self, X: Array) -> Array:
        logits = forward(self.classifier_, self._inputs(X))
        probabilities = np.exp(logits - logits.max(axis=1, keepdims=True))
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        if "none" in self.distortions_:
            # The classifier also finds faint traces, such as film grain, that cost no quality.
            harmless = _logistic((self.predict(X) - self._harmless_from) / 1.5)
            probabilities *= 1 - harmless[:, None]
            probabilities[:, self.distortions_.index("none")] += harmless
        return probabilities

    def is_unfamiliar(self, X: Array) -> Array:
        """Whether an image lies further from every prototype than 99.8% of the training images did."""
        return self._novelty(X) > self.familiar_within_

    def _stretched_impairment(self, X: Array) -> Array:
        """4 * impairment - 2, which is what the networks learn."""
        inputs = self._inputs(X)
        return np.mean([forward(member, inputs)[:, 0] for member in self.members_], axis=0)

    def _novelty(self, X: Array) -> Array:
        inputs, prototypes = self._inputs(X), self.prototypes_.astype(float)
        squares = np.sum(inputs**2, axis=1)[:, None] - 2 * inputs @ prototypes.T + np.sum(prototypes**2, axis=1)
        return np.sqrt(np.maximum(squares.min(axis=1), 0))

    def _inputs(self, X: Array) -> Array:
        return self._standardised(X)

    def _standardised(self, X: Array) -> Array:
        return (checked_features(X, len(self.mean_)) - self.mean_) / self.deviation_


class FusionOfExperts(FusionNetwork):
    """The same committee, beside a ridge regression for real photographs. A gate says how far each is believed.

    The committee, the classifier and the gate see the hand-made features, and the main components of the network's.
    """

    _harmless_from = 85  # a good real photograph

    components_: Array
    ridge_: tuple[Array, float]
    gate_: tuple[Array, float]

    def distortion_probabilities(self, X: Array) -> Array:
        probabilities = super().distortion_probabilities(X)
        if "none" in self.distortions_:
            probabilities[:, self.distortions_.index("none")] *= _logistic((self.predict(X) - _HARMED_UNDER) / 4)
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def _stretched_impairment(self, X: Array) -> Array:
        (ridge, offset), (gate, threshold) = self.ridge_, self.gate_
        as_real = np.clip(self._standardised(X) @ ridge + offset, -0.2, 1.2)
        is_real = _logistic(self._inputs(X) @ gate + threshold)
        return is_real * (4 * as_real - 2) + (1 - is_real) * super()._stretched_impairment(X)

    def _inputs(self, X: Array) -> Array:
        hand_made, network = np.split(self._standardised(X), [-len(self.components_)], axis=1)
        return np.hstack([hand_made, network @ self.components_.astype(float)])


def forward(layers: Layers, values: Array) -> Array:
    for weights, biases in layers[:-1]:
        values = np.maximum(values @ weights + biases, 0)
    return values @ layers[-1][0] + layers[-1][1]


def _logistic(x: Array) -> Array:
    return np.exp(-np.logaddexp(0, -x))
