"""Metric Q: the strength of oriented structure."""

import numpy as np

from .._kernels.compiling import kernel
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
    strength, coherence = patch_orientation(image)
    return float(np.mean(strength * coherence * (coherence > _TAU)))


@kernel
def patch_orientation(image: Grey) -> tuple[Array, Array]:
    """s1 and R of every patch. Derivatives stay inside the patch, and are one-sided at its border."""
    down, across = image.shape[0] // 8, image.shape[1] // 8
    strength, coherence = np.empty((down, across)), np.empty((down, across))
    gx, tensor = np.empty(8 * across), np.empty((3, 8 * across))
    for block_row in range(down):
        tensor[:] = 0.0
        for y in range(8):
            top = 8 * block_row
            row, above, below = image[top + y], image[top + max(y - 1, 0)], image[top + min(y + 1, 7)]
            for j in range(gx.size - 2):
                gx[j + 1] = (row[j + 2] - row[j]) / 2
            for n in range(across):
                gx[8 * n], gx[8 * n + 7] = row[8 * n + 1] - row[8 * n], row[8 * n + 7] - row[8 * n + 6]
            step = 1.0 if y == 0 or y == 7 else 0.5
            for j in range(gx.size):
                gy = (below[j] - above[j]) * step
                tensor[0, j] += gx[j] * gx[j]
                tensor[1, j] += gy * gy
                tensor[2, j] += gx[j] * gy
        for n in range(across):
            xx = yy = xy = 0.0
            for x in range(8):
                xx += tensor[0, 8 * n + x]
                yy += tensor[1, 8 * n + x]
                xy += tensor[2, 8 * n + x]
            spread = np.sqrt((xx - yy) ** 2 / 4 + xy * xy)
            s1, s2 = np.sqrt((xx + yy) / 2 + spread), np.sqrt(max((xx + yy) / 2 - spread, 0.0))
            strength[block_row, n], coherence[block_row, n] = s1, (s1 - s2) / (s1 + s2) if s1 > 0 else 0.0
    return strength, coherence
