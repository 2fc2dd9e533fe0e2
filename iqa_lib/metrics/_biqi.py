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

    The authors' release uses the wavelet "db9"; the paper describes the 9/7 wavelet, "bior4.4".

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Step Framework for Constructing Blind Image Quality Indices",
       IEEE SPL 17(5), 2010.
    """
    shapes, variances = zip(*map(fit_ggd, _subbands(image, wavelet).values()))
    return np.array(variances + shapes)


def wavelet_subbands(image: ImageLike, *, wavelet: str = "db9") -> dict[str, Array]:
    """The nine subbands that BIQI fits, by name: orientation H, V or D, and level 1 (finest) to 3."""
    return _subbands(grey(load_pixels(image)), wavelet)


def _subbands(image: Grey, wavelet: str) -> dict[str, Array]:
    if wavelet not in pywt.wavelist(kind="discrete"):
        raise unknown("wavelet", wavelet, pywt.wavelist(kind="discrete"))
    levels = []
    for _ in range(3):
        image, details = pywt.dwt2(image, wavelet, mode="symmetric")
        levels.append(details)
    return {f"{name}{level + 1}": levels[level][band] for band, name in enumerate("HVD") for level in range(3)}
