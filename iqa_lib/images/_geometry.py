"""The label-preserving transformations of Zhu et al. None invents pixels: what has no source is cropped."""

import math

import numpy as np
import scipy  # loads each part on first use
from PIL import Image

from .._errors import IQAError
from .._types import Array, ImageLike
from ._reading import load_pixels, to_uint8


def rotate(image: ImageLike, degrees: float) -> Array:
    """Turn anticlockwise by cubic splines, and keep the largest central part of the same proportions.

    Parameters
    ----------
    image
        Grey or colour.
    degrees
        The angle. Multiples of 90 move whole pixels, and crop nothing.

    Returns
    -------
    ndarray
        uint8. The larger the angle, the smaller the image.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, the
       transformation T of Eq. 8.

    Examples
    --------
    >>> rotate(np.zeros((100, 100), np.uint8), 5).shape
    (92, 92)
    """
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
    """Move the frame by whole pixels down and to the right, or up and to the left if negative.

    Parameters
    ----------
    image
        Grey or colour.
    pixels
        How far, along both axes.

    Returns
    -------
    ndarray
        uint8, with that many rows and columns fewer.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, the
       transformation T of Eq. 8.

    Examples
    --------
    >>> shift(np.arange(9, dtype=np.uint8).reshape(3, 3), 1).tolist()
    [[4, 5], [7, 8]]
    """
    values = to_uint8(load_pixels(image))
    if abs(pixels) >= min(values.shape[:2]):
        raise IQAError(f"A shift of {pixels} leaves nothing of a {values.shape[1]}x{values.shape[0]} image.")
    return (values[pixels:, pixels:] if pixels >= 0 else values[:pixels, :pixels]).copy()


def scale(image: ImageLike, factor: float, *, sigma: float = 0.0) -> Array:
    """Resize by Lanczos interpolation, after an optional Gaussian low-pass.

    Parameters
    ----------
    image
        Grey or colour.
    factor
        The new height and width over the old.
    sigma
        The standard deviation of the low-pass, in pixels of the given image.

    Returns
    -------
    ndarray
        uint8, of the new size rounded to whole pixels.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, the
       transformation T of Eq. 8.

    Examples
    --------
    >>> scale(np.zeros((100, 60), np.uint8), 0.5, sigma=0.6).shape
    (50, 30)
    """
    pixels = load_pixels(image)
    height, width = (round(n * factor) for n in pixels.shape[:2])
    if min(height, width) < 1:
        raise IQAError(f"A factor of {factor} leaves nothing of the image. Give a larger one.")
    smooth = to_uint8(scipy.ndimage.gaussian_filter(pixels.astype(float), sigma, axes=(0, 1)))
    return np.array(Image.fromarray(smooth).resize((width, height), Image.Resampling.LANCZOS))
