"""NIQE's model: a Gaussian of the patches of pristine images."""

import numpy as np

from .._types import Array


class PristineGaussian:
    """Predicts from an image's mean features and their flattened covariance."""

    mean_: Array
    covariance_: Array

    def predict(self, X: Array) -> Array:
        size = len(self.mean_)
        differences = self.mean_ - X[:, :size]
        pooled = (self.covariance_ + X[:, size:].reshape(-1, size, size)) / 2
        inverses = np.linalg.pinv(pooled, rcond=size * np.finfo(float).eps)
        return np.sqrt(np.maximum(np.einsum("ni,nij,nj->n", differences, inverses, differences), 0))
