"""The inputs of Corchs and Gasparini's two linear combinations."""

import numpy as np

from .._types import Array, Grey
from ._gbim import gbim
from ._immerkaer import immerkaer_noise
from ._marziliano import marziliano_blur
from ._metric_q import metric_q
from ._spectral_blockiness import spectral_blockiness


def lc_bj_features(image: Grey, *, plateaus: bool = False) -> Array:
    """M1 to M4, for blur followed by JPEG: Marziliano blur, Metric Q, GBIM and spectral blockiness.

    ``plateaus`` goes to ``marziliano_blur``. The shipped model was trained without it, and new ones are with it.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.
    """
    blur = marziliano_blur(image, plateaus=plateaus)
    return np.array([blur, metric_q(image), gbim(image), spectral_blockiness(image)])


def lc_nj_features(image: Grey) -> Array:
    """M2 to M5, for noise followed by JPEG: Metric Q, GBIM, spectral blockiness and Immerkær noise.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.
    """
    return np.array([metric_q(image), gbim(image), spectral_blockiness(image), immerkaer_noise(image)])
