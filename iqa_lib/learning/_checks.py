"""What every estimator asks of its input."""

import numpy as np

from .._errors import IQAError
from .._types import Array


def checked_features(X: Array, expected: int | None = None) -> Array:
    X = np.asarray(X, dtype=float)
    if X.ndim != 2 or not len(X) or X.shape[1] != (expected or X.shape[1]):
        raise IQAError(f"The features have the shape {X.shape}. Give one row an image, of {expected or 'n'} values.")
    if not np.isfinite(X).all():
        raise IQAError(
            f"Row {np.argmin(np.isfinite(X).all(axis=1))} of the features is not finite. Drop or correct it."
        )
    return X


def checked_pair(predicted: Array, scores: Array) -> tuple[Array, Array]:
    x, y = np.asarray(predicted, dtype=float), np.asarray(scores, dtype=float)
    if y.ndim != 1 or x.shape[:1] != y.shape or len(y) < 2:
        raise IQAError(f"Predictions of shape {x.shape} do not pair with scores of shape {y.shape}. Give two or more.")
    if np.isnan(x).any() or not np.isfinite(y).all():
        raise IQAError("A prediction is NaN, or a score is not finite. Drop or correct those rows.")
    return x, y
