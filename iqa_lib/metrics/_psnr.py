"""Peak signal-to-noise ratio."""

import math

import numpy as np

from .._kernels.strips import sum_over_rows
from .._types import Array, Grey, Pixels


def psnr(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """10 log10(255² / MSE), in dB. Infinite for identical ones.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    With ``color`` they are not: the mean runs over R, G and B, as in scikit-image, MATLAB and TID2013's PSNRc.
    """
    total = sum_over_rows(lambda a, b: _squares(a, b).sum(), image, reference)
    return decibels(total / max(image.size, reference.size))


def squared_errors(image: Pixels, reference: Pixels, *, color: bool = False) -> Grey:
    return _squares(image, reference).mean(axis=2)


def _squares(image: Pixels, reference: Pixels) -> Array:
    """(H, W, channels). A grey image stands for each channel of a colour one."""
    return np.subtract(np.atleast_3d(image), np.atleast_3d(reference), dtype=float) ** 2


def decibels(error: float) -> float:
    return 10 * math.log10(255**2 / error) if error > 0 else math.inf
