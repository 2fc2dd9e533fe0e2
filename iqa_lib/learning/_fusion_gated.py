"""The model behind `iqa-lib/live+live_wild`, and behind users' files like it. No new one is trained."""

import numpy as np

from .._types import Array
from ._fusion_experts import PixelExpert, logistic


class FusionOfExperts(PixelExpert):
    """A committee, beside a ridge regression for real photographs. A gate says how far each is believed.

    The committee, the classifier and the gate see the hand-made features, and the main components of EfficientNet's.
    """

    components_: Array
    ridge_: tuple[Array, float]
    gate_: tuple[Array, float]

    def _stretched_impairment(self, X: Array) -> Array:
        (ridge, offset), (gate, threshold) = self.ridge_, self.gate_
        as_real = np.clip(self._standardised(X) @ ridge + offset, -0.2, 1.2)
        is_real = logistic(self._inputs(X) @ gate + threshold)
        return is_real * (4 * as_real - 2) + (1 - is_real) * super()._stretched_impairment(X)

    def _inputs(self, X: Array) -> Array:
        hand_made, network = np.split(self._standardised(X), [-len(self.components_)], axis=1)
        return np.hstack([hand_made, network @ self.components_.astype(float)])
