"""What the support-vector machines share: scaling, the radial kernel, and choosing settings by scene."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._errors import IQAError
from .._types import Array
from ._checks import checked_features

Settings = float | Sequence[float]


class RadialMachine(BaseEstimator):
    C: Settings
    gamma: Settings
    log_columns: Sequence[int]
    folds: int
    _calibrates = False  # whether held-out outputs are needed even with a single setting

    def _fit_machine(self, X: Array, y: Array, groups: Array | None) -> Array:
        """Fit at the best settings, and return their cross-validated outputs (NaN where there are none)."""
        X = self._logarithms(checked_features(X))
        self.n_features_in_ = X.shape[1]
        low, high = X.min(axis=0), X.max(axis=0)
        self.scale_ = np.divide(2, high - low, out=np.zeros_like(low), where=high > low)
        self.offset_ = -(low + high) / 2 * self.scale_
        X = X * self.scale_ + self.offset_
        distances = squareform(pdist(X, "sqeuclidean") / X.shape[1])
        gamma, self.C_, held_out = self._choose_settings(distances, y, groups)
        coefficients, self.intercept_ = self._solve(np.exp(-gamma * distances), y, self.C_)
        used = coefficients.any(axis=1)
        self.gamma_, self.support_vectors_, self.coef_ = gamma / X.shape[1], X[used], coefficients[used]
        return held_out

    def _choose_settings(self, distances: Array, y: Array, groups: Array | None) -> tuple[float, float, Array]:
        """The first gamma and C with the least cross-validated loss, and their held-out outputs."""
        gammas, Cs = np.atleast_1d(self.gamma), np.atleast_1d(self.C)
        if not (gammas.size and Cs.size and (gammas >= 0).all() and (Cs > 0).all()):
            raise IQAError(f"C is {self.C} and gamma is {self.gamma}. Give one or more positive numbers for each.")
        splits = list(self._splits(len(y), groups)) if gammas.size * Cs.size > 1 or self._calibrates else []
        least = np.inf
        for gamma in gammas:
            folds = [(train, test, np.exp(-gamma * distances.take(train, axis=1))) for train, test in splits]
            for C in Cs:
                outputs, loss = np.full((len(y), self._outputs()), np.nan), 0.0
                for train, test, K in folds:
                    coefficients, intercept = self._solve(K[train], y[train], C)
                    outputs[test] = K[test] @ coefficients + intercept
                    loss = self._loss(outputs, y)
                    if loss >= least:  # the other folds can only add to it
                        break
                if loss < least:
                    least, best = loss, (float(gamma), float(C), outputs)
        return best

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

    def _outputs(self) -> int:
        return 1

    def _solve(self, K: Array, y: Array, C: float) -> tuple[Array, Array]:
        raise NotImplementedError

    def _loss(self, outputs: Array, y: Array) -> float:
        raise NotImplementedError
