"""Photographs that scikit-image and scikit-learn install, so that examples need no network."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from .._errors import IQAError, unknown
from .._types import Array, ImageLike
from ._reading import load_pixels, to_uint8

_FILES = {
    "astronaut": ("skimage", "data/astronaut.png"),
    "cat": ("skimage", "data/chelsea.png"),
    "coffee": ("skimage", "data/coffee.png"),
    "motorcycle": ("skimage", "data/motorcycle_left.png"),
    "rocket": ("skimage", "data/rocket.jpg"),
    "china": ("sklearn", "datasets/images/china.jpg"),
    "flower": ("sklearn", "datasets/images/flower.jpg"),
    "tissue": ("skimage", "data/ihc.png"),
    "camera": ("skimage", "data/camera.png"),
    "coins": ("skimage", "data/coins.png"),
    "brick": ("skimage", "data/brick.png"),
    "gravel": ("skimage", "data/gravel.png"),
}
_PORTRAITS = ("astronaut", "camera")

PHOTOGRAPHS = tuple(_FILES)
"""The names that :func:`photograph` knows. The first eight are in colour."""


def photograph(name: str, shape: tuple[int, int] | None = None) -> Array:
    """A bundled photograph as uint8, or a crop of (height, width) pixels around its subject.

    Parameters
    ----------
    name
        One of ``PHOTOGRAPHS``.
    shape
        By default the whole photograph.

    Returns
    -------
    ndarray
        (H, W, 3), or (H, W) for a grey photograph.

    Examples
    --------
    >>> photograph("cat", (200, 300)).shape
    (200, 300, 3)
    """
    if name not in _FILES:
        raise unknown("photograph", name, _FILES)
    package, file = _FILES[name]
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    pixels = load_pixels(Path(spec.origin).parent / file)
    if shape is None:
        return pixels
    if shape[0] > pixels.shape[0] or shape[1] > pixels.shape[1]:
        raise IQAError(f"The photograph {name!r} has the shape {pixels.shape[:2]}. Ask for no more than that.")
    # Corners on multiples of 8 keep the block grid of those that are stored as JPEG.
    top, left = ((have - want) // 16 * 8 for have, want in zip(pixels.shape, shape))
    top = 0 if name in _PORTRAITS else top
    return pixels[top : top + shape[0], left : left + shape[1]].copy()


def example_picture(
    image: ImageLike | None, default: str, shape: tuple[int, int], *, grey: bool = False, colour: bool = False
) -> Array:
    """The reader's own picture, or else a bundled one, in the size that a notebook's examples need.

    Parameters
    ----------
    image
        A picture of any size. It is turned upright, resized to cover ``shape``, and cropped around its centre.
    default
        The bundled photograph to take if ``image`` is None.
    shape
        Height and width.
    grey, colour
        Return one plane, or three, whichever the picture has.

    Returns
    -------
    ndarray
        uint8, of that height and width.

    Examples
    --------
    >>> example_picture(np.zeros((900, 600), np.uint8), "cat", (200, 300), colour=True).shape
    (200, 300, 3)
    """
    pixels = photograph(default, shape) if image is None else to_uint8(load_pixels(image, upright=True))
    picture = ImageOps.fit(Image.fromarray(pixels), shape[::-1], Image.Resampling.LANCZOS)
    return np.array(picture.convert("L" if grey else "RGB" if colour else picture.mode))
