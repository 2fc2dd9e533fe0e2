"""Masking maps and the calibration images of Ponomarenko et al. (Electronic Imaging, 2020)."""

from collections.abc import Iterator

import numpy as np
import scipy  # loads each part on first use

from .._errors import IQAError
from .._kernels.block_matching import least_block_errors
from .._types import Array, ImageLike, Pixels, Seed
from ._color import from_ycbcr, grey, to_ycbcr
from ._reading import load_pixels, to_uint8

_LEVELS = 20


def _components(pixels: Pixels) -> Array:
    return to_ycbcr(pixels) if pixels.ndim == 3 else pixels[..., None].astype(float)


def _masking(components: Array) -> Array:
    """Eq. 1. The dissimilarity D is defined in _dissimilarity.py."""
    planes = np.moveaxis(components, -1, 0)
    D = np.stack([least_block_errors(np.rint(A), reach=10, border="mirror") for A in planes], axis=-1)
    return scipy.ndimage.minimum_filter(D, size=(5, 5, 1)) / 4 + 3


def masking_map(image: ImageLike) -> Array:
    """The noise variance that becomes visible at each pixel: M = min(D over 5x5) / 4 + 3.

    D is :func:`dissimilarity_map` of each component.

    Parameters
    ----------
    image
        Grey or colour.

    Returns
    -------
    ndarray
        (H, W, 3) for full-range Y, Cb and Cr, or (H, W, 1) for a grey image.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Eq. 1.

    Examples
    --------
    >>> float(masking_map(np.full((32, 32), 128, np.uint8)).max())
    3.0
    """
    return _masking(_components(load_pixels(image)))


def calibration_sigma(masking: Array | float, level: int) -> Array:
    """The standard deviation of the noise in calibration image ``level``, from 1 to 20 (Eq. 2).

    The variance grows geometrically from M at level 2 to 500² at level 20: σ² = M K^(L-2) with
    K = (500² / M)^(1/18). Level 1 has the invisible σ = 0.3.

    Parameters
    ----------
    masking
        M, from :func:`masking_map`, or one value of it.
    level
        L, as Ponomarenko et al. (2020) number the images.

    Returns
    -------
    ndarray
        In grey levels of 0 to 255, of the shape of ``masking``.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Eq. 2.

    Examples
    --------
    >>> [round(float(calibration_sigma(3, level)), 2) for level in (1, 2, 20)]
    [0.3, 1.73, 500.0]
    """
    if level not in range(1, _LEVELS + 1):
        raise IQAError(f"level is {level}. Calibration images are numbered 1 to {_LEVELS}.")
    M = np.asarray(masking, dtype=float)
    K = (500**2 / M) ** (1 / 18)
    return np.full_like(M, 0.3) if level == 1 else np.sqrt(M * K ** (level - 2))


def calibration_images(image: ImageLike, *, rng: Seed = None) -> Iterator[Array]:
    """Yield the 20 calibration images, from quality 10 down to quality 0 in equal steps.

    Each YCbCr component gets its own noise. Clipping to 0-255 lowers the variance of the last few.

    Parameters
    ----------
    image
        The reference, grey or colour.
    rng
        The seed of the noise, whose deviation is Eq. 2 of Ponomarenko et al. (2020).

    Returns
    -------
    iterator of ndarray
        uint8 images of the reference's shape, from level 1 to level 20.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Eq. 1-2.

    Examples
    --------
    >>> ruler = list(calibration_images(np.full((64, 64), 128, np.uint8), rng=0))
    >>> len(ruler), [round(float(ruler[level - 1].std())) for level in (1, 2, 7)]
    (20, [0, 2, 8])
    """
    generator = np.random.default_rng(rng)
    components = _components(load_pixels(image))
    masking = _masking(components)
    for level in range(1, _LEVELS + 1):
        noisy = components + calibration_sigma(masking, level) * generator.standard_normal(components.shape)
        yield to_uint8(from_ycbcr(noisy) if noisy.shape[2] == 3 else noisy[..., 0])


def local_variance(image: ImageLike) -> Array:
    """The variance of the grey image in a 5x5 window around each pixel: the rival of the dissimilarity.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input.

    Parameters
    ----------
    image
        Grey or colour.

    Returns
    -------
    ndarray
        (H, W), in squared grey levels of 0 to 255.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Fig. 5.

    Examples
    --------
    >>> ramp = np.tile(np.arange(20, dtype=np.uint8), (20, 1))
    >>> round(float(local_variance(ramp)[10, 10]), 6)
    2.0
    """
    plane = grey(load_pixels(image))
    return np.maximum(scipy.ndimage.uniform_filter(plane**2, 5) - scipy.ndimage.uniform_filter(plane, 5) ** 2, 0)


def shaped_noise(image: ImageLike, shape: Array, variance: float, *, rng: Seed = None) -> Array:
    """Add luminance noise whose variance follows the map ``shape`` and averages ``variance`` (before clipping).

    Parameters
    ----------
    image
        Grey or colour.
    shape
        (H, W), not negative. Only its proportions count.
    variance
        In squared grey levels of 0 to 255.
    rng
        The seed of the noise.

    Returns
    -------
    ndarray
        uint8, of the image's shape.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020, Fig. 5, which compares two maps in this
       way.

    Examples
    --------
    >>> right_half = np.tile(np.arange(64) >= 32, (64, 1)).astype(float)
    >>> noisy = shaped_noise(np.full((64, 64), 128, np.uint8), right_half, 50, rng=0)
    >>> round(float(noisy[:, :32].std())), round(float(noisy[:, 32:].std()))
    (0, 10)
    """
    pixels = load_pixels(image)
    if shape.shape != pixels.shape[:2] or not (shape.min() >= 0 and shape.mean() > 0):
        raise IQAError(f"The noise map must have the image's shape {pixels.shape[:2]}, and be positive somewhere.")
    draw = np.sqrt(shape * variance / shape.mean()) * np.random.default_rng(rng).standard_normal(shape.shape)
    return to_uint8(pixels + (draw[..., None] if pixels.ndim == 3 else draw))
