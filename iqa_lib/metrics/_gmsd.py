"""Gradient magnitude similarity deviation."""

from .._kernels.prewitt import halved_prewitt_similarity, sample_deviation
from .._types import Grey, Pixels

_C = 170.0


def gmsd(image: Pixels, reference: Pixels) -> float:
    """The standard deviation of the similarity of Prewitt gradients, at half size. 0 for identical images.

    References
    ----------
    .. [1] W. Xue, L. Zhang, X. Mou, A. C. Bovik, "Gradient Magnitude Similarity Deviation: A Highly Efficient
       Perceptual Image Quality Index", IEEE TIP 23(2), 2014.
    """
    return sample_deviation(gradient_similarity(image, reference).ravel())


def gradient_similarity(image: Pixels, reference: Pixels) -> Grey:
    """(2 g h + c) / (g² + h² + c), where g and h are the two gradient magnitudes. Beyond the border lie zeros."""
    return halved_prewitt_similarity(image, reference, _C)
