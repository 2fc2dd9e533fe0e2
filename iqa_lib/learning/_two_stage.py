"""Moorthy and Bovik's framework: tell which distortion it is, then ask that distortion's expert."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted, has_fit_parameter

from .._errors import IQAError, unknown
from .._types import Array
from ._support_vectors import SupportVectorClassifier, SupportVectorRegressor


def fit_with(estimator: Any, X: Array, y: Array, **extras: Array | None) -> Any:
    """Fit a copy, passing it those extras (groups, distortions) that its ``fit`` takes."""
    copy = clone(estimator)
    last, prefix = (copy[-1], copy.steps[-1][0] + "__") if hasattr(copy, "steps") else (copy, "")
    taken = {name for name in extras if has_fit_parameter(last, name) or (name == "groups" and _searches_groups(last))}
    return copy.fit(X, y, **{prefix + name: extras[name] for name in taken if extras[name] is not None})


def fit_each(estimators: Iterable[Any], X: Array, y: Array, distortions: Array, groups: Array) -> Iterator[Any]:
    """Fit a copy of each. Two-stage estimators that differ only in ``modules`` share their other parts."""
    parts: dict[object, dict[str | None, Any]] = {}
    for estimator in estimators:
        if type(estimator) is TwoStageRegressor:
            family = id(estimator.classifier), id(estimator.regressor), estimator.n_columns
            yield clone(estimator)._fit(X, y, distortions, groups, parts.setdefault(family, {}))
        else:
            yield fit_with(estimator, X, y, groups=groups, distortions=distortions)


def _searches_groups(estimator: Any) -> bool:
    return "Group" in type(getattr(estimator, "cv", None)).__name__


class TwoStageRegressor(RegressorMixin, BaseEstimator):
    """Quality as Σ p_i q_i: each distortion's probability times the score of its own module [1]_.

    Parameters
    ----------
    classifier
        Any classifier with ``predict_proba``. By default a :class:`SupportVectorClassifier`.
    regressor
        The module copied for each distortion. By default a ν-SVR with ν = 0.5, which chooses C from 2 and 32, and
        gamma from 0.5 and 2.
    modules
        Replacements for single distortions, by name. They see every column of the features.
    n_columns
        How many leading columns the classifier and the default modules see. By default all. A negative number
        counts from the end: -1 keeps the last column for a replaced module alone.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", 2010,
       section 2.

    Examples
    --------
    >>> from iqa_lib.learning import LogisticMapping
    >>> biqi_4d = TwoStageRegressor(n_columns=-1, modules={"jpeg": LogisticMapping(column=-1)})
    >>> level = np.tile(np.linspace(0, 1, 12), 2)
    >>> X = np.column_stack([np.repeat([0, 1], 12), level, -level])
    >>> model = biqi_4d.fit(X, 100 * level, np.repeat(["blur", "jpeg"], 12))
    >>> round(model.predict([[1, 0.5, -0.5]]).item())
    50
    """

    def __init__(
        self,
        classifier: Any = None,
        regressor: Any = None,
        modules: Mapping[str, Any] | None = None,
        n_columns: int | None = None,
    ) -> None:
        self.classifier, self.regressor, self.modules, self.n_columns = classifier, regressor, modules, n_columns

    def fit(self, X: Array, y: Array, distortions: Array | None = None, groups: Array | None = None) -> Self:
        """``distortions`` names each image's distortion, and ``groups`` its scene."""
        if distortions is None:
            raise IQAError("The first stage learns from each image's distortion. Call fit(X, y, distortions=...).")
        return self._fit(X, y, distortions, groups, {})

    def _fit(self, X: Array, y: Array, distortions: Array, groups: Array | None, parts: dict[str | None, Any]) -> Self:
        """``parts`` holds what is fitted already: the classifier under None, and default modules by name."""
        X, y, labels = np.asarray(X, dtype=float), np.asarray(y, dtype=float), np.asarray(distortions, dtype=str)
        classifier = SupportVectorClassifier() if self.classifier is None else self.classifier
        regressor = SupportVectorRegressor((2, 32), (0.5, 2), 0.5) if self.regressor is None else self.regressor
        replaced = self.modules or {}
        for name in set(replaced) - set(labels):
            raise unknown("distortion", name, sorted(set(labels)))
        if None not in parts:
            parts[None] = fit_with(classifier, X[:, : self.n_columns], labels, groups=groups)
        self.classifier_, self.modules_ = parts[None], {}
        for name in map(str, self.classifier_.classes_):
            rows = labels == name
            scenes = None if groups is None else np.asarray(groups)[rows]
            if name in replaced:
                self.modules_[name] = fit_with(replaced[name], X[rows], y[rows], groups=scenes)
                continue
            if name not in parts:
                parts[name] = fit_with(regressor, X[rows, : self.n_columns], y[rows], groups=scenes)
            self.modules_[name] = parts[name]
        return self

    @property
    def distortions_(self) -> list[str]:
        """The order of the columns of ``distortion_probabilities`` and ``module_scores``."""
        return [str(name) for name in self.classifier_.classes_]

    def distortion_probabilities(self, X: Array) -> Array:
        """The first stage: p_i for each image."""
        check_is_fitted(self, "classifier_")
        return self.classifier_.predict_proba(np.asarray(X)[:, : self.n_columns])

    def module_scores(self, X: Array) -> Array:
        """The second stage: q_i for each image."""
        check_is_fitted(self, "classifier_")
        return np.transpose([self.modules_[name].predict(self._seen(name, X)) for name in self.distortions_])

    def predict(self, X: Array) -> Array:
        """Σ p_i q_i for each row of ``X``."""
        return np.sum(self.distortion_probabilities(X) * self.module_scores(X), axis=1)

    def _seen(self, distortion: str, X: Array) -> Array:
        return np.asarray(X) if distortion in (self.modules or {}) else np.asarray(X)[:, : self.n_columns]
