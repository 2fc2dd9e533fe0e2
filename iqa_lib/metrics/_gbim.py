"""The generalised block-edge impairment metric."""

import math

import numpy as np

from .._kernels.compiling import kernel
from .._kernels.filters import transposed
from .._types import Array, Pixels

_LAMBDA = math.log(1 + math.sqrt(174)) / math.log(1 + math.sqrt(81))


def gbim(image: Pixels) -> float:
    """Weighted differences across 8x8 block boundaries, over those inside blocks. About 1 without blocking.

    There is no authors' code; this agrees with M. Naccari's implementation. Our conventions: the image is
    cropped to whole blocks, and the norm of differences is at least 1, so that flat blocks give a finite value.

    References
    ----------
    .. [1] H. R. Wu, M. Yuen, "A Generalized Block-Edge Impairment Metric for Video Coding", IEEE SPL 4(11), 1997.
    """
    down, across = image.shape[0] // 8, image.shape[1] // 8
    ratios = []
    for plane, blocks, lines in (image, down, 8 * across), (transposed(image), across, 8 * down):
        masking, scale = _masking(plane, blocks, lines)
        S = _difference_norms(plane, np.log(masking, out=masking), scale)
        ratios.append(S[0] / S[1:].mean() if S[1:].any() else max(S[0], 1.0))
    return float(np.mean(ratios))


@kernel
def _masking(image: Pixels, blocks: int, lines: int) -> tuple[Array, Array]:
    """The weight of a boundary between block rows is ``scale * log(masking)``. NumPy's logarithm is the faster."""
    means, deviations = np.empty((blocks, lines)), np.empty((blocks, lines))
    for k in range(blocks):
        for j in range(lines):
            total = squares = 0.0
            for y in range(8):
                value = np.float64(image[8 * k + y, j])
                total, squares = total + value, squares + value * value
            means[k, j], deviations[k, j] = total / 8, np.sqrt(abs(squares / 8 - (total / 8) ** 2))
    masking, scale = np.empty((blocks - 1, lines)), np.empty((blocks - 1, lines))
    for k in range(blocks - 1):
        for j in range(lines):
            mu, sigma = (means[k, j] + means[k + 1, j]) / 2, (deviations[k, j] + deviations[k + 1, j]) / 2
            masking[k, j] = 1 + np.sqrt(abs(mu if mu <= 81 else 255 - mu)) / (1 + sigma)
            scale[k, j] = _LAMBDA if mu <= 81 else 1.0
    return masking, scale


@kernel
def _difference_norms(image: Pixels, logarithms: Array, scale: Array) -> Array:
    squares = np.zeros(8)
    for k in range(len(scale)):
        for n in range(8):
            total = 0.0
            for j in range(scale.shape[1]):
                step = np.float64(image[8 * k + 7 + n, j]) - image[8 * k + 8 + n, j]
                total += (scale[k, j] * logarithms[k, j] * step) ** 2
            squares[n] += total
    return np.sqrt(squares)
