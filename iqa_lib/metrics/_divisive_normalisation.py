"""Divide a band of a pyramid by the strength of its neighbours in space, scale and orientation."""

import math

import numpy as np

from .._jit import kernel
from .._lanes import LANES, Lanes, aligned_empty, if_greater, load, store, zero_lanes
from .._types import Array, Grey

_MOST_TAPS = 15  # nine in space, a parent, and five orientations
_RUN = 192  # positions gathered at a time


def normalise(planes: Array, band: int, others: list[int], columns: tuple[int, ...], margin: int) -> Grey:
    """planes[band] over √(yᵀC⁺y / N), centred, where C is the mean of y yᵀ.

    y holds the given columns of the band's 3x3 neighbourhood, and the other planes at its centre.
    """
    taps = np.array([(band, y, x) for x in columns for y in range(3)] + [(other, 1, 1) for other in others])
    height, width = planes.shape[1] - 2, planes.shape[2] - 2
    y, sums = aligned_empty(_MOST_TAPS, _RUN), aligned_empty(_MOST_TAPS, _MOST_TAPS, LANES)
    y[:] = sums[:] = 0
    _add_products(planes, taps, y, sums)
    C = sums.sum(axis=2)[: len(taps), : len(taps)] / (height * width)
    variances, axes = np.linalg.eigh(C, UPLO="U")
    significant = variances > len(taps) * np.spacing(variances.max())
    out = np.zeros((height - 2 * margin, width - 2 * margin))
    if significant.any():
        whitening = (axes[:, significant] / np.sqrt(variances[significant] * (len(others) + 4))).T
        R = np.zeros((_MOST_TAPS, _MOST_TAPS))  # triangular, so the same length of y takes half the products
        R[: len(whitening), : len(taps)] = np.linalg.qr(whitening, mode="r")
        _divide(planes, taps, R, planes[band, 1:-1, 1:-1].mean(), margin, out)
        out -= out.mean()
    return out


@kernel
def _gather(planes: Array, taps: Array, i: int, left: int, count: int, y: Array) -> None:
    """A column of y for each of `count` positions along a row, and zeros up to a multiple of eight."""
    whole = count // LANES * LANES
    for k in range(len(taps)):
        plane, row, start = taps[k, 0], i + taps[k, 1], left + taps[k, 2]
        for j in range(0, whole, LANES):
            store(y, (k, j), load(planes, (plane, row, start + j)))
        if whole < count:
            for j in range(whole, whole + LANES):
                y[k, j] = planes[plane, row, start + j] if j < count else 0.0


@kernel
def _add_products(planes: Array, taps: Array, y: Array, sums: Array) -> None:
    """The upper triangle of Σ y yᵀ, in blocks of 3x3 that stay in the processor's registers."""
    height, width = planes.shape[1] - 2, planes.shape[2] - 2
    for i in range(height):
        for left in range(0, width, _RUN):
            count = min(_RUN, width - left)
            _gather(planes, taps, i, left, count, y)
            for a in range(0, len(taps), 3):
                for b in range(a, len(taps), 3):
                    first, second, third = _three(sums[a], b, 0), _three(sums[a + 1], b, 0), _three(sums[a + 2], b, 0)
                    for j in range(0, count, LANES):
                        down, across = _three(y, a, j), _three(y, b, j)
                        first = _plus_scaled(first, down[0], across)
                        second = _plus_scaled(second, down[1], across)
                        third = _plus_scaled(third, down[2], across)
                    for k in range(3):
                        store(sums, (a, b + k), first[k])
                        store(sums, (a + 1, b + k), second[k])
                        store(sums, (a + 2, b + k), third[k])


@kernel
def _three(rows: Array, first: int, j: int) -> tuple[Lanes, ...]:
    return load(rows, (first, j)), load(rows, (first + 1, j)), load(rows, (first + 2, j))


@kernel
def _plus_scaled(totals: tuple[Lanes, ...], factor: Lanes, values: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    return totals[0] + factor * values[0], totals[1] + factor * values[1], totals[2] + factor * values[2]


@kernel
def _divide(planes: Array, taps: Array, R: Array, mean: float, margin: int, out: Grey) -> None:
    height, width = out.shape
    y = np.zeros((_MOST_TAPS, LANES))
    for i in range(height):
        for start in range(0, width, LANES):
            j = min(start, width - LANES)
            for k in range(len(taps)):
                store(y, k, load(planes, (taps[k, 0], i + margin + taps[k, 1], j + margin + taps[k, 2])))
            power = _three_squares(R, y, 0) + _three_squares(R, y, 3) + _three_squares(R, y, 6)
            power += _three_squares(R, y, 9) + _three_squares(R, y, 12)
            centred = load(planes, (taps[0, 0], i + margin + 1, j + margin + 1)) - mean
            store(out, (i, j), if_greater(power, 0, centred / math.sqrt(power), 0))


@kernel
def _three_squares(R: Array, y: Array, row: int) -> Lanes:
    """The sum of squares of three entries of R y."""
    white = zero_lanes(y), zero_lanes(y), zero_lanes(y)
    for k in range(row, _MOST_TAPS):
        white = _plus_scaled(white, load(y, k), (R[row, k], R[row + 1, k], R[row + 2, k]))
    return white[0] * white[0] + white[1] * white[1] + white[2] * white[2]
