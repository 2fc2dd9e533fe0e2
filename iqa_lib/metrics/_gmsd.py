"""Gradient magnitude similarity deviation."""

import numpy as np
import scipy  # loads each part on first use

from .._kernels.prewitt import halved_prewitt_similarity, sample_deviation
from .._types import Grey, Pixels
from ..images._resizing import box_reduce

_C = 170.0
_PREWITT = np.array([[1, 0, -1], [1, 0, -1], [1, 0, -1]]) / 3


def gmsd(image: Pixels, reference: Pixels) -> float:
    """The standard deviation of the similarity of Prewitt gradients, at half size. 0 for identical images.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] W. Xue, L. Zhang, X. Mou, A. C. Bovik, "Gradient Magnitude Similarity Deviation: A Highly Efficient
       Perceptual Image Quality Index", IEEE TIP 23(2), 2014.
    """
    return sample_deviation(gradient_similarity(image, reference).ravel())  # plain_gmsd, compiled


def gradient_similarity(image: Pixels, reference: Pixels) -> Grey:
    """The map GMS of ``plain_gmsd``, compiled."""
    return halved_prewitt_similarity(image, reference, _C)


def plain_gmsd(image: Pixels, reference: Pixels) -> float:
    """The definition: the gradient magnitudes m of the distorted image and the reference, their similarity, its SD."""
    m_d, m_r = _gradient_magnitude(image), _gradient_magnitude(reference)
    GMS = (2 * m_r * m_d + _C) / (m_r**2 + m_d**2 + _C)
    return float(GMS.std(ddof=1))


def _gradient_magnitude(image: Pixels) -> Grey:
    """Of the means of 2x2 pixels. Beyond the border lie zeros."""
    half = box_reduce(image, 2, "zero")
    across = scipy.ndimage.correlate(half, _PREWITT, mode="constant")
    down = scipy.ndimage.correlate(half, _PREWITT.T, mode="constant")
    return np.sqrt(across**2 + down**2)
