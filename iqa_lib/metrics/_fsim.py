"""Feature similarity, on luminance and in colour."""

import numpy as np

from .._kernels.filters import gradient_magnitude
from .._types import Array, Grey, Pixels
from ..images._color import mix_channels
from ..images._resizing import box_reduce, viewing_factor
from ._phase_congruency import phase_congruency
from ._ssim import similarity

_SCHARR = (3 / 16, 10 / 16, 3 / 16)
_Y, _I, _Q = (0.299, 0.587, 0.114), (0.596, -0.274, -0.322), (0.211, -0.523, 0.312)
_PRECISION = np.float32  # of phase congruency; it halves the time, and moves the score by about 1e-8


def fsim(image: Grey, reference: Grey) -> float:
    """The similarity of phase congruency and gradient magnitude, weighted by phase congruency.

    References
    ----------
    .. [1] L. Zhang, L. Zhang, X. Mou, D. Zhang, "FSIM: A Feature Similarity Index for Image Quality Assessment",
       IEEE TIP 20(8), 2011.
    """
    factor = viewing_factor(image)
    gradient, phase, weight = feature_similarity(
        box_reduce(image, factor, "zero"), box_reduce(reference, factor, "zero"), _PRECISION
    )
    return weighted_mean(gradient * phase, weight)


def fsimc(image: Pixels, reference: Pixels) -> float:
    """FSIM times the similarity of the I and Q chroma channels, to the power 0.03."""
    gradient, phase, weight = feature_similarity(_reduced(image, _Y), _reduced(reference, _Y), _PRECISION)
    s_i, s_q = (similarity(_reduced(image, axis), _reduced(reference, axis), 200) for axis in (_I, _Q))
    # The release keeps the real part of a negative number's power.
    product = s_i * s_q
    chroma = np.abs(product) ** 0.03
    chroma[product < 0] *= np.cos(0.03 * np.pi)
    return weighted_mean(gradient * phase * chroma, weight)


def _reduced(pixels: Pixels, weights: tuple[float, float, float]) -> Grey:
    return box_reduce(mix_channels(pixels, weights), viewing_factor(pixels), "zero")


def weighted_mean(values: Array, weights: Array) -> float:
    return float(np.average(values, weights=weights if weights.any() else None))


def feature_similarity(a: Grey, b: Grey, precision: type) -> tuple[Grey, Grey, Grey]:
    """The similarity of gradients, that of phase congruency, and the larger phase congruency."""
    phase_a, phase_b = phase_congruency(a, precision), phase_congruency(b, precision)
    gradient = similarity(gradient_magnitude(a, _SCHARR), gradient_magnitude(b, _SCHARR), 160)
    return gradient, similarity(phase_a, phase_b, 0.85), np.maximum(phase_a, phase_b)
