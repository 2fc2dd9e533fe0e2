"""The sums behind PSNR-HVS and its relatives, over many 8x8 blocks side by side."""

import numpy as np

from .._types import Array, Pixels
from .block_dct import BLOCKS, gather_blocks, transform_blocks
from .compiling import kernel


@kernel
def regression(a: Array, b: Array) -> tuple[float, float, float]:
    """Both means, and the slope of a on b, which is 1 if b is constant."""
    sum_a = sum_b = products = squares = 0.0
    for n in range(a.size):
        x, y = np.float64(a[n]) - a[0], np.float64(b[n]) - b[0]
        sum_a += x
        sum_b += y
        products += x * y
        squares += y * y
    covariance, variance = products - sum_a * sum_b / a.size, squares - sum_b * sum_b / a.size
    return a[0] + sum_a / a.size, b[0] + sum_b / a.size, covariance / variance if variance > 0 else 1.0


@kernel
def weighted_errors(
    A: Pixels, B: Pixels, sensitivity: Array, masking: Array, masked: bool, shift: float, gain: float, offset: float
) -> Array:
    """The weighted errors of B + shift and of gain B + offset. The DCT is linear, so one transform serves both."""
    down, across = A.shape[0] // 8, A.shape[1] // 8
    a, b, scratch = np.zeros((64, BLOCKS)), np.zeros((64, BLOCKS)), np.zeros((64, BLOCKS))
    level, ratio = np.zeros(BLOCKS), np.zeros((3, BLOCKS))
    shifted, stretched = np.zeros(BLOCKS), np.zeros(BLOCKS)
    for row in range(down):
        for first in range(0, across, BLOCKS):
            count = min(BLOCKS, across - first)
            level[:] = 0.0
            gather_blocks(A, 8 * row, 8 * first, count, a)
            gather_blocks(B, 8 * row, 8 * first, count, b)
            for blocks in (a, b):
                if masked:
                    _variance_ratio(blocks, count, ratio)
                transform_blocks(blocks, count, scratch)
                if masked:
                    _raise_masking_level(blocks, count, masking, ratio, level)
            for n in range(count):
                shifted[n] += (sensitivity[0] * (a[0, n] - b[0, n] - 8 * shift)) ** 2
                stretched[n] += (sensitivity[0] * (a[0, n] - gain * b[0, n] - 8 * offset)) ** 2
            for k in range(1, 64):
                weight, per_level = sensitivity[k] ** 2, 1 / masking[k]
                for n in range(count):
                    shifted[n] += weight * max(abs(a[k, n] - b[k, n]) - level[n] * per_level, 0.0) ** 2
                    stretched[n] += weight * max(abs(a[k, n] - gain * b[k, n]) - level[n] * per_level, 0.0) ** 2
    return np.array([shifted.sum(), stretched.sum()]) / (64 * down * across)


@kernel
def _variance_ratio(blocks: Array, count: int, ratio: Array) -> None:
    """Into ``ratio[0]``: the summed variance of a block's quadrants over the block's own."""
    ratio[:] = 0.0
    within, total, squares = ratio[0], ratio[1], ratio[2]
    for corner in (0, 4, 32, 36):
        quadrant = blocks[corner:]
        for n in range(count):
            linear = square = 0.0
            for y in range(4):
                for x in range(4):
                    linear += quadrant[8 * y + x, n]
                    square += quadrant[8 * y + x, n] ** 2
            within[n] += (square - linear * linear / 16) * (16 / 15)
            total[n] += linear
            squares[n] += square
    for n in range(count):
        whole = (squares[n] - total[n] ** 2 / 64) * (64 / 63)
        within[n] = max(within[n], 0.0) / whole if whole > 0 else 0.0


@kernel
def _raise_masking_level(coefficients: Array, count: int, masking: Array, ratio: Array, level: Array) -> None:
    energy = ratio[1]
    energy[:] = 0.0
    for k in range(1, 64):
        for n in range(count):
            energy[n] += masking[k] * coefficients[k, n] ** 2
    for n in range(count):
        level[n] = max(level[n], np.sqrt(energy[n] * ratio[0, n]) / 32)
