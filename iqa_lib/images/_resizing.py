"""Resizing by MATLAB's conventions, on which the authors' numbers depend."""

import math
from functools import reduce

import numpy as np
import scipy  # loads each part on first use

from .._kernels.filters import filter_and_halve, pad
from .._types import Array, Grey, Pixels

_HALVING = tuple(weight / 256 for weight in (-3, -9, 29, 111, 111, 29, -9, -3))


def resize(image: Pixels, size: float | tuple[int, int], border: str = "mirror") -> Grey:
    """MATLAB's bicubic ``imresize``, by a factor or to a shape. Neither rounded nor clipped."""
    if size == 0.5:  # the factor that most metrics use, whose weights are the same everywhere
        return filter_and_halve(pad(image, (3, 4), border), _HALVING)
    if isinstance(size, tuple):
        down, across = (_resampling(n, m, m / n, border) for n, m in zip(image.shape, size))
    else:
        down, across = (_resampling(n, math.ceil(size * n), size, border) for n in image.shape)
    return down @ (across @ image.T).T


def _resampling(length: int, new_length: int, scale: float, border: str) -> "scipy.sparse.csr_array":
    """A row for each output sample, with the weights of the input samples that it draws on."""
    stretch = min(scale, 1.0)
    centres = (np.arange(new_length) + 0.5) / scale - 0.5
    indices = (np.floor(centres - 2 / stretch)[:, None] + 1 + np.arange(math.ceil(4 / stretch))).astype(np.int64)
    x = np.abs(stretch * (centres[:, None] - indices))
    weights = np.where(x <= 1, (1.5 * x - 2.5) * x * x + 1, np.where(x <= 2, ((-0.5 * x + 2.5) * x - 4) * x + 2, 0))
    weights /= weights.sum(axis=1, keepdims=True)
    if border == "mirror":
        indices = np.minimum(indices % (2 * length), 2 * length - 1 - indices % (2 * length))
    places = np.arange(new_length).repeat(indices.shape[1]), np.clip(indices, 0, length - 1).ravel()
    return scipy.sparse.csr_array((weights.ravel(), places), (new_length, length))


def box_reduce(image: Pixels, factor: int, border: str) -> Grey:
    """Average factor x factor boxes, and keep every factor-th row and column from the first."""
    padded = pad(image.astype(float, copy=False), ((factor - 1) // 2, factor // 2), border)
    height, width = image.shape
    rows = reduce(np.add, (padded[k : k + height : factor] for k in range(factor)))
    return reduce(np.add, (rows[:, k : k + width : factor] for k in range(factor))) / factor**2


def viewing_factor(image: Array) -> int:
    """The reduction that brings the shorter side to about 256 pixels."""
    return max(1, math.floor(min(image.shape[:2]) / 256 + 0.5))
