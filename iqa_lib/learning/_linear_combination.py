"""Corchs and Gasparini's weighted sum of single-distortion metrics."""

from functools import partial
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._errors import IQAError
from .._kernels.logistic_fit import logistic_correlations
from .._types import Array, Seed
from .._workers.parallel import parallel_map
from ._checks import checked_features, checked_pair
from ._mapping import LogisticMapping
from ._swarm import maximise

_RUNS_A_TASK = 25


class LinearCombination(RegressorMixin, BaseEstimator):
    """LC = Σ a_k M_k (Eq. 4), with weights in [-1, 1] found by particle swarms [1]_.

    Each metric is scaled to [0, 1] on the training data. A swarm maximises Pearson's r after a 4-parameter
    logistic, which is fitted anew for each particle (Eq. 5). That r ignores the weights' scale and sign, so the
    runs are brought to one of each, with the largest weight at +1, before they are averaged.

    Parameters
    ----------
    n_runs
        The number of swarms whose weights are averaged. The paper has 1000; a few give nearly the same fit.
    n_particles, n_iterations
        The size of a swarm, and its number of steps. The paper states neither.
    rng
        Seeds the swarms.

    Attributes
    ----------
    weights_
        The mean weights.
    run_weights_, run_correlations_
        Each run's weights, and its r on the training data.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A Multidistortion Database for Image Quality", CCIW 2017.

    Examples
    --------
    >>> metrics = np.random.default_rng(0).random((100, 2))
    >>> LinearCombination(n_runs=2).fit(metrics, metrics @ [1, 0.5]).weights_.round(1)
    array([1. , 0.5])
    """

    def __init__(self, n_runs: int = 1000, n_particles: int = 24, n_iterations: int = 50, rng: Seed = 0) -> None:
        self.n_runs, self.n_particles, self.n_iterations, self.rng = n_runs, n_particles, n_iterations, rng

    def fit(self, X: Array, y: Array) -> Self:
        """Find the weights (Eq. 5).

        Parameters
        ----------
        X
            A row for each image, and a column for each metric.
        y
            The images' scores, which may run either way.

        Returns
        -------
        LinearCombination
            Itself.
        """
        X, y = checked_pair(checked_features(X), y)
        if np.ptp(y) == 0 or self.n_runs < 1:
            raise IQAError("A linear combination needs scores that vary, and at least one run.")
        self.low_, self.span_ = X.min(axis=0), np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1)
        objective = partial(_correlations, metrics=self._normalised(X), scores=y.copy())
        seeds = np.random.default_rng(self.rng).integers(2**32, size=self.n_runs)
        run = partial(maximise, objective, X.shape[1], particles=self.n_particles, iterations=self.n_iterations)
        tasks = np.array_split(seeds, -(-self.n_runs // _RUNS_A_TASK))
        results = parallel_map(run, tasks, label="swarms", processes=True) if len(tasks) > 1 else map(run, tasks)
        runs = np.vstack(list(results))

        self.run_correlations_ = runs[:, -1]
        weights = runs[:, :-1] / np.abs(runs[:, :-1]).max(axis=1, keepdims=True)
        weights *= np.where(weights @ weights[self.run_correlations_.argmax()] < 0, -1, 1)[:, None]
        mean = weights.mean(axis=0)
        self.run_weights_ = weights / mean[np.abs(mean).argmax()]
        self.weights_ = self.run_weights_.mean(axis=0)
        self.mapping_ = LogisticMapping().fit(self.combine(X)[:, None], y)
        return self

    def combine(self, X: Array, weights: Array | None = None) -> Array:
        """LC itself (Eq. 4). Its largest weight is positive, so it may run against the scores.

        Parameters
        ----------
        X
            The metrics, as for :meth:`fit`.
        weights
            One for each metric, such as the published ones. By default the fitted ones.

        Returns
        -------
        ndarray
            One value for each image.
        """
        check_is_fitted(self)
        weights = self.weights_ if weights is None else np.asarray(weights, dtype=float)
        if weights.shape[:1] != self.weights_.shape or not np.isfinite(weights).all():
            raise IQAError(f"The sum has {len(self.weights_)} metrics. Give one finite weight for each.")
        return self._normalised(X) @ weights

    def predict(self, X: Array) -> Array:
        """LC mapped to the scale of the training scores (Eq. 3).

        Parameters
        ----------
        X
            The metrics, as for :meth:`fit`.

        Returns
        -------
        ndarray
            One score for each image.
        """
        return self.mapping_.predict(self.combine(X)[:, None])

    def _normalised(self, X: Array) -> Array:
        return (checked_features(X, len(self.low_)) - self.low_) / self.span_


def _correlations(weights: Array, metrics: Array, scores: Array) -> Array:
    return logistic_correlations(weights @ metrics.T, scores)
