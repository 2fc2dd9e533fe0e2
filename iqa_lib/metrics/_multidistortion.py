"""The inputs of Corchs and Gasparini's two linear combinations."""

import numpy as np

from .._types import Array, Pixels
from ._gbim import gbim
from ._immerkaer import immerkaer_noise
from ._marziliano import marziliano_blur
from ._metric_q import metric_q
from ._spectral_blockiness import spectral_blockiness


def lc_bj_features(image: Pixels, *, plateaus: bool = False) -> Array:
    """M1 to M4, for blur followed by JPEG: Marziliano blur, Metric Q, GBIM and spectral blockiness.

    ``plateaus`` goes to ``marziliano_blur``. The shipped model was trained without it, and new ones are with it.
    """
    plane = image.astype(float)
    blur = marziliano_blur(plane, plateaus=plateaus)
    return np.array([blur, metric_q(plane), gbim(image), spectral_blockiness(image)])


def lc_nj_features(image: Pixels) -> Array:
    """M2 to M5, for noise followed by JPEG: Metric Q, GBIM, spectral blockiness and Immerkær noise."""
    plane = image.astype(float)
    return np.array([metric_q(plane), gbim(image), spectral_blockiness(image), immerkaer_noise(plane)])
