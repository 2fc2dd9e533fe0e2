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
    """Gaussian blur of ``sigma`` pixels, with mirrored borders."""
    _require("sigma", sigma, 0)
    return to_uint8(_smoothed(load_pixels(image), sigma))


def noise(image: ImageLike, sigma: float, *, luminance: bool = False, rng: Seed = None) -> Array:
    """White Gaussian noise of ``sigma`` grey levels, drawn for each channel or on the luminance alone."""
    _require("sigma", sigma, 0)
    pixels = load_pixels(image)
    # Adding one draw to R, G and B moves Y by that draw and leaves Cb and Cr alone.
    shape = (*pixels.shape[:2], 1) if luminance and pixels.ndim == 3 else pixels.shape
    return to_uint8(pixels + sigma * np.random.default_rng(rng).standard_normal(shape))


def jpeg(image: ImageLike, quality: float) -> Array:
    """JPEG compression at a quality factor from 1 to 100, with 4:2:0 chroma."""
    _require("quality", quality, 1, 100)
    return through_codec(image, "JPEG", quality=round(quality), subsampling="4:2:0")


def jpeg2000(image: ImageLike, ratio: float) -> Array:
    """Lossy JPEG 2000 compression to one ``ratio``-th of the raw size."""
    _require("ratio", ratio, 1)
    return through_codec(image, "JPEG2000", quality_layers=[float(ratio)], irreversible=True, mct=1)


def sharpen(image: ImageLike, amount: float) -> Array:
    """Unsharp masking: add ``amount`` times the detail that a blur of 1.5 pixels removes."""
    _require("amount", amount, 0)
    pixels = load_pixels(image)
    return to_uint8(pixels + amount * (pixels - _smoothed(pixels, 1.5)))
