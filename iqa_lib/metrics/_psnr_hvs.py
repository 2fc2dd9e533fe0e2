"""PSNR-HVS and its relatives: errors of 8x8 DCT coefficients, weighted as the eye weighs them."""

import numpy as np

from .._kernels.block_dct import BLOCKS, gather_blocks, transform_blocks
from .._kernels.compiling import kernel
from .._types import Array, Pixels
from ..images._color import compact_grey, studio_ycbcr
from ._psnr import decibels

_QUANTISATION = np.array(
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
).ravel()
_SENSITIVITY = np.round(25.735088 / _QUANTISATION, 6)
_MASKING = np.round((10 / _QUANTISATION) ** 2, 6)


def psnr_hvs(image: Pixels, reference: Pixels) -> float:
    """PSNR with DCT errors weighted by contrast sensitivity, in dB. Partial blocks are dropped.

    References
    ----------
    .. [1] K. Egiazarian et al., "New Full-Reference Quality Metrics Based on HVS", VPQM 2006.
    """
    return decibels(_errors(reference, image, 0.0, 1.0, 0.0, False)[0])


def psnr_hvs_m(image: Pixels, reference: Pixels) -> float:
    """PSNR-HVS without the errors that each block's own texture masks.

    References
    ----------
    .. [1] N. Ponomarenko et al., "On Between-Coefficient Contrast Masking of DCT Basis Functions", VPQM 2007.
    """
    return decibels(_errors(reference, image, 0.0, 1.0, 0.0, True)[0])


def psnr_ha(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """PSNR-HVS that largely forgives a shift of the mean and a change of contrast.

    With ``color``, the errors of rounded studio-range Y, Cb and Cr are pooled as (Y + Cb/2 + Cr/2) / 2, which
    gives TID2013's published values. Without it the images are converted to grey, as for the authors' release.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Modified Image Visual Quality Metrics for Contrast Change and Mean Shift
       Accounting", CADSM 2011.
    """
    return _forgiving_psnr(image, reference, color, masked=False)


def psnr_hma(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """PSNR-HVS-M with the corrections and the colour option of PSNR-HA."""
    return _forgiving_psnr(image, reference, color, masked=True)


def _forgiving_psnr(image: Pixels, reference: Pixels, color: bool, masked: bool) -> float:
    if not color:
        return decibels(_forgiving_error(compact_grey(reference), compact_grey(image), masked))
    y, cb, cr = (_forgiving_error(studio_ycbcr(reference, k), studio_ycbcr(image, k), masked) for k in range(3))
    return decibels((y + cb / 2 + cr / 2) / 2)


def _forgiving_error(A: Pixels, B: Pixels, masked: bool) -> float:
    mean_A, mean_B, p = _regression(A.ravel(), B.ravel())
    delta = mean_A - mean_B
    shifted, stretched = _errors(A, B, delta, p, mean_A - p * mean_B, masked)
    error = stretched + (0.002 if p < 1 else 0.25) * (shifted - stretched) if shifted > stretched else shifted
    return error + 0.04 * delta**2


@kernel
def _regression(a: Array, b: Array) -> tuple[float, float, float]:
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
def _errors(A: Pixels, B: Pixels, shift: float, gain: float, offset: float, masked: bool) -> tuple[float, float]:
    """The weighted errors of B + shift and of gain B + offset. The DCT is linear, so one transform serves both."""
    down, across = A.shape[0] // 8, A.shape[1] // 8
    a, b, scratch = np.zeros((64, BLOCKS)), np.zeros((64, BLOCKS)), np.zeros((64, BLOCKS))
    level, ratio = np.zeros(BLOCKS), np.zeros((3, BLOCKS))
    shifted, stretched = np.zeros(BLOCKS), np.zeros(BLOCKS)
    for row in range(down):
        for first in range(0, across, BLOCKS):
            count = min(BLOCKS, across - first)
            level[:] = 0.0
            gather_blocks(A, 8 * row, 8 * first, count, 8, a)
            gather_blocks(B, 8 * row, 8 * first, count, 8, b)
            for blocks in (a, b):
                if masked:
                    _variance_ratio(blocks, count, ratio)
                transform_blocks(blocks, count, scratch)
                if masked:
                    _raise_masking_level(blocks, count, ratio, level)
            for n in range(count):
                shifted[n] += (_SENSITIVITY[0] * (a[0, n] - b[0, n] - 8 * shift)) ** 2
                stretched[n] += (_SENSITIVITY[0] * (a[0, n] - gain * b[0, n] - 8 * offset)) ** 2
            for k in range(1, 64):
                weight, per_level = _SENSITIVITY[k] ** 2, 1 / _MASKING[k]
                for n in range(count):
                    shifted[n] += weight * max(abs(a[k, n] - b[k, n]) - level[n] * per_level, 0.0) ** 2
                    stretched[n] += weight * max(abs(a[k, n] - gain * b[k, n]) - level[n] * per_level, 0.0) ** 2
    return shifted.sum() / (64 * down * across), stretched.sum() / (64 * down * across)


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
def _raise_masking_level(coefficients: Array, count: int, ratio: Array, level: Array) -> None:
    energy = ratio[1]
    energy[:] = 0.0
    for k in range(1, 64):
        for n in range(count):
            energy[n] += _MASKING[k] * coefficients[k, n] ** 2
    for n in range(count):
        level[n] = max(level[n], np.sqrt(energy[n] * ratio[0, n]) / 32)
