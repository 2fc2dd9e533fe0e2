"""Divide the bands of a pyramid by the strength of their neighbours in space, scale and orientation.

The planes are read as one flat array, in which each entry of the vector of neighbours is a fixed offset.
"""

import math

import numpy as np

from .._types import Array, Grey
from .compiling import kernel
from .lanes import LANES, Lanes, aligned_empty, if_greater, load, store, zero_lanes

_MOST_TAPS = 15  # nine in space, a parent, and five orientations
_ROUNDING = 1e-24  # a band this much weaker than its neighbours is empty, as across perfect stripes
_RUN = 256  # positions that stay in the processor's cache while every block of products passes over them


def normalise(planes: Array, band: int, others: list[int], columns: tuple[int, ...], margin: int) -> Grey:
    """planes[band] over √(yᵀC⁺y / N), centred, where C is the mean of y yᵀ.

    y holds the given columns of the band's 3x3 neighbourhood, and the other planes at its centre.
    """
    taps = [(band, y, x) for x in columns for y in range(3)] + [(other, 1, 1) for other in others]
    offsets = np.resize(np.ravel_multi_index(np.transpose(taps), planes.shape), _MOST_TAPS)
    height, width = planes.shape[1] - 2, planes.shape[2] - 2
    sums = aligned_empty(_MOST_TAPS, _MOST_TAPS, LANES)
    sums[:] = 0
    _add_products(planes.reshape(-1), offsets, len(taps), height, width, sums)
    C = sums.sum(axis=2)[: len(taps), : len(taps)] / (height * width)
    variances, axes = np.linalg.eigh(C, UPLO="U")
    significant = variances > len(taps) * np.spacing(variances.max())
    if C[0, 0] <= _ROUNDING * variances.max():
        return np.zeros((height - 2 * margin, width - 2 * margin))
    whitening = (axes[:, significant] / np.sqrt(variances[significant] * (len(others) + 4))).T
    R = np.zeros((_MOST_TAPS, _MOST_TAPS))  # triangular, so the same length of y takes half the products
    R[: len(whitening), : len(taps)] = np.linalg.qr(whitening, mode="r")
    out = np.empty((height - 2 * margin, width - 2 * margin))
    corner, centre = margin * (width + 3), np.ravel_multi_index((band, 1, 1), planes.shape)
    mean = planes[band, 1:-1, 1:-1].mean()
    out -= _divide(planes.reshape(-1)[corner:], offsets, int(centre), width + 2, R.ravel(), mean, out)
    return out


@kernel
def _add_products(flat: Array, offsets: Array, taps: int, height: int, width: int, sums: Array) -> None:
    """The upper triangle of Σ y yᵀ, in blocks of 3x3 that stay in the processor's registers."""
    whole = width // LANES * LANES
    for i in range(height):
        row = i * (width + 2)
        for left in range(row, row + whole, _RUN):
            for a in range(0, taps, 3):
                for b in range(a, taps, 3):
                    first = second = third = (zero_lanes(), zero_lanes(), zero_lanes())
                    for n in range(left, min(left + _RUN, row + whole), LANES):
                        down, across = _three(flat, offsets, a, n), _three(flat, offsets, b, n)
                        first = _plus_scaled(first, down[0], across)
                        second = _plus_scaled(second, down[1], across)
                        third = _plus_scaled(third, down[2], across)
                    for k in range(3):
                        store(sums, (a, b + k), load(sums, (a, b + k)) + first[k])
                        store(sums, (a + 1, b + k), load(sums, (a + 1, b + k)) + second[k])
                        store(sums, (a + 2, b + k), load(sums, (a + 2, b + k)) + third[k])
        for a in range(taps):
            for b in range(a, taps):
                for n in range(row + whole, row + width):
                    sums[a, b, 0] += flat[offsets[a] + n] * flat[offsets[b] + n]


@kernel
def _three(flat: Array, offsets: Array, k: int, n: int) -> tuple[Lanes, ...]:
    return load(flat, offsets[k] + n), load(flat, offsets[k + 1] + n), load(flat, offsets[k + 2] + n)


@kernel
def _plus_scaled(totals: tuple[Lanes, ...], factor: Lanes, values: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    return totals[0] + factor * values[0], totals[1] + factor * values[1], totals[2] + factor * values[2]


@kernel
def _divide(flat: Array, offsets: Array, centre: int, stride: int, R: Array, mean: float, out: Grey) -> float:
    """Returns the mean of the result."""
    height, width = out.shape
    total = 0.0
    for i in range(height):
        for start in range(0, width, LANES):
            j = min(start, width - LANES)
            n = i * stride + j
            power = _squares(R, flat, offsets, n, 0) + _squares(R, flat, offsets, n, 3)
            power += _squares(R, flat, offsets, n, 6) + _squares(R, flat, offsets, n, 9)
            power += _squares(R, flat, offsets, n, 12)
            store(out, (i, j), if_greater(power, 0, (load(flat, centre + n) - mean) / math.sqrt(power), 0))
        for j in range(width):
            total += out[i, j]
    return total / out.size


@kernel
def _squares(R: Array, flat: Array, offsets: Array, n: int, row: int) -> Lanes:
    """The sum of squares of three entries of R y."""
    white = zero_lanes(), zero_lanes(), zero_lanes()
    for k in range(row, _MOST_TAPS):
        first = row * _MOST_TAPS + k
        column = R[first], R[first + _MOST_TAPS], R[first + 2 * _MOST_TAPS]
        white = _plus_scaled(white, load(flat, offsets[k] + n), column)
    return white[0] * white[0] + white[1] * white[1] + white[2] * white[2]
