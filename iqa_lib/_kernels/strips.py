"""Apply a NumPy function to an image a strip at a time, so that its intermediate arrays stay in the processor's cache.

Each helper returns what the function would for the whole image, so a method is written once, without strips.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array
from .filters import Taps

STRIP_ROWS = 64  # whole 8x8 blocks; and with a width of whole blocks, whole runs of 512 samples
STRIP_PIXELS = 8192


def strips(image: Array, overlap: int = 0) -> list[Array]:
    """Each strip ends with the first ``overlap`` rows of the next."""
    return [image[top : top + STRIP_ROWS + overlap] for top in range(0, len(image) - overlap, STRIP_ROWS)]


def sum_over_rows(function: Callable[..., Any], *images: Array) -> Any:
    """``function(*images)``, where that is a sum over the rows, or over the rows of 8x8 blocks."""
    return sum(function(*parts) for parts in zip(*map(strips, images)))


def mean_over_rows(function: Callable[[Array], Any], image: Array) -> Any:
    """``function(image)``, where that is a mean over the rows."""
    return sum(len(part) * function(part) for part in strips(image)) / len(image)


def sum_over_windows(function: Callable[..., Any], *images: Array, window: Taps) -> Any:
    """``function(*images, window)``, where that is a sum over the positions at which the window fits."""
    cut = [strips(image, len(window) - 1) for image in images]
    return sum(function(*parts, window) for parts in zip(*cut))


def map_neighbourhoods(function: Callable[[Array], Array], image: Array, reach: int) -> Array:
    """``function(image)``, where each pixel's result depends only on the pixels within ``reach`` of it."""
    parts = []
    for top in range(0, len(image), STRIP_ROWS):
        above = min(top, reach)
        result = function(image[top - above : top + STRIP_ROWS + reach])
        parts.append(result[above : above + STRIP_ROWS])
    return np.concatenate(parts)


def map_pixels(function: Callable[[Array], Array], pixels: Array) -> Array:
    """``function(pixels)``, where that is a stack of planes in which each pixel's values depend on it alone."""
    rows = max(1, STRIP_PIXELS // math.prod(pixels.shape[1:2]))
    first = function(pixels[:rows])
    planes = np.empty((len(first), len(pixels), *first.shape[2:]))
    planes[:, :rows] = first
    for top in range(rows, len(pixels), rows):
        planes[:, top : top + rows] = function(pixels[top : top + rows])
    return planes
