"""Visual information fidelity in the pixel domain."""

import numpy as np

from .._errors import IQAError
from .._kernels.filters import filter_and_halve, gaussian_taps, strips, window_covariances
from .._types import Grey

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
            image, reference = (filter_and_halve(plane, window) for plane in (image, reference))
        for a, b in zip(strips(reference, size - 1), strips(image, size - 1)):
            received, source = _information(*window_covariances(a, b, window))
            kept, available = kept + received, available + source
    if available < 1e-3:
        raise IQAError("its reference is constant, so there is no information to keep. Use a reference with detail.")
    return float(kept / available)


def _information(source: Grey, received: Grey, covariance: Grey) -> tuple[float, float]:
    """The information that reaches the viewer from the image, and from its reference, given their local variances."""
    signal = np.where(source >= _TINY, source, 0)
    gain = np.where((signal > 0) & (received >= _TINY), np.maximum(covariance, 0) / (signal + _TINY), 0)
    distortion = np.maximum(received - gain * covariance, _TINY)
    return np.log(1 + gain**2 * signal / (distortion + _NEURAL_NOISE)).sum(), np.log(1 + signal / _NEURAL_NOISE).sum()
