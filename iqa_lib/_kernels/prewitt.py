"""GMSD's map in one pass over the rows."""

import numpy as np

from .._types import Array, Grey, Pixels
from .compiling import kernel


@kernel
def halved_prewitt_similarity(image: Pixels, reference: Pixels, constant: float) -> Grey:
    """(2 g h + c) / (g² + h² + c), where g and h are the magnitudes of Prewitt's gradient at half size."""
    c = constant * 12**2  # our gradients are 12 times too large: we sum 2x2 boxes, and Prewitt's three taps
    height, width = (image.shape[0] + 1) // 2, (image.shape[1] + 1) // 2
    out, powers = np.empty((height, width)), np.empty((2, width))
    rings = np.zeros((2, 3, width + 2))  # the last three rows of each half-size picture
    for i in range(height + 1):
        _halve_row(image, i, rings[0, i % 3, 1:-1])
        _halve_row(reference, i, rings[1, i % 3, 1:-1])
        if i > 0:
            for k in range(2):
                _squared_gradient(rings[k, (i + 1) % 3], rings[k, (i + 2) % 3], rings[k, i % 3], powers[k])
            for j in range(width):
                g, h = powers[0, j], powers[1, j]
                out[i - 1, j] = (2 * np.sqrt(g * h) + c) / (g + h + c)
    return out


@kernel
def _halve_row(image: Pixels, i: int, sums: Array) -> None:
    sums[:] = 0.0
    for y in range(2 * i, min(2 * i + 2, len(image))):
        row = image[y]
        for j in range(row.size // 2):
            sums[j] += row[2 * j] + row[2 * j + 1]
        if row.size % 2:
            sums[-1] += row[-1]


@kernel
def _squared_gradient(above: Array, level: Array, below: Array, out: Array) -> None:
    for j in range(out.size):
        across = (above[j] - above[j + 2]) + (level[j] - level[j + 2]) + (below[j] - below[j + 2])
        down = (above[j] - below[j]) + (above[j + 1] - below[j + 1]) + (above[j + 2] - below[j + 2])
        out[j] = across * across + down * down


@kernel
def sample_deviation(values: Array) -> float:
    """np.std with ddof=1, which would itself take half as long as the map."""
    total = squares = 0.0
    for n in range(values.size):
        total += values[n]
    for n in range(values.size):
        squares += (values[n] - total / values.size) ** 2
    return np.sqrt(squares / (values.size - 1))
