"""Immerkær's noise estimate."""

import math

import numpy as np

from .._kernels.filters import filter_valid, strips
from .._types import Pixels


def immerkaer_noise(image: Pixels) -> float:
    """Estimate the standard deviation of additive white noise, in grey levels.

    A 3x3 second difference along both axes removes smooth content; what remains is taken for noise, and that
    includes fine texture. There is no authors' code. We average over the positions where the mask fits.

    References
    ----------
    .. [1] J. Immerkær, "Fast Noise Variance Estimation", CVIU 64(2), 1996.
    """
    height, width = image.shape
    total = sum(np.abs(filter_valid(strip, (1.0, -2.0, 1.0))).sum() for strip in strips(image, 2))
    return math.sqrt(math.pi / 2) * float(total) / (6 * (height - 2) * (width - 2))
