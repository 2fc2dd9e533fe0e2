"""Filtering in the frequency domain with little memory."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import TypeVar

import numpy as np
import scipy  # loads each part on first use

from .._types import Array, Grey

_Masks = TypeVar("_Masks")
_CACHED_PIXELS = 6_000_000  # a pyramid's masks take 34 bytes a pixel, which a larger image should not leave behind


def remembered(masks: Callable[[int, int], _Masks]) -> Callable[[int, int], _Masks]:
    """Keep what ``masks(height, width)`` gave for the last two sizes, unless those were huge."""
    cached = lru_cache(maxsize=2)(masks)

    @wraps(masks)
    def of_size(height: int, width: int) -> _Masks:
        return cached(height, width) if height * width <= _CACHED_PIXELS else masks(height, width)

    return of_size


def inverse_dft(spectrum: Array, out: Grey) -> None:
    """As irfft2, without the two further planes that it would allocate. The spectrum is overwritten."""
    np.fft.irfft(scipy.fft.ifft(spectrum, axis=0, overwrite_x=True), out.shape[1], out=out)
