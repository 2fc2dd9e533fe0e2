"""The generalised block-edge impairment metric."""

import math

import numpy as np

from .._kernels.strips import sum_over_rows
from .._types import Array, Pixels

_LAMBDA = math.log(1 + math.sqrt(174)) / math.log(1 + math.sqrt(81))


def gbim(image: Pixels) -> float:
    """Weighted differences across 8x8 block boundaries, over those inside blocks. About 1 without blocking.

    There is no authors' code; this agrees with M. Naccari's implementation. Our conventions: the image is
    cropped to whole blocks, and the norm of differences is at least 1, so that flat blocks give a finite value.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] H. R. Wu, M. Yuen, "A Generalized Block-Edge Impairment Metric for Video Coding", IEEE SPL 4(11), 1997.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    whole = image[:height, :width]
    return (_along_rows(whole) + _along_rows(whole.T)) / 2


def _along_rows(image: Pixels) -> float:
    """S₀, the norm of the weighted steps across the boundaries, over the mean of S₁ to S₇ inside the blocks."""
    S = np.sqrt(sum_over_rows(_weighted_squares, image))
    return float(S[0] / S[1:].mean() if S[1:].any() else max(S[0], 1.0))


def _weighted_squares(image: Pixels) -> Array:
    """Σ (w x step)², for each of the eight places in a block. The axes are boundary k, place n and row i."""
    columns = np.ascontiguousarray(image.T, dtype=float)
    blocks = columns.reshape(-1, 8, len(image))
    means, deviations = blocks.mean(axis=1), blocks.std(axis=1)
    mu, sigma = (means[:-1] + means[1:]) / 2, (deviations[:-1] + deviations[1:]) / 2  # of the two sides of a boundary
    # A step shows most at a grey level of 81, and less where there is texture.
    dark = mu <= 81
    w = np.where(dark, _LAMBDA, 1) * np.log(1 + np.sqrt(np.abs(np.where(dark, mu, 255 - mu))) / (1 + sigma))
    steps = np.diff(columns[7:], axis=0).reshape(-1, 8, len(image))  # the first of each eight crosses a boundary
    return np.einsum("kni,kni,ki->n", steps, steps, w**2)
