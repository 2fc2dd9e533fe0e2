"""The models of fusion. They are plain arrays, so that a score need not wait for scikit-learn's import.

`training` makes them. They know impairment, from 0 (pristine) to about 1 (the worst rated), and report quality
from 100 down to 0.
"""

from copy import copy

import numpy as np

from .._types import Array
from ._checks import checked_features

Layers = tuple[tuple[Array, Array], ...]
_HARMED_UNDER = 60  # a picture that scores less is not "undamaged", whatever the classifier thinks
_ADDED_DAMAGE, _PICTURE_SHARE = (0.1, 0.4), (0.75, 0.4)


class FusionNetwork:
    """A committee of small networks, and a classifier of distortions, on hand-made features."""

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
        return 100 * logistic(-1.5 * self._stretched_impairment(X))

    def distortion_probabilities(self, X: Array) -> Array:
        logits = _forward(self.classifier_, self._inputs(X))
        probabilities = np.exp(logits - logits.max(axis=1, keepdims=True))
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        if "none" in self.distortions_:
            # The classifier also finds faint traces, such as film grain, that cost no quality.
            harmless = logistic((self.predict(X) - self._harmless_from) / 1.5)
            probabilities *= 1 - harmless[:, None]
            probabilities[:, self.distortions_.index("none")] += harmless
        return probabilities

    def is_unfamiliar(self, X: Array) -> Array:
        """Whether an image lies further from every prototype than 99.8% of the training images did."""
        return self._novelty(self._inputs(X)) > self.familiar_within_

    def _stretched_impairment(self, X: Array) -> Array:
        """4 * impairment - 2, which is what the networks learn."""
        return self._outputs(X)[:, 0]

    def _outputs(self, X: Array) -> Array:
        inputs = self._inputs(X)
        return np.mean([_forward(member, inputs) for member in self.members_], axis=0)

    def _novelty(self, inputs: Array) -> Array:
        prototypes = self.prototypes_.astype(float)
        squares = np.sum(inputs**2, axis=1)[:, None] - 2 * inputs @ prototypes.T + np.sum(prototypes**2, axis=1)
        return np.sqrt(np.maximum(squares.min(axis=1), 0))

    def _inputs(self, X: Array) -> Array:
        return self._standardised(X)

    def _standardised(self, X: Array) -> Array:
        return (checked_features(X, len(self.mean_)) - self.mean_) / self.deviation_


class PixelExpert(FusionNetwork):
    """The same, when it has also learned from real photographs."""

    _harmless_from = 85  # a good real photograph

    def distortion_probabilities(self, X: Array) -> Array:
        probabilities = super().distortion_probabilities(X)
        if "none" in self.distortions_:
            probabilities[:, self.distortions_.index("none")] *= logistic((self.predict(X) - _HARMED_UNDER) / 4)
        return probabilities / probabilities.sum(axis=1, keepdims=True)


class TwoExperts(PixelExpert):
    """The pixel expert, beside a ridge regression on what DINOv2 sees in the picture.

    The committee's second output is the damage that was added to the photograph. The more there is, the more the
    pixel expert counts. The change is gradual, so that light damage does not hand a picture to a milder judge.
    """

    ridge_: tuple[Array, float]
    picture_only_ = False

    def expert(self, name: str) -> tuple[PixelExpert, int]:
        """One of the two alone, and how many of the model's inputs it reads."""
        return (self.pixel_expert(), 1) if name == "iqa-lib/pixels" else (self.picture_expert(), 2)

    def picture_expert(self) -> "TwoExperts":
        expert = copy(self)
        expert.picture_only_ = True
        return expert

    def pixel_expert(self) -> PixelExpert:
        expert = PixelExpert()
        vars(expert).update({name: getattr(self, name) for name in FusionNetwork.__annotations__})
        return expert

    def _stretched_impairment(self, X: Array) -> Array:
        (of_pixels, added), (weights, offset) = self._outputs(X).T, self.ridge_
        of_picture = 4 * np.clip(X @ weights + offset, -0.2, 1.2) - 2
        share = 1 if self.picture_only_ else np.interp((added + 2) / 4, _ADDED_DAMAGE, _PICTURE_SHARE)
        return share * of_picture + (1 - share) * of_pixels

    def _inputs(self, X: Array) -> Array:
        return self._standardised(checked_features(X, len(self.ridge_[0]))[:, : len(self.mean_)])


def logistic(x: Array) -> Array:
    return np.exp(-np.logaddexp(0, -x))


def _forward(layers: Layers, values: Array) -> Array:
    for weights, biases in layers[:-1]:
        values = np.maximum(values @ weights + biases, 0)
    return values @ layers[-1][0] + layers[-1][1]
