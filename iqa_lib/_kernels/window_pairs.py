"""Means of SSIM's contrast and structure terms, for metrics that compare many pairs of planes.

Planes are read in tiles of eight rows of windows, which stay in the processor's cache. The last eight rows overlap
those before them, and only the new ones count.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._types import Array, Grey
from ..metrics._ssim import C2, WINDOW
from .compiling import kernel
from .filters import Taps, pad
from .lanes import LANES, Lanes, aligned_empty, if_greater, lane_sum, load, store, transpose, zero_lanes

_PLANES = 7  # always as many, so that one compiled kernel serves
_TILE = 128  # windows side by side
_LANE_NUMBERS = np.arange(LANES, dtype=float)


def pair_similarities(planes: Sequence[Grey], pairs: Sequence[tuple[int, int]]) -> Array:
    """The mean of (2 σab + C2) / (σa² + σb² + C2) for pairs among up to seven planes of at least 18 rows."""
    height, width = planes[0].shape
    padded = (*planes, *[planes[0]] * (_PLANES - len(planes)))
    moments, work = aligned_empty(len(planes), 2, _TILE * LANES), aligned_empty(2, (_TILE + 10) * LANES)
    return _sum_similarities(padded, np.array(pairs), moments, work) / ((height - 10) * (width - 10))


def mean_contrast_and_structure(
    a: Grey, b: Grey, window: Taps, region: tuple[Array, Array] | None = None
) -> tuple[float, float, float]:
    """The means of the two factors, and that of structure in the region where chosen rows and columns cross."""
    if margin := (11 - len(window)) // 2:  # zeros make up eleven taps, so that one compiled kernel serves
        a, b, window = pad(a, margin, "zero"), pad(b, margin, "zero"), (0.0,) * margin + window + (0.0,) * margin
    rows, columns = (np.ones(n - 10) for n in a.shape) if region is None else (chosen * 1.0 for chosen in region)
    count = rows.size * columns.size
    if missing := max(0, LANES - rows.size):
        a, b, rows = np.pad(a, ((missing, 0), (0, 0))), np.pad(b, ((missing, 0), (0, 0))), np.pad(rows, (missing, 0))
    work = aligned_empty(6, (_TILE + 10) * LANES)
    contrast, structure, within = _sum_factors(a, b, window, missing, rows, columns, work)
    return contrast / count, structure / count, within / (rows.sum() * columns.sum())


@kernel
def _sum_similarities(planes: tuple[Grey, ...], pairs: Array, moments: Array, work: Array) -> Array:
    """Each plane's mean and mean square serve all of its pairs."""
    rows, columns = planes[0].shape[0] - 10, planes[0].shape[1] - 10
    sums, products = np.zeros(len(pairs)), work[1]
    for start in range(0, rows, LANES):
        for left in range(0, columns, _TILE):
            tile = min(start, rows - LANES), left, min(_TILE, columns - left)
            for p in range(len(moments)):
                _window_means(planes[p], None, WINDOW, tile, work[0], moments[p, 0])
                _window_means(planes[p], planes[p], WINDOW, tile, work[0], moments[p, 1])
            for n in range(len(pairs)):
                a, b, total = pairs[n, 0], pairs[n, 1], zero_lanes(work)
                _window_means(planes[a], planes[b], WINDOW, tile, work[0], products)
                for j in range(0, tile[2] * LANES, LANES):
                    mean_a, mean_b = load(moments, (a, 0, j)), load(moments, (b, 0, j))
                    squares = load(moments, (a, 1, j)) + load(moments, (b, 1, j))
                    variances = squares - mean_a * mean_a - mean_b * mean_b
                    total += (2 * (load(products, j) - mean_a * mean_b) + C2) / (variances + C2)
                sums[n] += _sum_from(total, start - tile[0])
    return sums


@kernel
def _sum_factors(a: Grey, b: Grey, window: Taps, first_row: int, rows: Array, columns: Array, work: Array) -> Array:
    """`work` holds the windowed means of a, b, a², b² and ab, and a plane of scratch."""
    sums = np.zeros(3)
    for start in range(first_row, rows.size, LANES):
        for left in range(0, columns.size, _TILE):
            tile = min(start, rows.size - LANES), left, min(_TILE, columns.size - left)
            for k in range(2):
                _window_means(b if k else a, None, window, tile, work[5], work[k])
            for k in range(3):
                _window_means(b if k == 1 else a, b if k else a, window, tile, work[5], work[2 + k])
            contrast = structure = within = zero_lanes(work)
            for j in range(0, tile[2] * LANES, LANES):
                mean_a, mean_b = load(work, (0, j)), load(work, (1, j))
                variance_a, variance_b = load(work, (2, j)) - mean_a * mean_a, load(work, (3, j)) - mean_b * mean_b
                shared = 2 * math.sqrt(max(variance_a, 0) * max(variance_b, 0)) + C2
                here = (2 * (load(work, (4, j)) - mean_a * mean_b) + C2) / shared
                contrast += shared / (variance_a + variance_b + C2)
                structure += here
                within += here * columns[left + j // LANES]
            for k, total in enumerate((contrast, structure, within * load(rows, tile[0]))):
                sums[k] += _sum_from(total, start - tile[0])
    return sums


@kernel
def _sum_from(lanes: Lanes, first: int) -> float:
    return lane_sum(if_greater(first, load(_LANE_NUMBERS, 0), 0, lanes))


@kernel
def _window_means(a: Grey, b: Grey | None, window: Taps, tile: tuple[int, ...], columns: Array, out: Array) -> None:
    """The means of a, or of a times b, under the windows of a tile. `out` gets them column by column.

    Filter down and turn the result, so that filtering along is again a sum of whole lanes.
    """
    top, left, count = tile
    for start in range(0, count + 10, LANES):
        j = min(start, count + 10 - LANES)
        rows = _six_rows(a, b, top, left + j) + _six_rows(a, b, top + 6, left + j) + _six_rows(a, b, top + 12, left + j)
        square = transpose(_four_means(rows[:14], window) + _four_means(rows[4:], window))
        for k in range(LANES):
            store(columns, (j + k) * LANES, square[k])
    for j in range(count):
        total = window[5] * load(columns, (j + 5) * LANES)
        for k in range(5):
            total += window[k] * (load(columns, (j + k) * LANES) + load(columns, (j + 10 - k) * LANES))
        store(out, j * LANES, total)


@kernel
def _six_rows(a: Grey, b: Grey | None, i: int, j: int) -> tuple[Lanes, ...]:
    """Tuples, unlike arrays, stay in the processor's registers."""
    upper = _product(a, b, i, j), _product(a, b, i + 1, j), _product(a, b, i + 2, j)
    return upper + (_product(a, b, i + 3, j), _product(a, b, i + 4, j), _product(a, b, i + 5, j))


@kernel
def _product(a: Grey, b: Grey | None, i: int, j: int) -> Lanes:
    return load(a, (i, j)) if b is None else load(a, (i, j)) * load(b, (i, j))


@kernel
def _four_means(rows: tuple[Lanes, ...], window: Taps) -> tuple[Lanes, ...]:
    return _mean(rows[:11], window), _mean(rows[1:12], window), _mean(rows[2:13], window), _mean(rows[3:14], window)


@kernel
def _mean(samples: tuple[Lanes, ...], window: Taps) -> Lanes:
    total = window[5] * samples[5]
    for k in range(5):
        total += window[k] * (samples[k] + samples[10 - k])
    return total
