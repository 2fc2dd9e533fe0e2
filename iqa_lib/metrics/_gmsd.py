"""Gradient magnitude similarity deviation."""

from .._types import Grey
from ..images._filters import gradient_magnitude
from ..images._resizing import box_reduce
from ._ssim import similarity

_PREWITT = (1 / 3, 1 / 3, 1 / 3)


def gmsd(image: Grey, reference: Grey) -> float:
    """The standard deviation of the similarity of Prewitt gradients, at half size. 0 for identical images.

    References
    ----------
    .. [1] W. Xue, L. Zhang, X. Mou, A. C. Bovik, "Gradient Magnitude Similarity Deviation: A Highly Efficient
       Perceptual Image Quality Index", IEEE TIP 23(2), 2014.
    """
    return float(gradient_similarity(image, reference).std(ddof=1))


def gradient_similarity(image: Grey, reference: Grey) -> Grey:
    a, b = (gradient_magnitude(box_reduce(plane, 2, "zero"), _PREWITT) for plane in (image, reference))
    return similarity(a, b, 170)
