"""Support-vector machines that choose their settings by scene, and whose fitted state is plain arrays.

scikit-learn's LIBSVM does the training. Prediction is done here, so that the authors' models load into the
same classes and no model needs pickling.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.svm import SVC, SVR, NuSVR
from sklearn.utils.validation import check_is_fitted

from .._errors import IQAError
from .._types import Array
from ._probabilities import couple_pairs, fit_sigmoid

Settings = float | Sequence[float]
_TOLERANCE = 0.02  # of the margin, or of the scores' deviation: far below the scores' own error


def checked_features(X: Array, expected: int | None = None) -> Array:
    X = np.asarray(X, dtype=float)
    if X.ndim != 2 or not len(X) or X.shape[1] != (expected or X.shape[1]):
        raise IQAError(f"The features have the shape {X.shape}. Give one row an image, of {expected or 'n'} values.")
    if not np.isfinite(X).all():
        raise IQAError(
            f"Row {np.argmin(np.isfinite(X).all(axis=1))} of the features is not finite. Drop or correct it."
        )
    return X


def _as_given(K: Array, _: Array) -> Array:
    """Like kernel="precomputed", without the checks of the matrix, which cost as much as a small fit."""
    return K


class _RadialMachine(BaseEstimator):
    C: Settings
    gamma: Settings
    log_columns: Sequence[int]
    folds: int

    def _fit_machine(self, X: Array, y: Array, groups: Array | None) -> Array:
        """Fit at the best settings, and return their cross-validated outputs (NaN where there are none)."""
        X = self._logarithms(checked_features(X))
        self.n_features_in_ = X.shape[1]
        low, high = X.min(axis=0), X.max(axis=0)
        self.scale_ = np.divide(2, high - low, out=np.zeros_like(low), where=high > low)
        self.offset_ = -(low + high) / 2 * self.scale_
        X = X * self.scale_ + self.offset_
        distances = cdist(X, X, "sqeuclidean") / X.shape[1]
        settings = list(product(np.atleast_1d(self.gamma), np.atleast_1d(self.C)))
        with config_context(assume_finite=True, skip_parameter_validation=True):
            held_out = np.full((len(settings), len(y), self._outputs()), np.nan)
            for train, test in self._splits(len(y), groups) if len(settings) > 1 or self._calibrates else ():
                within, across = distances[np.ix_(train, train)], distances[np.ix_(test, train)]
                for gamma in np.unique(self.gamma):
                    K, K_test = np.exp(-gamma * within), np.exp(-gamma * across)
                    for k in (k for k, setting in enumerate(settings) if setting[0] == gamma):
                        coefficients, intercept = self._solve(K, y[train], settings[k][1])
                        held_out[k, test] = K_test @ coefficients + intercept
            best = int(np.argmin([self._loss(outputs, y) for outputs in held_out]))
            gamma, self.C_ = map(float, settings[best])
            coefficients, self.intercept_ = self._solve(np.exp(-gamma * distances), y, self.C_)
        used = coefficients.any(axis=1)
        self.gamma_, self.support_vectors_, self.coef_ = gamma / X.shape[1], X[used], coefficients[used]
        return held_out[best]

    def _splits(self, count: int, groups: Array | None) -> Iterator[tuple[Array, Array]]:
        scene = np.arange(count) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
        if scene.max() == 0:  # one scene cannot be held out from itself
            scene = np.arange(count)
        folds = min(self.folds, scene.max() + 1)
        for fold in range(folds if folds > 1 else 0):
            yield np.flatnonzero(scene % folds != fold), np.flatnonzero(scene % folds == fold)

    def _logarithms(self, X: Array) -> Array:
        X, columns = X.copy(), list(self.log_columns)
        X[:, columns] = np.log(np.maximum(X[:, columns], 1e-12))
        return X

    def _decisions(self, X: Array) -> Array:
        check_is_fitted(self)
        scaled = self._logarithms(checked_features(X, self.n_features_in_)) * self.scale_ + self.offset_
        K = np.exp(-self.gamma_ * cdist(scaled, self.support_vectors_, "sqeuclidean"))
        return K @ self.coef_ + self.intercept_

    _calibrates = False

    def _outputs(self) -> int:
        return 1

    def _solve(self, K: Array, y: Array, C: float) -> tuple[Array, Array]:
        raise NotImplementedError

    def _loss(self, outputs: Array, y: Array) -> float:
        raise NotImplementedError


class SupportVectorRegressor(RegressorMixin, _RadialMachine):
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


class SupportVectorClassifier(ClassifierMixin, _RadialMachine):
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
