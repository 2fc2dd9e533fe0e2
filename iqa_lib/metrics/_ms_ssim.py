"""Multi-scale structural similarity."""

import numpy as np

from .._errors import unknown
from .._kernels.filters import Taps, filter_and_halve, filter_valid, pad
from .._kernels.strips import sum_over_windows
from .._types import Array, Grey
from ..images._resizing import box_reduce
from ._ssim import C1, WINDOW, contrast_and_structure, mean_similarity, similarity

_EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)
# The low-pass filter of the 9/7 wavelet, from its edge to its centre.
_HALF = (0.037828455507260, -0.023849465019560, -0.110624404418440, 0.377402855612830, 0.852698679008890)
_LOW_PASS = tuple(tap / (2 * sum(_HALF) - _HALF[-1]) for tap in _HALF + _HALF[-2::-1])


def ms_ssim(image: Grey, reference: Grey, *, variant: str = "wavelet") -> float:
    """The weighted product of SSIM's contrast and structure at five scales, with luminance at the coarsest.

    Two versions circulate. "wavelet" halves by the 9/7 low-pass filter and averages each factor's map on its own;
    it gives TID2013's published values. "box" halves by 2x2 means and averages the factors' product, as most
    packages do. A negative mean, which has no real power, counts as 0.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] Z. Wang, E. P. Simoncelli, A. C. Bovik, "Multiscale Structural Similarity for Image Quality Assessment",
       Asilomar Conference, 2003.
    """
    if variant not in ("wavelet", "box"):
        raise unknown("variant", variant, ["wavelet", "box"])
    halve, term = (_halve_by_wavelet, _product_of_means) if variant == "wavelet" else (_halve_by_box, mean_similarity)
    score = 1.0
    for scale, exponent in enumerate(_EXPONENTS, start=1):
        if scale > 1:
            image, reference = halve(image), halve(reference)
        score *= max(term(image, reference, with_luminance=scale == 5), 0) ** exponent
    return score


def _halve_by_wavelet(plane: Grey) -> Grey:
    return filter_and_halve(pad(plane, 4, "mirror"), _LOW_PASS)


def _halve_by_box(plane: Grey) -> Grey:
    return box_reduce(plane, 2, "mirror")


def _product_of_means(a: Grey, b: Grey, with_luminance: bool) -> float:
    """mean(l) mean(c) mean(s), for the maps of luminance, contrast and structure."""
    contrast, structure, count = sum_over_windows(_summed_factors, a, b, window=WINDOW)
    luminance = similarity(filter_valid(a, WINDOW), filter_valid(b, WINDOW), C1).mean() if with_luminance else 1
    return float(luminance * (contrast / count) * (structure / count))


def _summed_factors(a: Grey, b: Grey, window: Taps) -> Array:
    c, s = contrast_and_structure(a, b, window)
    return np.array([c.sum(), s.sum(), c.size])
