"""NIQE: the distance of an image's patch statistics from those of pristine images."""

import numpy as np

from .._errors import IQAError
from .._kernels.mscn import patch_sums
from .._types import Array, Pixels
from ..images._resizing import resize
from ._brisque import neighbour_products, normalised_luminance
from ._distributions import fit_aggd, side_sums

_PATCH = 96


def niqe_features(image: Pixels, *, covariance: bool = False) -> Array:
    """The mean of 36 features over the image's 96x96 patches, followed on request by their flattened covariance.

    The score is √((ν₀ - ν)ᵀ ((Σ₀ + Σ) / 2)⁻¹ (ν₀ - ν)), for that mean ν and covariance Σ, and a model's ν₀ and Σ₀ of
    pristine images. The image must hold two patches. Flat areas are stabilised as in BRISQUE; a wholly flat patch
    has no fit and is left out of the covariance.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] A. Mittal, R. Soundararajan, A. C. Bovik, "Making a 'Completely Blind' Image Quality Analyzer",
       IEEE SPL 20(3), 2013.
    """
    mean, spread = patch_gaussian(_patch_features(_cropped(image)))
    return np.concatenate([mean, spread.ravel()]) if covariance else mean


def sharp_patch_features(image: Pixels) -> Array:
    """The features of the patches whose local deviation exceeds 0.75 of the image's largest."""
    cropped = _cropped(image)
    _, sigma = normalised_luminance(cropped, "replicate")
    sharpness = _patches(sigma, _PATCH).mean(axis=(1, 2))
    return _patch_features(cropped)[sharpness > 0.75 * sharpness.max()]


def patch_gaussian(patches: Array) -> tuple[Array, Array]:
    complete = patches[~np.isnan(patches).any(axis=1)]
    if np.isnan(patches[:, 1]).all():
        raise IQAError("every 96x96 patch is flat, so NIQE has nothing to measure. Use an image with detail.")
    # A drawing can lack one side of a distribution in every patch. That feature counts as 0.
    mean = np.nansum(patches, axis=0) / np.maximum(np.isfinite(patches).sum(axis=0), 1)
    return mean, np.cov(complete.T) if len(complete) > 1 else np.zeros((36, 36))


def _cropped(image: Pixels) -> Pixels:
    down, across = (n // _PATCH for n in image.shape)
    if down * across < 2:
        raise IQAError("too small for NIQE, which needs two 96x96 patches. Use an image of at least 192x96.")
    return np.ascontiguousarray(image[: down * _PATCH, : across * _PATCH])


def plain_patch_features(image: Pixels) -> Array:
    """The definition: a row for each patch, with 18 features at full size and 18 at half size."""
    scales = []
    for plane, side in [(image, _PATCH), (resize(image, 0.5), _PATCH // 2)]:
        M, _ = normalised_luminance(plane, "replicate")
        scales.append([_features_of(patch) for patch in _patches(M, side)])
    return np.hstack(scales)


def _patches(plane: Array, side: int) -> Array:
    return plane.reshape(len(plane) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side, side)


def _features_of(M: Array) -> list[Array]:
    """Unlike BRISQUE, it fits M itself asymmetrically too, and keeps the scales β in place of the variances."""
    fit = fit_aggd(side_sums(M), M.size)
    features = [fit.alpha, (fit.beta_left + fit.beta_right) / 2]
    for product in neighbour_products(M):
        fit = fit_aggd(side_sums(product), product.size)
        features += [fit.alpha, fit.eta, fit.beta_left, fit.beta_right]
    return features


def _patch_features(image: Pixels) -> Array:
    """``plain_patch_features``. A kernel gives each patch's ``side_sums`` of M and of its four products."""
    columns = []
    for plane, side in [(image, _PATCH), (resize(image, 0.5), _PATCH // 2)]:
        fit = fit_aggd(patch_sums(plane, side, side, replicate=True), side * side)
        products = np.stack([fit.alpha, fit.eta, fit.beta_left, fit.beta_right], axis=-1)[:, 1:]
        columns += [fit.alpha[:, :1], (fit.beta_left + fit.beta_right)[:, :1] / 2, products.reshape(-1, 16)]
    return np.hstack(columns)
