"""Metric Q: the strength of oriented structure."""

import numpy as np

from .._kernels.strips import sum_over_rows
from .._types import Grey

_SIGNIFICANCE = 0.001 ** (1 / 63)
_TAU = ((1 - _SIGNIFICANCE) / (1 + _SIGNIFICANCE)) ** 0.5


def metric_q(image: Grey) -> float:
    """The mean over 8x8 patches of s1 R, counting only patches with a significant orientation.

    s1 ≥ s2 are the singular values of a patch's gradients, and R = (s1 - s2) / (s1 + s2) is their coherence.
    Blur and noise both lower it. The oriented patches are found on the image itself.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] X. Zhu, P. Milanfar, "Automatic Parameter Selection for Denoising Algorithms Using a No-Reference
       Measure of Image Content", IEEE TIP 19(12), 2010.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    return sum_over_rows(_summed_strength, image[:height, :width]) / (height * width // 64)


def _summed_strength(image: Grey) -> float:
    """Σ s1 R over the oriented patches. The axes are i and j within a patch, and the patch's row m and column n."""
    patches = image.reshape(len(image) // 8, 8, -1, 8).transpose(1, 3, 0, 2).copy()
    gy, gx = np.gradient(patches, axis=(0, 1))  # inside each patch, and one-sided at its border
    # s1² and s2² are the eigenvalues of the matrix [xx xy; xy yy] of the gradients' summed products.
    xx, yy, xy = (np.einsum("ijmn,ijmn->mn", a, b) for a, b in ((gx, gx), (gy, gy), (gx, gy)))
    spread = np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    s1, s2 = np.sqrt((xx + yy) / 2 + spread), np.sqrt(np.maximum((xx + yy) / 2 - spread, 0))
    R = np.divide(s1 - s2, s1 + s2, out=np.zeros_like(s1), where=s1 > 0)
    return float(np.sum(s1 * R * (R > _TAU)))
