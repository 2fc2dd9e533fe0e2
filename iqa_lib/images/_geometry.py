"""The label-preserving transformations of Zhu et al. None invents pixels: what has no source is cropped."""

import math

import numpy as np
import scipy  # loads each part on first use
from PIL import Image

from .._errors import IQAError
from .._kernels.compiling import kernel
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
    splines = scipy.ndimage.spline_filter1d(
        pixels.reshape(height, width, -1), axis=1, output=np.float64, mode="reflect"
    )
    scipy.ndimage.spline_filter1d(splines, axis=0, output=splines, mode="reflect")
    turned = np.empty((max(0, height - 2 * top), max(0, width - 2 * left), splines.shape[2]), np.uint8)
    _sample_turned(splines, math.cos(angle), math.sin(math.radians(degrees)), turned)
    return turned.reshape(turned.shape[:2] + pixels.shape[2:])


@kernel
def _sample_turned(splines: Array, cosine: float, sine: float, out: Array) -> None:
    """As scipy.ndimage.rotate, but only for the part that is kept, and with one set of weights for all channels."""
    height, width, channels = splines.shape
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            y, x = i - (out.shape[0] - 1) / 2, j - (out.shape[1] - 1) / 2
            rows, row_weights = _spline_taps(cosine * y + sine * x + (height - 1) / 2, height)
            columns, column_weights = _spline_taps(cosine * x - sine * y + (width - 1) / 2, width)
            for channel in range(channels):
                total = 0.0
                for m in range(4):
                    along = 0.0
                    for n in range(4):
                        along += column_weights[n] * splines[rows[m], columns[n], channel]
                    total += row_weights[m] * along
                out[i, j, channel] = min(max(total + 0.5, 0.0), 255.0)


@kernel
def _spline_taps(position: float, length: int) -> tuple[tuple[np.uint64, ...], tuple[float, ...]]:
    """The four coefficients around a position, and their weights in the cubic B-spline."""
    k = math.floor(position)
    t, u = position - k, 1 - (position - k)
    taps = _mirrored(k - 1, length), _mirrored(k, length), _mirrored(k + 1, length), _mirrored(k + 2, length)
    return taps, (u**3 * (1 / 6), 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t**3 * (1 / 6))


@kernel
def _mirrored(index: int, length: int) -> np.uint64:
    index = max(index, -1 - index)
    return np.uint64(max(min(index, 2 * length - 1 - index), 0))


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
