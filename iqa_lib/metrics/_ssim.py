"""Structural similarity."""

import numpy as np
import scipy  # loads each part on first use

from .._errors import unknown
from .._kernels.filters import gaussian_taps, window_covariances
from .._kernels.streamed_ssim import streamed_ssim
from .._types import Array, Grey, Pixels
from ..images._color import as_rgb, channel_pairs
from ..images._resizing import box_reduce, viewing_factor

C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
WINDOW = gaussian_taps(11, 1.5)


def ssim(
    image: Pixels, reference: Pixels, *, downsample: bool = False, color: bool = False, variant: str = "authors"
) -> float:
    """The mean of (2 μa μb + C1)(2 σab + C2) / ((μa² + μb² + C1)(σa² + σb² + C2)) under an 11x11 Gaussian window.

    This is the authors' first release. With ``downsample``, both images are first reduced to about 256 pixels
    a side, as in their later one.

    Colour images are turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion. With ``color`` they are not: the scores of R, G and
    B are averaged.

    The variant "skimage" has scikit-image's defaults: a uniform 7x7 window, and sample covariances. "matlab" is the
    Image Processing Toolbox's ``ssim``, which repeats the edge pixels so that the rim counts too, and which takes a
    colour image for a volume.

    References
    ----------
    .. [1] Z. Wang, A. C. Bovik, H. R. Sheikh, E. P. Simoncelli, "Image Quality Assessment: From Error Visibility
       to Structural Similarity", IEEE TIP 13(4), 2004.
    """
    if variant != "authors":
        return float(ssim_map(image, reference, downsample=downsample, color=color, variant=variant).mean())
    if downsample:
        image, reference = _reduced(image), _reduced(reference)
    scores = [mean_similarity(a, b, with_luminance=True) for a, b in channel_pairs(image, reference)]
    return sum(scores) / len(scores)


def ssim_map(
    image: Pixels, reference: Pixels, *, downsample: bool = False, color: bool = False, variant: str = "authors"
) -> Grey:
    """The local values, wherever the window fits."""
    if variant not in ("authors", "skimage", "matlab"):
        raise unknown("variant", variant, ["authors", "skimage", "matlab"])
    if downsample:
        image, reference = _reduced(image), _reduced(reference)
    if variant == "matlab" and 3 in (image.ndim, reference.ndim):
        return plain_ssim(as_rgb(image), as_rgb(reference), WINDOW).mean(axis=2)
    window, correction = ((1 / 7,) * 7, 49 / 48) if variant == "skimage" else (WINDOW, 1)
    values = np.mean([plain_ssim(a, b, window, correction) for a, b in channel_pairs(image, reference)], axis=0)
    rim = len(window) // 2
    return values if variant == "matlab" else values[rim:-rim, rim:-rim]


def _reduced(pixels: Pixels) -> Pixels:
    if pixels.ndim == 3:
        return np.dstack([_reduced(pixels[..., k]) for k in range(3)])
    return box_reduce(pixels.astype(float), viewing_factor(pixels), "mirror")


def plain_ssim(a: Pixels, b: Pixels, window: tuple[float, ...], correction: float = 1) -> Array:
    """The definition, at each pixel: the similarity of the means, times that of contrast and structure."""

    def mean(values: Array) -> Array:
        for axis in range(values.ndim):
            values = scipy.ndimage.correlate1d(values, window, axis, mode="nearest")
        return values

    a, b = a.astype(float, copy=False), b.astype(float, copy=False)
    mu_a, mu_b = mean(a), mean(b)
    sigma_ab = correction * (mean(a * b) - mu_a * mu_b)
    variances = correction * (mean(a * a + b * b) - mu_a**2 - mu_b**2)  # σa² + σb²
    luminance = (2 * mu_a * mu_b + C1) / (mu_a * mu_a + mu_b * mu_b + C1)
    return luminance * (2 * sigma_ab + C2) / (variances + C2)


def similarity(x: Array, y: Array, constant: float) -> Array:
    return (2 * x * y + constant) / (x * x + y * y + constant)


def contrast_and_structure(a: Grey, b: Grey, window: tuple[float, ...]) -> tuple[Grey, Grey]:
    """The maps c = (2 σa σb + C2) / (σa² + σb² + C2) and s = (2 σab + C2) / (2 σa σb + C2)."""
    variance_a, variance_b, covariance = window_covariances(a, b, window)
    shared = 2 * np.sqrt(np.maximum(variance_a, 0) * np.maximum(variance_b, 0)) + C2
    return shared / (variance_a + variance_b + C2), (2 * covariance + C2) / shared


def mean_similarity(a: Pixels, b: Pixels, with_luminance: bool) -> float:
    """The mean of ``plain_ssim`` wherever the window fits, or that of its second factor alone, compiled."""
    return streamed_ssim(a, b, np.array(WINDOW), C1, C2, with_luminance)
