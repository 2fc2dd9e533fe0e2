"""Free energy: the entropy of what a local autoregressive model cannot predict."""

import numpy as np
import scipy  # loads each part on first use
from numpy.lib.stride_tricks import sliding_window_view

from .._kernels.autoregression import autoregressive_prediction
from .._types import Array, Grey, ImageLike
from ..images._color import grey
from ..images._reading import load_pixels


def free_energy(image: ImageLike, *, data_range: float | None = None) -> float:
    """The entropy of the residual of an 8-neighbour autoregressive prediction, fitted in 7x7 windows.

    This is feature 11 of NFERM [1]_, and the F by which [2]_ judges whether a transformation keeps a label.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input.

    Parameters
    ----------
    image
        A file or an array.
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
    prediction = autoregressive_prediction(plane)  # plain_prediction, compiled
    return residual_entropy(plane - prediction)


def plain_prediction(image: Grey) -> Grey:
    """The definition: each pixel is a weighted sum of its 8 neighbours, with the weights that suit its 7x7 window."""
    padded = np.pad(image, 4, "symmetric")
    prediction = np.empty(image.shape)
    for i, j in np.ndindex(image.shape):
        # A row for each of the window's 49 pixels, with the 3x3 block around it, column by column as in the release.
        blocks = sliding_window_view(padded[i : i + 9, j : j + 9].T, (3, 3)).reshape(49, 9)
        values, neighbours = blocks[:, 4], np.delete(blocks, 4, axis=1)
        is_centre = np.arange(49) == 24
        a = _coefficients(X=neighbours[~is_centre], x=values[~is_centre])
        prediction[i, j] = neighbours[24] @ a
    return prediction


def _coefficients(X: Array, x: Array) -> Array:
    """a = (XᵀX)⁻¹ Xᵀx, which minimises |x - Xa|. Where XᵀX is ill-conditioned, every neighbour counts alike."""
    XtX = X.T @ X
    # The release decides by LAPACK's estimate of the condition. The exact value gives others on blurred images.
    lu, _, is_singular = scipy.linalg.lapack.dgetrf(XtX)
    if is_singular or scipy.linalg.lapack.dgecon(lu, np.linalg.norm(XtX, 1))[0] < 1e-7:
        return np.full(8, 1 / 8)
    return np.linalg.solve(XtX, X.T @ x)


def residual_entropy(residual: Grey) -> float:
    """F = -Σ p log₂ p, of values rounded to -255 ... 255, halves away from zero. Each bin starts at half a count."""
    rounded = np.clip(residual + np.copysign(0.5, residual), -255, 255).astype(np.intp)
    weights = 1 + 2 * np.bincount(rounded.ravel() + 255, minlength=511)
    p = weights / weights.sum()
    return float(-np.sum(p * np.log2(p)))
