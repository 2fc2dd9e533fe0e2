"""Peak signal-to-noise ratio."""

import math

from .._jit import kernel
from .._types import Grey


def psnr(image: Grey, reference: Grey) -> float:
    """10 log10(255² / MSE) of the grey images, in dB. Infinite for identical ones."""
    return decibels(_mean_squared_error(image, reference))


def decibels(error: float) -> float:
    return 10 * math.log10(255**2 / error) if error > 0 else math.inf


@kernel
def _mean_squared_error(image: Grey, reference: Grey) -> float:
    a, b = image.ravel(), reference.ravel()
    total = 0.0
    for n in range(a.size):
        total += (a[n] - b[n]) ** 2
    return total / a.size
