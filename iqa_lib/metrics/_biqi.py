"""BIQI: generalised Gaussian fits of wavelet subbands."""

import numpy as np
import pywt

from .._errors import unknown
from .._types import Array, Grey, ImageLike
from ..images._color import grey
from ..images._reading import load_pixels
from ._distributions import fit_ggd


def biqi_features(image: Grey, *, wavelet: str = "db9") -> Array:
    """18 features: the variances of the subbands H1, H2, H3, V1, ..., D3, then their shapes.

    Each subband of a three-level wavelet transform is fitted by a generalised Gaussian (section 2 of [2]_).

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    Parameters
    ----------
    image
        Grey levels from 0 to 255.
    wavelet
        PyWavelets' name. The authors' release [1]_ uses "db9"; the paper [2]_ describes the 9/7 wavelet, "bior4.4".

    Returns
    -------
    ndarray
        Nine variances, in squared grey levels, and nine shapes from 0.2 to 10.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Step Framework for Constructing Blind Image Quality Indices",
       IEEE SPL 17(5), 2010.
    .. [2] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", ICIP 2010.

    Examples
    --------
    White noise stays Gaussian, with the shape 2, and an orthogonal wavelet keeps its variance.

    >>> features = biqi_features(np.random.default_rng(0).normal(128, 10, (256, 256)))
    >>> round(features[0], -1).item(), round(features[9]), len(features)
    (100.0, 2, 18)
    """
    shapes, variances = zip(*map(fit_ggd, _subbands(image, wavelet).values()))
    return np.array(variances + shapes)


def wavelet_subbands(image: ImageLike, *, wavelet: str = "db9") -> dict[str, Array]:
    """The nine subbands that BIQI fits, by name: orientation H, V or D, and level 1 (finest) to 3.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input.

    Parameters
    ----------
    image
        A file or an array.
    wavelet
        PyWavelets' name of a discrete wavelet.

    Returns
    -------
    dict
        The coefficients of H1, H2, H3, V1, ..., D3.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", ICIP 2010, section 2.

    Examples
    --------
    >>> wavelet_subbands(np.zeros((64, 64), np.uint8), wavelet="haar")["V2"].shape
    (16, 16)
    """
    return _subbands(grey(load_pixels(image)), wavelet)


def _subbands(image: Grey, wavelet: str) -> dict[str, Array]:
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise unknown("wavelet", wavelet, pywt.wavelist(kind="discrete"))
    levels = []
    for _ in range(3):
        image, details = pywt.dwt2(image, wavelet, mode="symmetric")
        levels.append(details)
    return {f"{name}{level + 1}": levels[level][band] for band, name in enumerate("HVD") for level in range(3)}
