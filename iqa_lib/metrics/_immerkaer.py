"""Immerkær's noise estimate."""

import math

import numpy as np

from .._kernels.filters import Taps, filter_valid
from .._kernels.strips import sum_over_windows
from .._types import Pixels

_SECOND_DIFFERENCE = (1.0, -2.0, 1.0)  # down and across, which makes the mask N = [1 -2 1; -2 4 -2; 1 -2 1]


def immerkaer_noise(image: Pixels) -> float:
    """Estimate the standard deviation of additive white noise, in grey levels.

    A 3x3 second difference along both axes removes smooth content; what remains is taken for noise, and that
    includes fine texture. There is no authors' code. We average over the positions where the mask fits.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] J. Immerkær, "Fast Noise Variance Estimation", CVIU 64(2), 1996.
    """
    height, width = image.shape
    total = sum_over_windows(_summed_response, image, window=_SECOND_DIFFERENCE)
    return math.sqrt(math.pi / 2) * total / (6 * (height - 2) * (width - 2))


def _summed_response(image: Pixels, window: Taps) -> float:
    """Σ |I * N|."""
    return float(np.abs(filter_valid(image, window)).sum())
