"""The published maps from SSIM and PSNR-HMA to the linear 0-10 quality scale of Ponomarenko et al. (2020)."""

import numpy as np

from .._types import Array


def linearised_ssim(ssim: Array | float) -> Array:
    """Map SSIM to the linear scale: 4.947 SSIM^11.11 + 3.977.

    Parameters
    ----------
    ssim
        One value or many. A negative one counts as 0.

    Returns
    -------
    ndarray
        Quality from 3.977 to 8.924.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Eq. 3.

    Examples
    --------
    >>> round(float(linearised_ssim(1.0)), 3)
    8.924
    """
    return 4.947 * np.maximum(ssim, 0) ** 11.11 + 3.977


def linearised_psnr_hma(psnr_hma: Array | float) -> Array:
    """Map PSNR-HMA to the linear scale: 0.2264 PSNR-HMA - 0.4754.

    Parameters
    ----------
    psnr_hma
        One value or many, in dB, of the colour version of the metric.

    Returns
    -------
    ndarray
        Quality, not clipped to 0-10.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Eq. 4.

    Examples
    --------
    >>> round(float(linearised_psnr_hma(30)), 2)
    6.32
    """
    return 0.2264 * np.asarray(psnr_hma) - 0.4754
