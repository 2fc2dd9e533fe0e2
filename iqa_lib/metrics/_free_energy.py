"""Free energy: the entropy of what a local autoregressive model cannot predict."""

import numpy as np

from .._kernels.autoregression import autoregressive_prediction
from .._types import Grey, ImageLike
from ..images._color import grey
from ..images._reading import load_pixels


def free_energy(image: ImageLike, *, data_range: float | None = None) -> float:
    """The entropy in bits of the residual of an 8-neighbour autoregressive prediction, fitted in 7x7 windows.

    Noise raises it and blur lowers it. This is feature 11 of NFERM [1]_.

    References
    ----------
    .. [1] K. Gu, G. Zhai, X. Yang, W. Zhang, "Using Free Energy Principle for Blind Image Quality Assessment",
       IEEE TMM 17(1), 2015.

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
