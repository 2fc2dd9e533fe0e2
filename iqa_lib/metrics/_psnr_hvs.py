"""PSNR-HVS and its relatives: errors of 8x8 DCT coefficients, weighted as the eye weighs them."""

import numpy as np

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

    References
    ----------
    .. [1] K. Egiazarian et al., "New Full-Reference Quality Metrics Based on HVS", VPQM 2006.
    """
    return decibels(_errors(reference, image, masked=False)[0])


def psnr_hvs_m(image: Pixels, reference: Pixels) -> float:
    """PSNR-HVS without the errors that each block's own texture masks.

    References
    ----------
    .. [1] N. Ponomarenko et al., "On Between-Coefficient Contrast Masking of DCT Basis Functions", VPQM 2007.
    """
    return decibels(_errors(reference, image, masked=True)[0])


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
    mean_A, mean_B, p = regression(A.ravel(), B.ravel())
    delta = mean_A - mean_B
    shifted, stretched = _errors(A, B, masked, delta, p, mean_A - p * mean_B)
    error = stretched + (0.002 if p < 1 else 0.25) * (shifted - stretched) if shifted > stretched else shifted
    return error + 0.04 * delta**2


def _errors(A: Pixels, B: Pixels, masked: bool, shift: float = 0.0, gain: float = 1.0, offset: float = 0.0) -> Array:
    """The mean of (sensitivity x DCT error)², for B + shift and for gain B + offset.

    If ``masked``, each error but the mean's is first lowered by the block's masking level over its entry of the
    masking table. That level is the larger of the two images' √(masked energy x variance ratio) / 32.
    """
    return weighted_errors(A, B, _SENSITIVITY, _MASKING, masked, shift, gain, offset)
