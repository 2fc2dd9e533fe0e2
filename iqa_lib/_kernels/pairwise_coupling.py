"""From the probabilities within each pair of classes to one for each class."""

import numpy as np

from .._types import Array
from .compiling import kernel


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
