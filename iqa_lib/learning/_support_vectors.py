"""Support-vector machines that choose their settings by scene, and whose fitted state is plain arrays.

scikit-learn's LIBSVM does the training. Prediction is done here, so that the authors' models load into the
same classes and no model needs pickling.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Self

import numpy as np
from sklearn import config_context
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.svm import SVC, SVR, NuSVR

from .._types import Array
from ._checks import checked_features
from ._probabilities import couple_pairs, fit_sigmoid
from ._radial_machine import RadialMachine, Settings

_TOLERANCE = 0.02  # of the margin, or of the scores' deviation: far below the scores' own error


def _train(machine: type, K: Array, y: Array, **settings: float) -> Any:
    """A scikit-learn machine, fitted on the kernel matrix that all settings of C share."""
    with config_context(assume_finite=True, skip_parameter_validation=True):  # both were checked already
        return machine(kernel="precomputed", tol=_TOLERANCE, **settings).fit(K, y)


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

    References
    ----------
    .. [1] B. Schölkopf, A. J. Smola, R. C. Williamson, P. L. Bartlett, "New Support Vector Algorithms", Neural
       Computation 12(5), 2000.

    Examples
    --------
    >>> x = np.linspace(0, 1, 30)[:, None]
    >>> SupportVectorRegressor(nu=0.5).fit(x, 10 * x[:, 0] ** 2).predict([[0.9]]).round()
    array([8.])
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
        """Fit to the scores ``y``, and return this estimator. ``groups`` names each image's scene."""
        y = checked_features(np.reshape(y, (len(X), -1)), 1).ravel()
        mean, spread = y.mean(), y.std() or 1.0
        self._fit_machine(X, (y - mean) / spread, groups)
        self.coef_, self.intercept_ = self.coef_ * spread, self.intercept_ * spread + mean
        return self

    def predict(self, X: Array) -> Array:
        """The score of each row of ``X``."""
        return self._decisions(X)[:, 0]

    def _solve(self, K: Array, y: Array, C: float) -> tuple[Array, Array]:
        svr = _train(SVR, K, y, C=C, epsilon=0.1) if self.nu is None else _train(NuSVR, K, y, C=C, nu=self.nu)
        coefficients = np.zeros((len(y), 1))
        coefficients[svr.support_] = svr.dual_coef_.T
        return coefficients, svr.intercept_

    def _loss(self, outputs: Array, y: Array) -> float:
        return float(np.nansum((outputs[:, 0] - y) ** 2))


class SupportVectorClassifier(ClassifierMixin, RadialMachine):
    """A radial-basis SVM with class probabilities as in LIBSVM: a sigmoid for each pair of classes, coupled.

    The sigmoids are fitted on held-out scenes. Of several settings, it takes the one that decides the fewest pairs
    wrongly there.

    Parameters
    ----------
    C, gamma, log_columns, folds
        As for :class:`SupportVectorRegressor`, whose scaling of the features it shares.

    References
    ----------
    .. [1] T.-F. Wu, C.-J. Lin, R. C. Weng, "Probability Estimates for Multi-class Classification by Pairwise
       Coupling", JMLR 5, 2004: the second method.

    Examples
    --------
    >>> x = np.linspace(0, 1, 30)[:, None]
    >>> SupportVectorClassifier().fit(x, np.repeat(["blur", "jpeg", "noise"], 10)).predict([[0.1], [0.5]]).tolist()
    ['blur', 'jpeg']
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
        """Fit to the classes ``y``, and return this estimator. ``groups`` names each image's scene."""
        self.classes_, codes = np.unique(np.asarray(y).tolist(), return_inverse=True)
        held_out = self._fit_machine(X, codes, groups)
        sigmoids = []
        for pair, (a, b) in enumerate(self._pairs()):
            rows = ((codes == a) | (codes == b)) & (np.nan_to_num(held_out[:, pair]) != 0)
            sigmoids.append(fit_sigmoid(held_out[rows, pair], codes[rows] == a))
        self.sigmoids_ = np.reshape(sigmoids, (-1, 2))
        return self

    def predict_proba(self, X: Array) -> Array:
        """For each row of ``X``, the probability of each of ``classes_``."""
        exponents = np.clip(self._decisions(X) * self.sigmoids_[:, 0] + self.sigmoids_[:, 1], -50, 50)
        return couple_pairs(1 / (1 + np.exp(exponents)), len(self.classes_))

    def predict(self, X: Array) -> Array:
        """The likeliest class of each row of ``X``."""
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
            columns = [pairs.index(pair) for pair in combinations(np.unique(y), 2)]
            svc = _train(SVC, K, y, C=C)
            sign = -1 if len(columns) == 1 else 1  # of two classes, scikit-learn makes the second one positive
            coefficients[svc.support_[:, None], columns] = sign * pair_coefficients(svc.dual_coef_.T, svc.n_support_)
            intercepts[columns] = sign * svc.intercept_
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
