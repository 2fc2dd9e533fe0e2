"""Photographs that scikit-image and scikit-learn install, so that examples need no network."""

from importlib.util import find_spec
from pathlib import Path

from .._errors import IQAError, unknown
from .._types import Array
from ._reading import load_pixels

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
