"""BRISQUE: the statistics of normalised luminance."""

from collections.abc import Sequence

import numpy as np

from .._kernels.filters import filter_valid, gaussian_taps, pad
from .._kernels.mscn import patch_sums
from .._types import Array, Grey, Pixels
from ..images._resizing import resize
from ._distributions import fit_aggd, ggd_shape, side_sums


def brisque_features(image: Pixels) -> Array:
    """36 features: at two scales, a GGD fit of normalised luminance and AGGD fits of four neighbour products.

    Differences under 1e-9 count as zero, which makes flat areas reproducible; the release's own values there
    depend on rounding noise. A side of a distribution without any sample gets the variance 0.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] A. Mittal, A. K. Moorthy, A. C. Bovik, "No-Reference Image Quality Assessment in the Spatial Domain",
       IEEE TIP 21(12), 2012.
    """
    return features_of_planes([image, resize(image, 0.5)], replicate=False).ravel()


def plain_features(image: Pixels, border: str = "zero") -> Array:
    """The definition of the 18 features of one scale."""
    M, _ = normalised_luminance(image, border)
    variance, mean_magnitude = float(np.mean(M**2)), float(np.mean(np.abs(M)))
    features = [ggd_shape(variance, mean_magnitude), variance]
    for product in neighbour_products(M):
        fit = fit_aggd(side_sums(product), product.size)
        features += [fit.alpha, fit.eta, fit.variance_left, fit.variance_right]
    return np.nan_to_num(np.array(features))


def normalised_luminance(image: Pixels, border: str) -> tuple[Grey, Grey]:
    """The MSCN coefficients M = (I - μ) / (σ + 1), and the local deviation σ, under a 7x7 Gaussian window."""
    padded, w = pad(image.astype(float), 3, border), gaussian_taps(7, 7 / 6)
    mu = filter_valid(padded, w)
    sigma = np.sqrt(np.abs(filter_valid(padded**2, w) - mu**2))
    difference = image - mu
    difference[np.abs(difference) < 1e-9] = 0  # rounding noise, whose sign would decide on which side a sample counts
    return difference / (sigma + 1), sigma


def neighbour_products(M: Grey) -> list[Grey]:
    """Each coefficient times its horizontal, its vertical and its two diagonal neighbours, which wrap around."""
    return [M * np.roll(M, offset, axis=(0, 1)) for offset in [(0, 1), (1, 0), (1, 1), (1, -1)]]


def features_of_planes(planes: Sequence[Pixels], replicate: bool) -> Array:
    """A row of ``plain_features`` for each plane. A kernel gives the ``side_sums`` of M and of its products."""
    sums = np.concatenate([patch_sums(plane, plane.shape[0], plane.shape[1], replicate) for plane in planes])
    sizes = np.array([plane.size for plane in planes])
    variance = (sums[:, 0, 1] + sums[:, 0, 2]) / sizes
    fit = fit_aggd(sums[:, 1:], sizes[:, None])
    products = np.stack([fit.alpha, fit.eta, fit.variance_left, fit.variance_right], axis=-1).reshape(-1, 16)
    products[np.isnan(products)] = 0
    return np.column_stack([ggd_shape(variance, sums[:, 0, 0] / sizes), variance, products])
