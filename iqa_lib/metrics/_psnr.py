"""Peak signal-to-noise ratio."""

import math

import numpy as np

from .._kernels.compiling import kernel
from .._types import Grey, Pixels
from ..images._color import channel_pairs


def psnr(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """10 log10(255² / MSE) of the grey images, in dB. Infinite for identical ones.

    With ``color``, the mean runs over R, G and B, as in scikit-image, MATLAB and TID2013's PSNRc.
    """
    if not color:
        return decibels(_mean_squared_error(image, reference))
    errors = [_mean_squared_error(a.astype(float), b.astype(float)) for a, b in channel_pairs(image, reference)]
    return decibels(sum(errors) / len(errors))


def squared_errors(image: Pixels, reference: Pixels, *, color: bool = False) -> Grey:
    return np.mean((np.atleast_3d(image) - np.atleast_3d(reference)) ** 2, axis=2)


def decibels(error: float) -> float:
    return 10 * math.log10(255**2 / error) if error > 0 else math.inf


@kernel
def _mean_squared_error(image: Grey, reference: Grey) -> float:
    a, b = image.ravel(), reference.ravel()
    total = 0.0
    for n in range(a.size):
        total += (a[n] - b[n]) ** 2
    return total / a.size
