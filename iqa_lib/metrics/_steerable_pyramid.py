"""Simoncelli's steerable pyramid with two scales and six orientations, built in the frequency domain."""

import math
from functools import partial

import numpy as np
import scipy  # loads each part on first use

from .._kernels.spectra import inverse_dft, remembered
from .._types import Array, Grey


def steerable_pyramid(image: Grey) -> tuple[Array, Array]:
    """Six bands at full size followed by the high-pass residual, and six bands at half size."""
    fine_masks, coarse_masks, high_pass = _masks(*image.shape)
    half, kept = _half_size(*image.shape)
    fine, coarse = np.empty((7, *image.shape)), np.empty((6, *half))
    spectrum = scipy.fft.rfft2(image)
    inverse_dft(spectrum * high_pass, out=fine[6])
    spectrum *= -1j  # the oriented masks are odd, so this makes their bands real
    for o in range(6):
        inverse_dft(spectrum * fine_masks[o], out=fine[o])
        # As in the release, nothing makes up for the smaller size: these bands are about four times too strong.
        inverse_dft(spectrum[kept] * coarse_masks[o], out=coarse[o])
    return fine, coarse


def _half_size(height: int, width: int) -> tuple[tuple[int, int], tuple[Array, slice]]:
    """The shape of the coarse bands, and the frequencies that they keep."""
    rows, columns = (height + 1) // 2, (width + 1) // 2
    return (rows, columns), (scipy.fft.ifftshift(np.arange(rows) - rows // 2), slice(columns // 2 + 1))


@remembered
def _masks(height: int, width: int) -> tuple[list[Array], list[Array], Array]:
    """The gains of the fine bands, of the coarse ones and of the residual.

    A band's gain is cos⁵ of the angle θ from its orientation, times a band-pass in t, the octave of the frequency.
    """
    v, u = 2 * scipy.fft.fftfreq(height)[:, None], 2 * scipy.fft.rfftfreq(width)
    theta, radius = np.arctan2(v, u), np.hypot(v, u)
    radius[0, 0] = radius[0, 1]
    t = np.log2(radius)

    # The release interpolates its masks from tables, which moves the features by about 2e-4.
    knots, angles = np.arange(-256, 1) / 256, np.arange(-2049, 1026) * np.pi / 1024
    high = partial(np.interp, xp=knots, fp=np.cos(np.pi * knots / 2))
    low = partial(np.interp, xp=knots, fp=-np.sin(np.pi * knots / 2))
    gain = math.sqrt(2**10 * math.factorial(5) ** 2 / (6 * math.factorial(10)))
    angular = [np.interp(theta - o * np.pi / 6, angles, gain * np.cos(angles) ** 5) for o in range(6)]

    _, kept = _half_size(height, width)
    fine, coarse = low(t) * high(t + 1), low(t[kept]) * low(t[kept] + 1) * high(t[kept] + 2)
    return [fine * mask for mask in angular], [coarse * mask[kept] for mask in angular], np.asarray(high(t))
