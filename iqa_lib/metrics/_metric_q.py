"""Metric Q: the strength of oriented structure."""

import numpy as np

from .._kernels.filters import strips
from .._types import Array, Grey

_SIGNIFICANCE = 0.001 ** (1 / 63)
_TAU = ((1 - _SIGNIFICANCE) / (1 + _SIGNIFICANCE)) ** 0.5


def metric_q(image: Grey) -> float:
    """The mean over 8x8 patches of s1 R, counting only patches with a significant orientation.

    s1 ≥ s2 are the singular values of a patch's gradients, and R = (s1 - s2) / (s1 + s2) is their coherence.
    Blur and noise both lower it. The oriented patches are found on the image itself.

    References
    ----------
    .. [1] X. Zhu, P. Milanfar, "Automatic Parameter Selection for Denoising Algorithms Using a No-Reference
       Measure of Image Content", IEEE TIP 19(12), 2010.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    return float(np.vstack([_strengths(strip) for strip in strips(image[:height, :width])]).mean())


def _strengths(image: Grey) -> Array:
    patches = image.reshape(len(image) // 8, 8, -1, 8).transpose(1, 3, 0, 2).copy()
    gy, gx = np.gradient(patches, axis=(0, 1))  # inside each patch, and one-sided at its border
    xx, yy, xy = (np.einsum("ijmn,ijmn->mn", a, b) for a, b in ((gx, gx), (gy, gy), (gx, gy)))
    spread = np.sqrt((xx - yy) ** 2 / 4 + xy**2)
    s1, s2 = np.sqrt((xx + yy) / 2 + spread), np.sqrt(np.maximum((xx + yy) / 2 - spread, 0))
    R = np.divide(s1 - s2, s1 + s2, out=np.zeros_like(s1), where=s1 > 0)
    return s1 * R * (R > _TAU)
