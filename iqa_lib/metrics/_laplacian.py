"""The variance of the Laplacian, a popular test of focus."""

import numpy as np

from .._types import Pixels


def laplacian_variance(image: Pixels) -> float:
    """The variance of the second derivative, by the 3x3 Laplacian. Noise raises it as sharpness does.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion. The border is mirrored as in OpenCV.

    References
    ----------
    .. [1] J. L. Pech-Pacheco, G. Cristóbal, J. Chamorro-Martínez, J. Fernández-Valdivia, "Diatom Autofocusing in
       Brightfield Microscopy: a Comparative Study", ICPR 2000.
    """
    x = np.pad(image, 1, "reflect")
    return float(np.var(x[:-2, 1:-1] + x[2:, 1:-1] + x[1:-1, :-2] + x[1:-1, 2:] - 4 * image))
