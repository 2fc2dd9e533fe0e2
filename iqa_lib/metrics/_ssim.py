"""Structural similarity."""

import numpy as np

from .._errors import unknown
from .._kernels.compiling import kernel
from .._kernels.filters import filter_along, gaussian_taps, window_covariances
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
    a side, as in their later one. With ``color``, the scores of R, G and B are averaged.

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
    scores = [mean_similarity(a, b, True) for a, b in channel_pairs(image, reference)]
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
        return _local_similarity(as_rgb(image), as_rgb(reference), WINDOW).mean(axis=2)
    window, correction = ((1 / 7,) * 7, 49 / 48) if variant == "skimage" else (WINDOW, 1)
    values = np.mean([_local_similarity(a, b, window, correction) for a, b in channel_pairs(image, reference)], axis=0)
    rim = len(window) // 2
    return values if variant == "matlab" else values[rim:-rim, rim:-rim]


def _reduced(pixels: Pixels) -> Pixels:
    if pixels.ndim == 3:
        return np.dstack([_reduced(pixels[..., k]) for k in range(3)])
    return box_reduce(pixels.astype(float), viewing_factor(pixels), "mirror")


def _local_similarity(a: Pixels, b: Pixels, window: tuple[float, ...], correction: float = 1) -> Array:
    from scipy.ndimage import correlate1d  # slow to import, and the usual score does without it

    def mean(values: Array) -> Array:
        for axis in range(values.ndim):
            values = correlate1d(values, window, axis, mode="nearest")
        return values

    a, b = a.astype(float, copy=False), b.astype(float, copy=False)
    mean_a, mean_b = mean(a), mean(b)
    covariance = correction * (mean(a * b) - mean_a * mean_b)
    variances = correction * (mean(a * a + b * b) - mean_a**2 - mean_b**2)
    return similarity(mean_a, mean_b, C1) * (2 * covariance + C2) / (variances + C2)


def similarity(x: Array, y: Array, constant: float) -> Array:
    return (2 * x * y + constant) / (x * x + y * y + constant)


def contrast_and_structure(a: Grey, b: Grey, window: tuple[float, ...]) -> tuple[Grey, Grey]:
    """The maps of SSIM's contrast factor and of its structure factor."""
    contrast, structure, covariance = window_covariances(a, b, window)
    _to_factors(contrast.reshape(-1), structure.reshape(-1), covariance.reshape(-1))
    return contrast, structure


@kernel
def _to_factors(variance_a: Array, variance_b: Array, covariance: Array) -> None:
    """Replace the two variances by the two factors."""
    for n in range(covariance.size):
        shared = 2 * np.sqrt(max(variance_a[n], 0.0) * max(variance_b[n], 0.0)) + C2
        variance_a[n], variance_b[n] = shared / (variance_a[n] + variance_b[n] + C2), (2 * covariance[n] + C2) / shared


@kernel
def mean_similarity(a: Grey, b: Grey, with_luminance: bool) -> float:
    """Mean SSIM, or the mean of its contrast and structure term alone."""
    height, width = a.shape
    # Each row of the ring holds a, b, a² + b² and ab end to end, so one long loop filters all four.
    stride = (width + 7) // 8 * 8
    ring, lines, moments = np.zeros((12, 4, stride)), np.zeros((2, 4 * stride + 16)), np.empty((4, stride))
    flat_ring, flat_moments = ring.reshape(12, -1), moments.reshape(-1)
    total = 0.0
    for i in range(height):
        _enter_row(a[i], b[i], ring[i % 12])
        if i >= 10 and (i % 2 or i == height - 1):
            _filter_ring(flat_ring, i + 1, lines[0], lines[1])
            for k in range(1 - i % 2, 2):
                filter_along(lines[k], WINDOW, flat_moments)
                total += _row_similarity(moments, width - 10, with_luminance)
    return total / ((height - 10) * (width - 10))


@kernel
def _enter_row(a: Array, b: Array, slot: Array) -> None:
    for j in range(a.size):
        x, y = np.float64(a[j]), np.float64(b[j])
        slot[0, j], slot[1, j], slot[2, j], slot[3, j] = x, y, x * x + y * y, x * y


@kernel
def _filter_ring(ring: Array, oldest: int, upper: Array, lower: Array) -> None:
    """Two rows for one reading of the ring, which is too large for the first-level cache."""
    for j in range(ring.shape[1]):
        first = second = 0.0
        previous = ring[np.uint64(oldest % 12), j]
        for k in range(11):
            value = ring[np.uint64((oldest + k + 1) % 12), j]
            first, second, previous = first + WINDOW[k] * previous, second + WINDOW[k] * value, value
        upper[j], lower[j] = first, second


@kernel
def _row_similarity(moments: Array, count: int, with_luminance: bool) -> float:
    total = 0.0
    for j in range(count):
        product, squares = 2 * moments[0, j] * moments[1, j], moments[0, j] ** 2 + moments[1, j] ** 2
        numerator, denominator = 2 * moments[3, j] - product + C2, moments[2, j] - squares + C2
        if with_luminance:
            numerator *= product + C1
            denominator *= squares + C1
        total += numerator / denominator
    return total
