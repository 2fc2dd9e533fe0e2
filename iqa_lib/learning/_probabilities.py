"""From the decisions between pairs of classes to class probabilities, as LIBSVM does it."""

import numpy as np
from scipy.special import expit

from .._kernels.compiling import kernel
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


@kernel
def couple_pairs(pairwise: Array, k: int) -> Array:
    """The second method of Wu, Lin and Weng (JMLR 2004). The loose stopping rule is part of the authors' scores."""
    probabilities = np.full((len(pairwise), k), 1 / k)
    for row in range(len(pairwise)):
        Q, p, pair = np.zeros((k, k)), probabilities[row], 0
        for a in range(k):
            for b in range(a + 1, k):
                r = min(max(pairwise[row, pair], 1e-7), 1 - 1e-7)
                Q[a, a] += (1 - r) ** 2
                Q[b, b] += r**2
                Q[a, b] = Q[b, a] = -r * (1 - r)
                pair += 1
        for _ in range(100):
            Qp = Q @ p
            if np.abs(Qp - p @ Qp).max() < 0.005 / k:
                break
            for a in range(k):
                Qp = Q @ p
                delta = (p @ Qp - Qp[a]) / Q[a, a]
                p[a] += delta
                p /= 1 + delta
    return probabilities
