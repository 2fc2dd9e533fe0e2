"""Visual information fidelity in the pixel domain."""

import numpy as np

from .._errors import IQAError
from .._types import Grey
from ..images._filters import filter_valid, gaussian_taps, window_covariances

_NEURAL_NOISE = 2.0
_TINY = 1e-10


def vifp(image: Grey, reference: Grey) -> float:
    """The information that the image keeps of its reference, as a share of the reference's own, over four scales.

    Raised contrast can give more than 1.

    References
    ----------
    .. [1] H. R. Sheikh, A. C. Bovik, "Image Information and Visual Quality", IEEE TIP 15(2), 2006.
    """
    kept = available = 0.0
    for size in 17, 9, 5, 3:
        window = gaussian_taps(size, size / 5)
        if size < 17:
            image, reference = (filter_valid(plane, window)[::2, ::2].copy() for plane in (image, reference))
        source, received, covariance = window_covariances(reference, image, window)
        source[source < _TINY] = 0
        gain = np.where((source > 0) & (received >= _TINY), np.maximum(covariance, 0) / (source + _TINY), 0)
        distortion = np.maximum(received - gain * covariance, _TINY)
        kept += np.log1p(gain**2 * source / (distortion + _NEURAL_NOISE)).sum()
        available += np.log1p(source / _NEURAL_NOISE).sum()
    if available < 1e-3:
        raise IQAError("its reference is constant, so there is no information to keep. Use a reference with detail.")
    return float(kept / available)
