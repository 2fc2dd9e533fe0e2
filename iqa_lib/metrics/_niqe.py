"""NIQE: the distance of an image's patch statistics from those of pristine images."""

import numpy as np

from .._errors import IQAError
from .._kernels.filters import filter_valid, gaussian_taps, pad
from .._kernels.mscn import patch_sums
from .._types import Array, Pixels
from ..images._resizing import resize
from ._distributions import fit_aggd

_PATCH = 96


def niqe_features(image: Pixels, *, covariance: bool = False) -> Array:
    """The mean of 36 features over the image's 96x96 patches, followed on request by their flattened covariance.

    The image must hold two patches. Flat areas are stabilised as in BRISQUE; a wholly flat patch has no fit
    and is left out of the covariance.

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
    padded, window = pad(cropped.astype(float), 3, "replicate"), gaussian_taps(7, 7 / 6)
    sigma = np.sqrt(np.abs(filter_valid(padded**2, window) - filter_valid(padded, window) ** 2))
    sharpness = sigma.reshape(len(sigma) // _PATCH, _PATCH, -1, _PATCH).mean(axis=(1, 3)).ravel()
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


def _patch_features(image: Pixels) -> Array:
    columns = []
    for plane, side in (image, _PATCH), (resize(image, 0.5), _PATCH // 2):
        fit = fit_aggd(patch_sums(plane, side, side, replicate=True), side * side)
        products = np.stack([fit.alpha, fit.eta, fit.beta_left, fit.beta_right], axis=-1)[:, 1:]
        columns += [fit.alpha[:, :1], (fit.beta_left + fit.beta_right)[:, :1] / 2, products.reshape(-1, 16)]
    return np.hstack(columns)
