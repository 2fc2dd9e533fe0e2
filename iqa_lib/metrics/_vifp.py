"""Visual information fidelity in the pixel domain."""

import numpy as np

from .._errors import IQAError
from .._kernels.filters import Taps, filter_and_halve, gaussian_taps, window_covariances
from .._kernels.strips import sum_over_windows
from .._types import Array, Grey

_NEURAL_NOISE = 2.0  # σn²
_TINY = 1e-10


def vifp(image: Grey, reference: Grey) -> float:
    """The information that the image keeps of its reference, as a share of the reference's own, over four scales.

    Raised contrast can give more than 1.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] H. R. Sheikh, A. C. Bovik, "Image Information and Visual Quality", IEEE TIP 15(2), 2006.
    """
    kept = available = 0.0
    for size in 17, 9, 5, 3:
        window = gaussian_taps(size, size / 5)
        if size < 17:
            image, reference = (filter_and_halve(plane, window) for plane in (image, reference))
        from_image, from_reference = sum_over_windows(_information, image, reference, window=window)
        kept += from_image
        available += from_reference
    if available < 1e-3:
        raise IQAError("its reference is constant, so there is no information to keep. Use a reference with detail.")
    return float(kept / available)


def _information(image: Grey, reference: Grey, window: Taps) -> Array:
    """The information that reaches the viewer from the image, and from its reference.

    In each window, the image is taken to be g times the reference, plus noise of the variance σv².
    """
    variance_reference, variance_image, covariance = window_covariances(reference, image, window)
    signal = np.where(variance_reference >= _TINY, variance_reference, 0)
    g = np.where((signal > 0) & (variance_image >= _TINY), np.maximum(covariance, 0) / (signal + _TINY), 0)
    variance_v = np.maximum(variance_image - g * covariance, _TINY)
    from_image = np.log(1 + g**2 * signal / (variance_v + _NEURAL_NOISE)).sum()
    from_reference = np.log(1 + signal / _NEURAL_NOISE).sum()
    return np.array([from_image, from_reference])
