"""Peak signal-to-noise ratio."""

import math

import numpy as np

from .._kernels.filters import strips
from .._types import Array, Grey, Pixels


def psnr(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """10 log10(255² / MSE) of the grey images, in dB. Infinite for identical ones.

    With ``color``, the mean runs over R, G and B, as in scikit-image, MATLAB and TID2013's PSNRc.
    """
    total = sum(_squares(a, b).sum() for a, b in zip(strips(image), strips(reference)))
    return decibels(total / max(image.size, reference.size))


def squared_errors(image: Pixels, reference: Pixels, *, color: bool = False) -> Grey:
    return _squares(image, reference).mean(axis=2)


def _squares(image: Pixels, reference: Pixels) -> Array:
    """(H, W, channels). A grey image stands for each channel of a colour one."""
    return np.subtract(np.atleast_3d(image), np.atleast_3d(reference), dtype=float) ** 2


def decibels(error: float) -> float:
    return 10 * math.log10(255**2 / error) if error > 0 else math.inf
