"""Grey and YCbCr, as the metrics' authors computed them."""

import numpy as np

from .._errors import unknown
from .._kernels.colour import mix
from .._types import Array, Grey, Pixels

_MATLAB_GREY = (0.298936021293775, 0.587043074451121, 0.114020904255103)
_STUDIO = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112.0], [112.0, -93.786, -18.214]]) / 255
_STUDIO_OFFSET = np.array([16.0, 128.0, 128.0])
LUMAS = {"matlab": "luma", "studio": "studio luma", "bt601": "unrounded BT.601 luma"}
_FULL = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_FULL_OFFSET = np.array([0.0, 128.0, 128.0])


def as_rgb(pixels: Pixels) -> Pixels:
    return pixels if pixels.ndim == 3 else np.repeat(pixels[..., None], 3, axis=2)


def channel_pairs(a: Pixels, b: Pixels) -> list[tuple[Pixels, Pixels]]:
    """R, G and B of two images side by side, or just the two images if both are grey."""
    if a.ndim == b.ndim == 2:
        return [(a, b)]
    a, b = as_rgb(a), as_rgb(b)
    return [(a[..., k].copy(), b[..., k].copy()) for k in range(3)]


def mix_channels(pixels: Pixels, weights: Array | tuple[float, ...], offset: float = 0, rounded: bool = False) -> Array:
    """``pixels @ weights + offset``, compiled: as float64, or ``rounded`` to uint8."""
    mixed = np.empty(pixels.shape[:2], np.uint8 if rounded else np.float64)
    mix(as_rgb(pixels).ravel(), tuple(map(float, weights)), float(offset + rounded / 2), mixed.ravel())
    return mixed


def grey(pixels: Pixels, luma: str = "matlab") -> Grey:
    """MATLAB's ``rgb2gray``, or the studio-range BT.601 luma of TID2013's tables. 8-bit input is rounded.

    "bt601" is the latter without the rounding, as super-resolution papers take it.
    """
    return compact_grey(pixels, luma).astype(np.float64, copy=False)


def compact_grey(pixels: Pixels, luma: str = "matlab") -> Pixels:
    """The same values in the input's type, which spares the fastest metrics most of their memory traffic."""
    if luma not in LUMAS:
        raise unknown("luma", luma, LUMAS)
    if luma == "studio":
        return studio_ycbcr(pixels, 0)
    if luma == "bt601":
        return mix_channels(pixels, _STUDIO[0], _STUDIO_OFFSET[0])
    if pixels.ndim == 2:
        return np.ascontiguousarray(pixels)
    return mix_channels(pixels, _MATLAB_GREY, rounded=pixels.dtype == np.uint8)


def studio_ycbcr(pixels: Pixels, channel: int) -> Pixels:
    """One channel of MATLAB's ``rgb2ycbcr``, in the input's type."""
    return mix_channels(pixels, _STUDIO[channel], _STUDIO_OFFSET[channel], pixels.dtype == np.uint8)


def to_ycbcr(pixels: Pixels) -> Array:
    """Full-range YCbCr as in JPEG, unrounded."""
    return np.stack([mix_channels(pixels, row, offset) for row, offset in zip(_FULL, _FULL_OFFSET)], axis=-1)


def from_ycbcr(ycbcr: Array) -> Array:
    return (ycbcr - _FULL_OFFSET) @ np.linalg.inv(_FULL).T
