"""The distortions of the classic databases. Each takes any image and returns uint8."""

import io

import numpy as np
import scipy  # loads each part on first use
from PIL import Image

from .._errors import IQAError
from .._types import Array, ImageLike, Seed
from ._reading import load_pixels, to_uint8


def _require(name: str, value: float, low: float, high: float = np.inf) -> None:
    if not low <= value <= high:
        allowed = f"{low:g} or more" if high == np.inf else f"a value from {low:g} to {high:g}"
        raise IQAError(f"{name} is {value}. Give {allowed}.")


def _smoothed(pixels: Array, sigma: float) -> Array:
    return scipy.ndimage.gaussian_filter(pixels, sigma, output=np.float64, mode="reflect", axes=(0, 1))


def through_codec(image: ImageLike, codec: str, **options: object) -> Array:
    stream = io.BytesIO()
    picture = Image.fromarray(to_uint8(load_pixels(image)))
    picture.save(stream, codec, **options)
    return np.array(Image.open(stream).convert(picture.mode))


def blur(image: ImageLike, sigma: float) -> Array:
    """Gaussian blur, with mirrored borders.

    Parameters
    ----------
    image
        Grey or colour.
    sigma
        The standard deviation of the kernel, in pixels.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, Eq.
       10.

    Examples
    --------
    >>> step = np.array([[0, 0, 0, 200, 200, 200]], np.uint8)
    >>> blur(step, 1).tolist()
    [[1, 12, 60, 140, 188, 199]]
    """
    _require("sigma", sigma, 0)
    return to_uint8(_smoothed(load_pixels(image), sigma))


def noise(image: ImageLike, sigma: float, *, luminance: bool = False, rng: Seed = None) -> Array:
    """Add white Gaussian noise, and clip to 0-255.

    Parameters
    ----------
    image
        Grey or colour.
    sigma
        Its standard deviation, in grey levels.
    luminance
        Add it to the luminance alone. By default each channel gets its own.
    rng
        The seed.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, Eq.
       9.

    Examples
    --------
    >>> round(float(noise(np.full((100, 100), 128, np.uint8), 10, rng=0).std()))
    10
    """
    _require("sigma", sigma, 0)
    pixels = load_pixels(image)
    # Adding one draw to R, G and B moves Y by that draw and leaves Cb and Cr alone.
    shape = (*pixels.shape[:2], 1) if luminance and pixels.ndim == 3 else pixels.shape
    return to_uint8(pixels + sigma * np.random.default_rng(rng).standard_normal(shape))


def jpeg(image: ImageLike, quality: float) -> Array:
    """Compress as JPEG, with 4:2:0 chroma, and decode again.

    Parameters
    ----------
    image
        Grey or colour.
    quality
        The factor Q from 1 to 100, which scales the quantisation tables.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, Eq.
       11-12.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> cat = photograph("cat", (96, 96))
    >>> errors = [np.abs(jpeg(cat, quality) - cat.astype(float)).mean() for quality in (10, 90)]
    >>> bool(errors[0] > errors[1])
    True
    """
    _require("quality", quality, 1, 100)
    return through_codec(image, "JPEG", quality=round(quality), subsampling="4:2:0")


def jpeg2000(image: ImageLike, ratio: float) -> Array:
    """Compress as lossy JPEG 2000, and decode again.

    Parameters
    ----------
    image
        Grey or colour.
    ratio
        The raw size over the file's size: 1 or more.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", Table 1.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> cat = photograph("cat", (96, 96))
    >>> errors = [np.abs(jpeg2000(cat, ratio) - cat.astype(float)).mean() for ratio in (50, 5)]
    >>> bool(errors[0] > errors[1])
    True
    """
    _require("ratio", ratio, 1)
    return through_codec(image, "JPEG2000", quality_layers=[float(ratio)], irreversible=True, mct=1)


def sharpen(image: ImageLike, amount: float) -> Array:
    """Unsharp masking: I + amount (I - G * I), where G is a Gaussian of 1.5 pixels.

    Parameters
    ----------
    image
        Grey or colour.
    amount
        0 leaves the image as it is.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", Table 1. The kernel is our choice.

    Examples
    --------
    >>> step = np.array([[100, 100, 100, 150, 150, 150]], np.uint8)
    >>> sharpen(step, 1)[0, 2:4].tolist()
    [82, 168]
    """
    _require("amount", amount, 0)
    pixels = load_pixels(image)
    return to_uint8(pixels + amount * (pixels - _smoothed(pixels, 1.5)))
