"""Simoncelli's steerable pyramid with two scales and six orientations, built in the frequency domain."""

import math
from functools import lru_cache

import numpy as np
import scipy  # loads each part on first use

from .._kernels.fourier import empty_strips, filter_response, from_strips, spectrum_of, to_strips
from .._kernels.lanes import aligned_empty
from .._types import Array, Grey

_CACHED_PIXELS = 3_000_000  # the masks take 68 bytes a pixel, which a larger image should not leave behind


def steerable_pyramid(image: Grey) -> tuple[Array, Array]:
    """Six bands at full size followed by the high-pass residual and a spare plane, and six bands at half size."""
    masks = _masks if image.size <= _CACHED_PIXELS else _masks.__wrapped__
    fine, kept, coarse = masks(*image.shape)
    spectrum = spectrum_of(image)
    cropped = from_strips(spectrum, len(image))[:, kept[0], kept[1]]
    return _bands(spectrum, fine, *image.shape), _bands(to_strips(*cropped), coarse, *cropped.shape[:0:-1])


def _bands(spectrum: Array, gains: list[Array], height: int, width: int) -> Array:
    bands, response = aligned_empty(2 * len(gains), height, width), empty_strips(height, width)
    for n, gain in enumerate(gains):
        filter_response(spectrum, gain, response)
        from_strips(response, width, out=bands[2 * n : 2 * n + 2])
    return bands


@lru_cache(maxsize=2)
def _masks(height: int, width: int) -> tuple[list[Array], tuple[Array, ...], list[Array]]:
    """The transposed gains at full size, the frequencies that the half size keeps, and its gains."""
    v, u = ((np.arange(n) - n // 2) / (n / 2) for n in (height, width))
    theta, radius = np.arctan2(v, u[:, None]), np.hypot(v, u[:, None])
    radius[width // 2, height // 2] = radius[width // 2 - 1, height // 2]
    t = np.log2(radius)

    # The release interpolates its masks from tables, which moves the features by about 2e-4.
    knots, angles = np.arange(-256, 1) / 256, np.arange(-2049, 1026) * np.pi / 1024
    gain = math.sqrt(2**10 * math.factorial(5) ** 2 / (6 * math.factorial(10)))

    def high(t: Array) -> Array:
        return np.interp(t, knots, np.cos(np.pi * knots / 2))

    def low(t: Array) -> Array:
        return np.interp(t, knots, -np.sin(np.pi * knots / 2))

    def band(radial: Array, theta: Array, o: int) -> Array:
        """Taking the real part of the response to -i times a mask leaves only the mask's odd part."""
        mask = scipy.fft.ifftshift(radial * np.interp(theta - o * np.pi / 6, angles, gain * np.cos(angles) ** 5))
        return (mask - np.roll(mask[::-1, ::-1], 1, axis=(0, 1))) / 2

    def oriented(radial: Array, theta: Array) -> list[Array]:
        """Two real bands share a transform, as its real and its imaginary part: -i (A + iB) is B - iA."""
        return [to_strips(band(radial, theta, o + 1), -band(radial, theta, o)) for o in (0, 2, 4)]

    sides = [np.arange((n + 1) // 2) + n // 2 - (n + 1) // 2 // 2 for n in (width, height)]
    centre = np.ix_(*sides)
    kept = np.ix_(*(scipy.fft.ifftshift(side - n // 2) for side, n in zip(sides, (width, height))))
    # As in the release, nothing makes up for the smaller size: the coarse bands are about four times too strong.
    coarse = low(t[centre]) * low(t[centre] + 1) * high(t[centre] + 2) * t.size / t[centre].size
    fine = [*oriented(low(t) * high(t + 1), theta), to_strips(scipy.fft.ifftshift(high(t)))]
    return fine, kept, oriented(coarse, theta[centre])
