"""Immerkær's noise estimate."""

import math

from .._kernels.compiling import kernel
from .._types import Grey


def immerkaer_noise(image: Grey) -> float:
    """Estimate the standard deviation of additive white noise, in grey levels.

    A 3x3 second difference along both axes removes smooth content; what remains is taken for noise, and that
    includes fine texture. There is no authors' code. We average over the positions where the mask fits.

    References
    ----------
    .. [1] J. Immerkær, "Fast Noise Variance Estimation", CVIU 64(2), 1996.
    """
    return math.sqrt(math.pi / 2) * _mean_response(image) / 6


@kernel
def _mean_response(image: Grey) -> float:
    height, width = image.shape
    total = 0.0
    for i in range(height - 2):
        a, b, c = image[i], image[i + 1], image[i + 2]
        for j in range(width - 2):
            corners, sides = a[j] + a[j + 2] + c[j] + c[j + 2], a[j + 1] + b[j] + b[j + 2] + c[j + 1]
            total += abs(corners - 2 * sides + 4 * b[j + 1])
    return total / ((height - 2) * (width - 2))
