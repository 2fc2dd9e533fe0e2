"""The published maps from SSIM and PSNR-HMA to the linear 0-10 quality scale of Ponomarenko et al. (2020)."""

import numpy as np

from .._types import Array


def linearised_ssim(ssim: Array | float) -> Array:
    """Eq. 3: 4.947 SSIM^11.11 + 3.977. A negative SSIM counts as 0."""
    return 4.947 * np.maximum(ssim, 0) ** 11.11 + 3.977


def linearised_psnr_hma(psnr_hma: Array | float) -> Array:
    """Eq. 4: 0.2264 PSNR-HMA - 0.4754, for the colour version of the metric. Not clipped to 0-10."""
    return 0.2264 * np.asarray(psnr_hma) - 0.4754
