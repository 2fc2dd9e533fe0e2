"""Support-vector machines that choose their settings by scene, and whose fitted state is plain arrays.

scikit-learn's LIBSVM does the training. Prediction is done here, so that the authors' models load into the
same classes and no model needs pickling.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.svm import SVC, SVR, NuSVR

from .._types import Array
from ._checks import checked_features
from ._probabilities import couple_pairs, fit_sigmoid
from ._radial_machine import RadialMachine, Settings

_TOLERANCE = 0.02  # of the margin, or of the scores' deviation: far below the scores' own error


def _as_given(K: Array, _: Array) -> Array:
    """Like kernel="precomputed", without the checks of the matrix, which cost as much as a small fit."""
    return K


class SupportVectorRegressor(RegressorMixin, RadialMachine):
    """Radial-basis SVR on features scaled to [-1, 1] and standardised scores.

    Parameters
    ----------
    C, gamma
        One value, or several to choose from by cross-validation. ``gamma`` is divided by the number of features.
    nu
        Give it for ν-SVR. Otherwise errors under a tenth of the scores' deviation are free (ε-SVR).
    log_columns
        Features to take the logarithm of, such as variances.
    folds
        The number of folds. Pass the scenes to ``fit`` as ``groups``, and none is split across folds.
    """

    def __init__(
        self,
        C: Settings = (1, 4, 16, 64),
        gamma: Settings = (0.125, 0.5, 2, 8),
        nu: float | None = None,
        log_columns: Sequence[int] = (),
        folds: int = 3,
    ) -> None:
        self.C, self.gamma, self.nu, self.log_columns, self.folds = C, gamma, nu, log_columns, folds

    def fit(self, X: Array, y: Array, groups: Array | None = None) -> Self:
        y = checked_features(np.reshape(y, (len(X), -1)), 1).ravel()
        mean, spread = y.mean(), y.std() or 1.0
        self._fit_machine(X, (y - mean) / spread, groups)
        self.coef_, self.intercept_ = self.coef_ * spread, self.intercept_ * spread + mean
        return self

    def predict(self, X: Array) -> Array:
        return self._decisions(X)[:, 0]

    def _solve(self, K: Array, y: Array, C: float) -> tuple[Array, Array]:
        common: dict[str, Any] = {"kernel": _as_given, "C": C, "tol": _TOLERANCE}
        machine = (SVR(epsilon=0.1, **common) if self.nu is None else NuSVR(nu=self.nu, **common)).fit(K, y)
        coefficients = np.zeros((len(y), 1))
        coefficients[machine.support_] = machine.dual_coef_.T
        return coefficients, machine.intercept_

    def _loss(self, outputs: Array, y: Array) -> float:
        return float(np.nansum((outputs[:, 0] - y) ** 2))


class SupportVectorClassifier(ClassifierMixin, RadialMachine):
    """A radial-basis SVM with class probabilities as in LIBSVM: a sigmoid for each pair of classes, coupled.

    The parameters are those of :class:`SupportVectorRegressor`. The sigmoids are fitted on held-out scenes.
    """

    _calibrates = True

    def __init__(
        self,
        C: Settings = (32, 512),
        gamma: Settings = (1, 8),
        log_columns: Sequence[int] = (),
        folds: int = 3,
    ) -> None:
        self.C, self.gamma, self.log_columns, self.folds = C, gamma, log_columns, folds

    def fit(self, X: Array, y: Array, groups: Array | None = None) -> Self:
        self.classes_, codes = np.unique(np.asarray(y).tolist(), return_inverse=True)
        held_out = self._fit_machine(X, codes, groups)
        sigmoids = []
        for pair, (a, b) in enumerate(self._pairs()):
            rows = ((codes == a) | (codes == b)) & (np.nan_to_num(held_out[:, pair]) != 0)
            sigmoids.append(fit_sigmoid(held_out[rows, pair], codes[rows] == a))
        self.sigmoids_ = np.reshape(sigmoids, (-1, 2))
        return self

    def predict_proba(self, X: Array) -> Array:
        exponents = np.clip(self._decisions(X) * self.sigmoids_[:, 0] + self.sigmoids_[:, 1], -50, 50)
        return couple_pairs(1 / (1 + np.exp(exponents)), len(self.classes_))

    def predict(self, X: Array) -> Array:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.classes_)), 2))

    def _outputs(self) -> int:
        return len(self._pairs())

    def _solve(self, K: Array, y: Array, C: float) -> tuple[Array, Array]:
        """One column for each pair of classes, positive for the first. A pair that the data lacks stays 0."""
        pairs = self._pairs()
        coefficients, intercepts = np.zeros((len(y), len(pairs))), np.zeros(len(pairs))
        if y.min() < y.max():
            machine = SVC(kernel=_as_given, C=C, tol=_TOLERANCE, random_state=0).fit(K, y)
            columns = [pairs.index(pair) for pair in combinations(machine.classes_, 2)]
            sign = -1 if len(columns) == 1 else 1  # scikit-learn turns LIBSVM's sign round for two classes
            by_pair = pair_coefficients(machine.dual_coef_.T, machine.n_support_)
            coefficients[np.ix_(machine.support_, columns)] = sign * by_pair
            intercepts[columns] = sign * machine.intercept_
        return coefficients, intercepts

    def _loss(self, outputs: Array, y: Array) -> float:
        wrong = 0
        for pair, (a, b) in enumerate(self._pairs()):
            wrong += np.sum(outputs[y == a, pair] <= 0) + np.sum(outputs[y == b, pair] >= 0)
        return wrong


def pair_coefficients(packed: Array, class_sizes: Array) -> Array:
    """Unpack LIBSVM's k - 1 columns of coefficients into one column for each pair of classes."""
    owner = np.repeat(np.arange(len(class_sizes)), class_sizes)
    pairs = combinations(range(len(class_sizes)), 2)
    return np.transpose([(owner == a) * packed[:, b - 1] + (owner == b) * packed[:, a] for a, b in pairs])
