"""PSNR-HVS and its relatives: errors of 8x8 DCT coefficients, weighted as the eye weighs them."""

import numpy as np
import scipy  # loads each part on first use

from .._kernels.dct_errors import regression, weighted_errors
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

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] K. Egiazarian et al., "New Full-Reference Quality Metrics Based on HVS", VPQM 2006.
    """
    return decibels(_error(reference, image, masked=False))


def psnr_hvs_m(image: Pixels, reference: Pixels) -> float:
    """PSNR-HVS without the errors that each block's own texture masks.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] N. Ponomarenko et al., "On Between-Coefficient Contrast Masking of DCT Basis Functions", VPQM 2007.
    """
    return decibels(_error(reference, image, masked=True))


def psnr_ha(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """PSNR-HVS that largely forgives a shift of the mean and a change of contrast.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. With ``color`` they are not: the errors of rounded studio-range Y, Cb and Cr are pooled as (Y +
    Cb/2 + Cr/2) / 2, which gives TID2013's published values.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Modified Image Visual Quality Metrics for Contrast Change and Mean Shift
       Accounting", CADSM 2011.
    """
    return _forgiving_psnr(image, reference, color, masked=False)


def psnr_hma(image: Pixels, reference: Pixels, *, color: bool = False) -> float:
    """PSNR-HVS-M that, like PSNR-HA, largely forgives a shift of the mean and a change of contrast.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. With ``color`` they are not: the errors of rounded studio-range Y, Cb and Cr are pooled as (Y +
    Cb/2 + Cr/2) / 2, which gives TID2013's published values.

    References
    ----------
    .. [1] N. Ponomarenko et al., "Modified Image Visual Quality Metrics for Contrast Change and Mean Shift
       Accounting", CADSM 2011.
    """
    return _forgiving_psnr(image, reference, color, masked=True)


def _forgiving_psnr(image: Pixels, reference: Pixels, color: bool, masked: bool) -> float:
    if not color:
        return decibels(_forgiving_error(compact_grey(reference), compact_grey(image), masked))
    y, cb, cr = (_forgiving_error(studio_ycbcr(reference, k), studio_ycbcr(image, k), masked) for k in range(3))
    return decibels((y + cb / 2 + cr / 2) / 2)


def plain_error(A: Pixels, B: Pixels, masked: bool) -> float:
    """The definition of the MSE in PSNR-HVS, or if ``masked`` in PSNR-HVS-M. A is the reference."""
    return _weighted_error(A, B, _masking_level(A, B) if masked else 0)


def plain_forgiving_error(A: Pixels, B: Pixels, masked: bool) -> float:
    """The definition of the MSE in PSNR-HA, or if ``masked`` in PSNR-HMA."""
    delta = A.mean() - B.mean()
    C = B + delta  # with the mean of A
    p = np.mean((A - A.mean()) * (C - C.mean())) / C.var() if np.ptp(C) > 0 else 1
    D = C.mean() + p * (C - C.mean())  # and with the contrast that fits A best
    level = _masking_level(A, C) if masked else 0
    return _forgiven(_weighted_error(A, C, level), _weighted_error(A, D, level), p, delta)


def _forgiven(error_C: float, error_D: float, p: float, delta: float) -> float:
    """Of the error that is due to contrast, 0.2% counts if the contrast rose (p < 1), and a quarter if it fell."""
    share = 0.002 if p < 1 else 0.25
    error = error_D + share * (error_C - error_D) if error_C > error_D else error_C
    return error + 0.04 * delta**2


def _weighted_error(A: Pixels, B: Pixels, level: Array | float) -> float:
    """The mean of (sensitivity x DCT error)². The masking level lowers each error but that of a block's mean."""
    u = np.abs(_dct(_blocks(A)) - _dct(_blocks(B)))
    u[:, 1:] = np.maximum(u[:, 1:] - level / _MASKING[1:], 0)
    return float(np.mean((_SENSITIVITY * u) ** 2))


def _masking_level(A: Pixels, B: Pixels) -> Array:
    """For each block, the larger of the two images' √(E δ) / 32, as a column."""
    levels = []
    for blocks in _blocks(A), _blocks(B):
        E = np.sum(_MASKING[1:] * _dct(blocks)[:, 1:] ** 2, axis=1)
        # An edge has much energy but masks little. It shows by quadrants that are flatter than the whole block.
        V_quadrants = 16 * blocks.reshape(-1, 2, 4, 2, 4).var(axis=(2, 4), ddof=1).sum(axis=(1, 2))
        V_block = 64 * blocks.var(axis=(1, 2), ddof=1)
        delta = np.divide(V_quadrants, V_block, out=np.zeros(len(blocks)), where=V_block > 0)
        levels.append(np.sqrt(E * delta) / 32)
    return np.max(levels, axis=0)[:, None]


def _blocks(plane: Pixels) -> Array:
    down, across = (n // 8 for n in plane.shape)
    whole = plane[: 8 * down, : 8 * across].astype(float)
    return whole.reshape(down, 8, across, 8).swapaxes(1, 2).reshape(-1, 8, 8)


def _dct(blocks: Array) -> Array:
    """A row of 64 coefficients for each block, of which the first is its mean's."""
    return scipy.fft.dctn(blocks, axes=(1, 2), norm="ortho").reshape(-1, 64)


def _error(A: Pixels, B: Pixels, masked: bool) -> float:
    """``plain_error``, compiled."""
    return weighted_errors(A, B, _SENSITIVITY, _MASKING, masked, 0.0, 1.0, 0.0)[0]


def _forgiving_error(A: Pixels, B: Pixels, masked: bool) -> float:
    """``plain_forgiving_error``, compiled. The kernel takes C as B + delta, and D as p B + offset."""
    mean_A, mean_B, p = regression(A.ravel(), B.ravel())
    delta, offset = mean_A - mean_B, mean_A - p * mean_B
    error_C, error_D = weighted_errors(A, B, _SENSITIVITY, _MASKING, masked, delta, p, offset)
    return _forgiven(error_C, error_D, p, delta)
