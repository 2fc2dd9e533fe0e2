"""From the decisions between pairs of classes to probabilities, as LIBSVM does it."""

import numpy as np
from scipy.special import expit

from .._types import Array


def fit_sigmoid(decisions: Array, is_first: Array) -> tuple[float, float]:
    """Platt's A and B in P(first) = 1 / (1 + exp(A d + B)), with his softened targets."""
    first, second = is_first.sum(), (~is_first).sum()
    if not (first and second):
        return -2.0, 0.0  # nothing was held out to calibrate on
    target = np.where(is_first, (first + 1) / (first + 2), 1 / (second + 2))
    design, theta = np.column_stack([decisions, np.ones_like(decisions)]), np.zeros(2)

    def loss(theta: Array) -> float:
        return float(np.sum(np.logaddexp(0, design @ theta) - (1 - target) * (design @ theta)))

    for _ in range(50):
        p = expit(-design @ theta)
        step = np.linalg.solve(design.T * (p * (1 - p)) @ design + 1e-9 * np.eye(2), design.T @ (p - target))
        current = loss(theta)
        while loss(theta + step) > current and np.abs(step).max() > 1e-9:
            step /= 2
        theta += step
        if np.abs(step).max() < 1e-4:
            break
    return float(theta[0]), float(theta[1])
