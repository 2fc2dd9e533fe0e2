"""NIQE's model: a Gaussian of the patches of pristine images."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from .._errors import IQAError
from .._types import Array
from ..metrics._niqe import patch_gaussian


class PristineGaussian(BaseEstimator):
    """Fitted on rows of patch features. Predicts from an image's mean features and flattened covariance."""

    def fit(self, X: Array, y: None = None) -> Self:
        if len(X) <= X.shape[1]:
            raise IQAError(f"The images hold {len(X)} sharp patches, and NIQE needs over 36. Give more or larger ones.")
        self.mean_, self.covariance_ = patch_gaussian(X)
        return self

    def predict(self, X: Array) -> Array:
        size = len(self.mean_)
        differences = self.mean_ - X[:, :size]
        pooled = (self.covariance_ + X[:, size:].reshape(-1, size, size)) / 2
        inverses = np.linalg.pinv(pooled, rcond=size * np.finfo(float).eps)
        return np.sqrt(np.maximum(np.einsum("ni,nij,nj->n", differences, inverses, differences), 0))
