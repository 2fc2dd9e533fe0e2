"""Whether one method is better than another, judged from splits that overlap."""

import numpy as np
from scipy import stats

from .._types import Array

LEVEL = 0.05
FEWEST_SPLITS = 5


def corrected_t_test(differences: Array, training_scenes: int, test_scenes: int) -> float:
    """The two-sided p that two methods are equally good, from their difference on each of J random splits [1]_.

    Splits reuse the same scenes, so more of them cannot shrink the variance of the mean to s² / J. It stays
    (1 / J + test scenes / training scenes) s². And s² is known no better than the n scenes allow, so Student's t
    gets the degrees of freedom 1 / (1 / (J - 1) + 1 / (n - 1)), where the paper has J - 1.

    References
    ----------
    .. [1] C. Nadeau, Y. Bengio, "Inference for the Generalization Error", Machine Learning 52, 2003.
    """
    splits, scenes = len(differences), training_scenes + test_scenes
    variance = (1 / splits + test_scenes / training_scenes) * np.var(differences, ddof=1)
    if variance == 0:
        return float(differences[0] == 0)
    freedom = 1 / (1 / (splits - 1) + 1 / (scenes - 1))
    return float(2 * stats.t.sf(abs(np.mean(differences)) / np.sqrt(variance), freedom))
