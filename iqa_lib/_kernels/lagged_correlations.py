"""A plane's correlation with itself at several distances, from sums and without listing the pairs."""

import numpy as np

from .._types import Array, Grey
from .strips import STRIP_ROWS


def lagged_correlations(levels: Grey, distances: Array) -> Array:
    """For each distance, Pearson's r over all pairs at its eight offsets. Each pair counts in both orders."""
    # A pixel has 3 x 3 - 1 partners, but for the rows and columns of them that fall outside.
    rows, columns = (_partners_within(n, distances) for n in levels.shape)
    count = rows.sum(axis=1) * columns.sum(axis=1) - levels.size
    mean, square = ((np.sum((rows @ x) * columns, axis=1) - x.sum()) / count for x in (levels, levels**2))
    products = 2 * _lagged_products(levels, distances).sum(axis=1)
    variance = square - mean**2
    return np.divide(products / count - mean**2, variance, out=np.zeros_like(variance), where=variance > 0)


def _lagged_products(levels: Grey, distances: Array) -> Array:
    """For each distance, the sum of products with the pixel to the right, and with the three below."""
    # With zeros beyond each row and below the last, an offset is one shift of the flattened band.
    padded = np.pad(levels, (0, distances.max() + 1))
    flat, stride = padded.ravel(), padded.shape[1]
    shifts, sums = np.outer(distances, [1, stride - 1, stride, stride + 1]), np.zeros((len(distances), 4))
    for top in range(0, len(levels), STRIP_ROWS):
        start, stop = top * stride, min(top + STRIP_ROWS, len(levels)) * stride
        sums += [[flat[start:stop] @ flat[start + shift : stop + shift] for shift in four] for four in shifts]
    return sums


def _partners_within(length: int, distances: Array) -> Array:
    """For each distance d and each position i, how many of i - d, i and i + d lie within the length."""
    i, d = np.arange(length), distances[:, None]
    return 1.0 + (i >= d) + (i < length - d)
