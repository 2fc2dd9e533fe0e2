"""The one reader: whatever form a picture comes in, the same pixels come out."""

import numpy as np

from .._errors import warn
from .._files import write_atomically
from .._readers.images.pixels import load_stored, name_of, to_pixels
from .._readers.images.ranges import DataRange
from .._readers.images.stored import turned_upright
from .._types import Array, ImageLike, PathLike, Pixels


def read_image(
    image: ImageLike, *, data_range: DataRange = None, max_megapixels: float | None = None, upright: bool = False
) -> Array:
    """Read a path, an open file, a PIL image or an array as every metric sees it.

    Transparency is laid over white. EXIF rotation and RGB colour profiles are not applied: turning a JPEG
    can move its block grid, and the metrics are defined on stored values. An array has its channels last, or
    first where its shape shows that.

    Parameters
    ----------
    image
        Any of those forms.
    data_range
        The value of white. By default that of the file's depth, or 255 for uint8, 65535 for uint16 and 1 for floats.
        "max" takes the largest value, which in a pair is the reference's.
    max_megapixels
        Larger images are refused from their header. By default ``$IQA_MAX_MEGAPIXELS``, or 200.
    upright
        Apply a file's EXIF rotation, for showing it to people.

    Returns
    -------
    ndarray
        (H, W) if the picture is grey, else (H, W, 3). uint8 if 8 bits hold it exactly, else float64 in 0-1.

    Examples
    --------
    >>> read_image(np.full((2, 2, 3), 0.2))
    array([[51, 51],
           [51, 51]], dtype=uint8)
    """
    return public_form(load_pixels(image, data_range=data_range, max_megapixels=max_megapixels, upright=upright))


def public_form(pixels: Pixels) -> Array:
    return pixels if pixels.dtype == np.uint8 else pixels / 255


def load_pixels(
    image: ImageLike, *, data_range: DataRange = None, max_megapixels: float | None = None, upright: bool = False
) -> Pixels:
    name = name_of(image)
    stored = load_stored(image, name, max_megapixels)
    pixels, warnings = to_pixels(stored, data_range, name)
    if stored.masked is not None:
        warnings.append("its mask is not kept here, and masked pixels were filled. Call its method `filled` first")
    for warning in warnings:
        warn(f"{name}: {warning}.")
    if upright and stored.tags:
        return np.ascontiguousarray(turned_upright(pixels, stored.tags.orientation))
    return pixels


def to_uint8(values: Array) -> Array:
    """Round 0-255 values, halves upwards, and clip."""
    return values if values.dtype == np.uint8 else np.clip(np.floor(values + 0.5), 0, 255).astype(np.uint8)


def png_bytes(pixels: Pixels) -> bytes:
    """One filter and run lengths alone: under half of Pillow's time, for a file an eighth larger."""
    import imagecodecs

    quickest = {"level": 1, "strategy": imagecodecs.PNG.STRATEGY.RLE, "filter": imagecodecs.PNG.FILTER.SUB}
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(to_uint8(pixels)), **quickest))


def write_png(pixels: Pixels, path: PathLike) -> None:
    write_atomically(path, png_bytes(pixels))
