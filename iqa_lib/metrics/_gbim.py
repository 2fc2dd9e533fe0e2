"""The generalised block-edge impairment metric."""

import math

import numpy as np

from .._kernels.filters import strips
from .._types import Array, Pixels

_LAMBDA = math.log(1 + math.sqrt(174)) / math.log(1 + math.sqrt(81))


def gbim(image: Pixels) -> float:
    """Weighted differences across 8x8 block boundaries, over those inside blocks. About 1 without blocking.

    There is no authors' code; this agrees with M. Naccari's implementation. Our conventions: the image is
    cropped to whole blocks, and the norm of differences is at least 1, so that flat blocks give a finite value.

    References
    ----------
    .. [1] H. R. Wu, M. Yuen, "A Generalized Block-Edge Impairment Metric for Video Coding", IEEE SPL 4(11), 1997.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    whole = image[:height, :width]
    return (_down_columns(whole) + _down_columns(whole.T)) / 2


def _down_columns(image: Pixels) -> float:
    """The measure for the boundaries between rows of blocks."""
    S = np.sqrt(np.sum([_weighted_squares(columns.T) for columns in strips(image.T)], axis=0))
    return float(S[0] / S[1:].mean() if S[1:].any() else max(S[0], 1.0))


def _weighted_squares(image: Pixels) -> Array:
    """Of the differences down the columns, summed for each of the eight places in a block."""
    plane = np.ascontiguousarray(image, dtype=float)
    blocks = plane.reshape(-1, 8, plane.shape[1])
    mu, sigma = ((values[:-1] + values[1:]) / 2 for values in (blocks.mean(axis=1), blocks.std(axis=1)))
    dark = mu <= 81
    weights = np.where(dark, _LAMBDA, 1) * np.log(1 + np.sqrt(np.abs(np.where(dark, mu, 255 - mu))) / (1 + sigma))
    steps = np.diff(plane[7:], axis=0).reshape(-1, 8, plane.shape[1])  # the first of each eight crosses a boundary
    return np.einsum("knj,knj,kj->n", steps, steps, weights**2)
