"""Simoncelli's steerable pyramid with two scales and six orientations, built in the frequency domain."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from .._types import Array, Grey

_CACHED_PIXELS = 5_000_000  # the masks take 40 bytes a pixel, which a larger image should not leave behind


def steerable_pyramid(image: Grey) -> tuple[Grey, list[Grey], list[Grey]]:
    """The high-pass residual, the six bands at full size, and the six at half size."""
    masks = _masks if image.size <= _CACHED_PIXELS else _masks.__wrapped__
    high, fine, kept, coarse = masks(*image.shape)
    spectrum = fft.fft2(image)
    half = spectrum[:, : image.shape[1] // 2 + 1]
    turned, cropped = -1j * half, -1j * spectrum[kept]
    return (
        fft.irfft2(half * high, image.shape),
        [fft.irfft2(turned * mask, image.shape) for mask in fine],
        [fft.ifft2(cropped * mask).real.copy() for mask in coarse],
    )


@lru_cache(maxsize=2)
def _masks(height: int, width: int) -> tuple[Array, list[Array], tuple[Array, ...], list[Array]]:
    v, u = ((np.arange(n) - n // 2) / (n / 2) for n in (height, width))
    theta, radius = np.arctan2(v[:, None], u), np.hypot(v[:, None], u)
    radius[height // 2, width // 2] = radius[height // 2, width // 2 - 1]
    t = np.log2(radius)

    # The release interpolates its masks from tables, which moves the features by about 2e-4.
    knots, angles = np.arange(-256, 1) / 256, np.arange(-2049, 1026) * np.pi / 1024
    gain = math.sqrt(2**10 * math.factorial(5) ** 2 / (6 * math.factorial(10)))

    def high(t: Array) -> Array:
        return np.interp(t, knots, np.cos(np.pi * knots / 2))

    def low(t: Array) -> Array:
        return np.interp(t, knots, -np.sin(np.pi * knots / 2))

    def oriented(radial: Array, theta: Array) -> list[Array]:
        lobes = (np.interp(theta - o * np.pi / 6, angles, gain * np.cos(angles) ** 5) for o in range(6))
        return [fft.ifftshift(radial * lobe) for lobe in lobes]

    def real_half(mask: Array, parity: int) -> Array:
        """The part of a mask that survives taking the real part, for a transform of half the width."""
        opposite = np.roll(mask[::-1, ::-1], 1, axis=(0, 1))
        return ((mask + parity * opposite) / 2)[:, : width // 2 + 1].copy()

    sides = [np.arange((n + 1) // 2) + n // 2 - (n + 1) // 2 // 2 for n in (height, width)]
    centre = np.ix_(*sides)
    kept = np.ix_(*(fft.ifftshift(side - n // 2) for side, n in zip(sides, (height, width))))
    return (
        real_half(fft.ifftshift(high(t)), 1),
        [real_half(mask, -1) for mask in oriented(low(t) * high(t + 1), theta)],
        kept,
        oriented(low(t[centre]) * low(t[centre] + 1) * high(t[centre] + 2), theta[centre]),
    )
