"""SSIM's contrast and structure term for many pairs of planes, which share their windowed means and variances."""

from collections.abc import Sequence

import numpy as np

from .._jit import kernel
from .._lanes import LANES, Lanes, aligned_empty, if_greater, lane_sum, load, repeated, store, transpose
from .._types import Array, Grey
from ._ssim import C2, WINDOW

_PLANES = 7  # always as many, so that one compiled kernel serves
_LANE_NUMBERS = np.arange(LANES, dtype=float)


def pair_similarities(planes: Sequence[Grey], pairs: Sequence[tuple[int, int]]) -> Array:
    """The mean of (2 σab + C2) / (σa² + σb² + C2) for pairs among up to seven planes of at least 18x18 pixels."""
    height, width = planes[0].shape
    padded = (*planes, *[planes[0]] * (_PLANES - len(planes)))
    moments, work = aligned_empty(len(planes), 2, width - 10, LANES), aligned_empty(2, width, LANES)
    return _sum_similarities(padded, np.array(pairs), moments, work) / ((height - 10) * (width - 10))


@kernel
def _sum_similarities(planes: tuple[Grey, ...], pairs: Array, moments: Array, work: Array) -> Array:
    """Eight rows at a time. The last eight overlap those before, and only the new ones count."""
    rows, columns = planes[0].shape[0] - 10, planes[0].shape[1] - 10
    sums, products = np.zeros(len(pairs)), work[1]
    for start in range(0, rows, LANES):
        top = min(start, rows - LANES)
        for p in range(len(moments)):
            _window_means(planes[p], None, top, work[0], moments[p, 0])
            _window_means(planes[p], planes[p], top, work[0], moments[p, 1])
        for n in range(len(pairs)):
            a, b, total = pairs[n, 0], pairs[n, 1], repeated(0)
            _window_means(planes[a], planes[b], top, work[0], products)
            for j in range(columns):
                mean_a, mean_b = load(moments, (a, 0, j)), load(moments, (b, 0, j))
                variances = load(moments, (a, 1, j)) + load(moments, (b, 1, j)) - mean_a * mean_a - mean_b * mean_b
                total += (2 * (load(products, j) - mean_a * mean_b) + C2) / (variances + C2)
            sums[n] += lane_sum(if_greater(start - top, load(_LANE_NUMBERS, 0), 0, total))
    return sums


@kernel
def _window_means(a: Grey, b: Grey | None, top: int, columns: Array, out: Array) -> None:
    """The means of a, or of a times b, under the windows of eight rows. out[j] holds those of column j."""
    width = a.shape[1]
    rows = np.empty((LANES + 10, LANES))
    for start in range(0, width, LANES):
        left = min(start, width - LANES)
        for i in range(LANES + 10):
            values = load(a, (top + i, left))
            store(rows, i, values if b is None else values * load(b, (top + i, left)))
        upper = _weighted(rows, 0), _weighted(rows, 1), _weighted(rows, 2), _weighted(rows, 3)
        lower = _weighted(rows, 4), _weighted(rows, 5), _weighted(rows, 6), _weighted(rows, 7)
        square = transpose(upper + lower)
        for j in range(LANES):
            store(columns, left + j, square[j])
    for j in range(width - 10):
        store(out, j, _weighted(columns, j))


@kernel
def _weighted(samples: Array, first: int) -> Lanes:
    total = WINDOW[5] * load(samples, first + 5)
    for k in range(5):
        total += WINDOW[k] * (load(samples, first + k) + load(samples, first + 10 - k))
    return total
