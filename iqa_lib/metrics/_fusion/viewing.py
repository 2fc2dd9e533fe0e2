"""A picture at its viewing size, in tiles."""

import numpy as np
from PIL import Image

from ..._errors import IQAError
from ..._types import Array, Pixels
from ...images._reading import to_uint8

VIEWING_SIZE = 512
_FULL_UP_TO = 1024  # under "auto", a longer shorter side suggests a camera's file, which nobody views pixel by pixel
_TILE = 1024  # pixels a side at most, which bounds the memory


def viewed(image: Pixels, viewing_size: int | str) -> Array:
    pixels = to_uint8(image)
    height, width = viewed_shape(pixels.shape[:2], viewing_size)
    if (height, width) == pixels.shape[:2]:
        return pixels
    return np.asarray(Image.fromarray(pixels).resize((width, height), Image.Resampling.LANCZOS, reducing_gap=3))


def varied_tiles(pixels: Array) -> list[Array]:
    """A constant tile has no natural statistics, and is left out."""
    height, width = pixels.shape[:2]
    tiles = [np.ascontiguousarray(pixels[rows, columns]) for rows in _spans(height) for columns in _spans(width)]
    return [tile for tile in tiles if tile.min() < tile.max() and (tile != tile[0, 0]).any()] or [pixels]


def viewed_shape(shape: tuple[int, ...], viewing_size: int | str) -> tuple[int, int]:
    """The height and width at which a picture is judged. It is never enlarged."""
    if viewing_size == "full":
        return shape[0], shape[1]
    if viewing_size == "auto":  # gradual, so that two nearly equal sizes get nearly equal scores
        viewing_size = max(VIEWING_SIZE, _FULL_UP_TO**2 // min(shape))
    if not str(viewing_size).isdecimal() or int(viewing_size) < 64:
        raise IQAError(
            f'The viewing size is {viewing_size!r}. Give the shorter side in pixels, from 64, or "full" or "auto".'
        )
    factor = min(1, int(viewing_size) / min(shape))
    return round(shape[0] * factor), round(shape[1] * factor)


def _spans(length: int) -> list[slice]:
    """Nearly equal parts that start on multiples of 16, so that each keeps JPEG's grid."""
    count = -(-length // _TILE)
    starts = [length * k // count // 16 * 16 for k in range(count)]
    return [slice(start, stop) for start, stop in zip(starts, [*starts[1:], length])]
