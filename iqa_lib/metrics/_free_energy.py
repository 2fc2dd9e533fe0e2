"""Free energy: the entropy of what a local autoregressive model cannot predict."""

import numpy as np

from .._kernels.autoregression import autoregressive_prediction
from .._types import Grey, ImageLike
from ..images._color import grey
from ..images._reading import load_pixels


def free_energy(image: ImageLike, *, data_range: float | None = None) -> float:
    """The entropy of the residual of an 8-neighbour autoregressive prediction, fitted in 7x7 windows.

    This is feature 11 of NFERM [1]_, and the F by which [2]_ judges whether a transformation keeps a label.

    Parameters
    ----------
    image
        A file or an array. Colour is made grey.
    data_range
        The value of white, if the image's type does not say.

    Returns
    -------
    float
        In bits a pixel. Noise raises it and blur lowers it.

    References
    ----------
    .. [1] K. Gu, G. Zhai, X. Yang, W. Zhang, "Using Free Energy Principle for Blind Image Quality Assessment", IEEE TMM
       17(1), 2015.
    .. [2] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018, Eq.
       5-8.

    Examples
    --------
    >>> from iqa_lib.images import blur, photograph
    >>> free_energy(blur(photograph("cat"), 2)) < free_energy(photograph("cat"))
    True
    """
    plane = grey(load_pixels(image, data_range=data_range))
    return residual_entropy(plane - autoregressive_prediction(plane))


def residual_entropy(residual: Grey) -> float:
    """Of the values rounded to -255 ... 255, halves away from zero. Each bin starts with half a count."""
    rounded = np.clip(residual + np.copysign(0.5, residual), -255, 255).astype(np.intp)
    weights = 1 + 2 * np.bincount(rounded.ravel() + 255, minlength=511)
    p = weights / weights.sum()
    return float(-np.sum(p * np.log2(p)))
