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


def couple_pairs(pairwise: Array, k: int) -> Array:
    """From the probabilities within each pair of k classes to one for each class, for every row.

    The second method of Wu, Lin and Weng (JMLR 2004). The loose stopping rule is part of the authors' scores.
    """
    r, (first, second) = np.zeros((len(pairwise), k, k)), np.triu_indices(k, 1)
    r[:, first, second] = np.clip(pairwise, 1e-7, 1 - 1e-7)
    r[:, second, first] = 1 - r[:, first, second]
    Q = np.eye(k) * np.sum(r**2, axis=1, keepdims=True) - r * r.mT
    p = np.full((len(pairwise), k), 1 / k)
    for _ in range(100):
        unsettled = np.abs(_slopes(Q, p)).max(axis=1) >= 0.005 / k
        if not unsettled.any():
            break
        for a in range(k):
            p[:, a] -= np.where(unsettled, _slopes(Q, p)[:, a] / Q[:, a, a], 0)
            p /= p.sum(axis=1, keepdims=True)
    return p


def _slopes(Q: Array, p: Array) -> Array:
    """Qp - pᵀQp, which is 0 at the solution."""
    Qp = np.vecdot(Q, p[:, None])
    return Qp - np.vecdot(p, Qp)[:, None]
