"""Visual information fidelity in the pixel domain."""

import numpy as np

from .._errors import IQAError
from .._kernels.compiling import kernel
from .._kernels.filters import filter_valid, gaussian_taps, window_covariances
from .._types import Array, Grey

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
        received, source = _information(*window_covariances(reference, image, window))
        kept, available = kept + received, available + source
    if available < 1e-3:
        raise IQAError("its reference is constant, so there is no information to keep. Use a reference with detail.")
    return float(kept / available)


def _information(source: Grey, received: Grey, covariance: Grey) -> tuple[float, float]:
    _signal_to_noise(source.reshape(-1), received.reshape(-1), covariance.reshape(-1))
    return np.log(received, out=received).sum(), np.log(source, out=source).sum()


@kernel
def _signal_to_noise(source: Array, received: Array, covariance: Array) -> None:
    """Replace both variances by 1 + the signal-to-noise ratio of their channel."""
    for n in range(source.size):
        signal = source[n] if source[n] >= _TINY else 0.0
        gain = max(covariance[n], 0.0) / (signal + _TINY) if (signal > 0) & (received[n] >= _TINY) else 0.0
        distortion = max(received[n] - gain * covariance[n], _TINY)
        received[n], source[n] = 1 + gain * gain * signal / (distortion + _NEURAL_NOISE), 1 + signal / _NEURAL_NOISE
