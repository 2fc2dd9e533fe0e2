"""The label-preserving transformations of Zhu et al. None invents pixels: what has no source is cropped."""

import math

import numpy as np
import scipy  # loads each part on first use
from PIL import Image

from .._errors import IQAError
from .._types import Array, ImageLike
from ._reading import load_pixels, to_uint8


def rotate(image: ImageLike, degrees: float) -> Array:
    """Turn anticlockwise by cubic splines, and keep the largest central part of the same proportions."""
    pixels = load_pixels(image)
    quarters = round(degrees / 90)
    pixels, degrees = np.rot90(pixels, quarters), degrees - 90 * quarters
    if degrees == 0:
        return to_uint8(pixels.copy())
    height, width = pixels.shape[:2]
    angle = math.radians(abs(degrees))
    kept = 1 / (math.cos(angle) + max(height / width, width / height) * math.sin(angle))
    top, left = (math.ceil(n * (1 - kept) / 2) for n in (height, width))
    turned = scipy.ndimage.rotate(pixels, degrees, reshape=False, output=np.float64, mode="reflect")
    return to_uint8(turned[top : height - top, left : width - left])


def shift(image: ImageLike, pixels: int) -> Array:
    """Move the frame by whole pixels down and to the right, or up and to the left if negative."""
    values = to_uint8(load_pixels(image))
    if abs(pixels) >= min(values.shape[:2]):
        raise IQAError(f"A shift of {pixels} leaves nothing of a {values.shape[1]}x{values.shape[0]} image.")
    return (values[pixels:, pixels:] if pixels >= 0 else values[:pixels, :pixels]).copy()


def scale(image: ImageLike, factor: float, *, sigma: float = 0.0) -> Array:
    """Resize by Lanczos interpolation, after an optional Gaussian low-pass of ``sigma`` pixels."""
    pixels = load_pixels(image)
    height, width = (round(n * factor) for n in pixels.shape[:2])
    if min(height, width) < 1:
        raise IQAError(f"A factor of {factor} leaves nothing of the image. Give a larger one.")
    smooth = to_uint8(scipy.ndimage.gaussian_filter(pixels.astype(float), sigma, axes=(0, 1)))
    return np.array(Image.fromarray(smooth).resize((width, height), Image.Resampling.LANCZOS))
