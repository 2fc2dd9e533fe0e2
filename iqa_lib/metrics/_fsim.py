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

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] L. Zhang, L. Zhang, X. Mou, D. Zhang, "FSIM: A Feature Similarity Index for Image Quality Assessment",
       IEEE TIP 20(8), 2011.
    """
    factor = viewing_factor(image)
    S_G, S_PC, PC_m = feature_similarity(
        box_reduce(image, factor, "zero"), box_reduce(reference, factor, "zero"), _PRECISION
    )
    return weighted_mean(S_G * S_PC, PC_m)


def fsimc(image: Pixels, reference: Pixels) -> float:
    """FSIM times the similarity of the I and Q chroma channels, to the power 0.03.

    Colour is kept: the images are turned to YIQ, and the part of FSIM is measured on Y = 0.299 R + 0.587 G + 0.114 B,
    which is not rounded. A grey image counts as one with three equal channels.
    """
    S_G, S_PC, PC_m = feature_similarity(_reduced(image, _Y), _reduced(reference, _Y), _PRECISION)
    S_I = similarity(_reduced(image, _I), _reduced(reference, _I), 200)
    S_Q = similarity(_reduced(image, _Q), _reduced(reference, _Q), 200)
    S_C = S_I * S_Q
    # The release keeps the real part of a negative number's power.
    chroma = np.abs(S_C) ** 0.03
    chroma[S_C < 0] *= np.cos(0.03 * np.pi)
    return weighted_mean(S_G * S_PC * chroma, PC_m)


def _reduced(pixels: Pixels, weights: tuple[float, float, float]) -> Grey:
    return box_reduce(mix_channels(pixels, weights), viewing_factor(pixels), "zero")


def weighted_mean(values: Array, weights: Array) -> float:
    return float(np.average(values, weights=weights if weights.any() else None))


def feature_similarity(a: Grey, b: Grey, precision: type) -> tuple[Grey, Grey, Grey]:
    """S_G and S_PC, the similarities of Scharr's gradient G and of phase congruency PC; and PC_m, the larger PC."""
    PC_1, PC_2 = phase_congruency(a, precision), phase_congruency(b, precision)
    S_G = similarity(gradient_magnitude(a, _SCHARR), gradient_magnitude(b, _SCHARR), 160)
    S_PC = similarity(PC_1, PC_2, 0.85)
    return S_G, S_PC, np.maximum(PC_1, PC_2)
