"""Mean SSIM in one pass over the rows, with no map in memory."""

import numpy as np

from .._types import Array, Pixels
from .compiling import kernel
from .filters import filter_along


@kernel
def streamed_ssim(a: Pixels, b: Pixels, window: Array, C1: float, C2: float, with_luminance: bool) -> float:
    """The window has eleven taps."""
    height, width = a.shape
    # Each row of the ring holds a, b, a² + b² and ab end to end, so one long loop filters all four.
    stride = (width + 7) // 8 * 8
    ring, lines, moments = np.zeros((12, 4, stride)), np.zeros((2, 4 * stride + 16)), np.empty((4, stride))
    flat_ring, flat_moments = ring.reshape(12, -1), moments.reshape(-1)
    total = 0.0
    for i in range(height):
        _enter_row(a[i], b[i], ring[i % 12])
        if i >= 10 and (i % 2 or i == height - 1):
            _filter_ring(flat_ring, i + 1, window, lines[0], lines[1])
            for k in range(1 - i % 2, 2):
                filter_along(lines[k], window, 11, 1, flat_moments)
                total += _row_similarity(moments, width - 10, C1, C2, with_luminance)
    return total / ((height - 10) * (width - 10))


@kernel
def _enter_row(a: Array, b: Array, slot: Array) -> None:
    for j in range(a.size):
        x, y = np.float64(a[j]), np.float64(b[j])
        slot[0, j], slot[1, j], slot[2, j], slot[3, j] = x, y, x * x + y * y, x * y


@kernel
def _filter_ring(ring: Array, oldest: int, window: Array, upper: Array, lower: Array) -> None:
    """Two rows for one reading of the ring, which is too large for the first-level cache."""
    for j in range(ring.shape[1]):
        first = second = 0.0
        previous = ring[np.uint64(oldest % 12), j]
        for k in range(11):
            value = ring[np.uint64((oldest + k + 1) % 12), j]
            first, second, previous = first + window[k] * previous, second + window[k] * value, value
        upper[j], lower[j] = first, second


@kernel
def _row_similarity(moments: Array, count: int, C1: float, C2: float, with_luminance: bool) -> float:
    total = 0.0
    for j in range(count):
        product, squares = 2 * moments[0, j] * moments[1, j], moments[0, j] ** 2 + moments[1, j] ** 2
        numerator, denominator = 2 * moments[3, j] - product + C2, moments[2, j] - squares + C2
        if with_luminance:
            numerator *= product + C1
            denominator *= squares + C1
        total += numerator / denominator
    return total
