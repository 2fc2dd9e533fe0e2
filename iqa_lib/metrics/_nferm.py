"""NFERM: features from the free-energy principle."""

import numpy as np

from .._kernels.autoregression import autoregressive_prediction
from .._kernels.filters import filter_valid, gaussian_taps
from .._types import Array, Grey
from ..images._resizing import box_reduce, viewing_factor
from ._brisque import brisque_features
from ._free_energy import residual_entropy
from ._fsim import feature_similarity, weighted_mean
from ._psnr import psnr
from ._ssim import WINDOW, contrast_and_structure

# Slope and intercept from structural degradation to free energy, for features 12 to 23.
_LINES = np.array(
    [
        [-13.27934498402949, 15.194312694193723],
        [-7.986105023456117, 8.296115241391323],
        [-13.019297062140529, 14.988376991413752],
        [-7.842698839095068, 8.32187808801138],
        [-12.398949381577271, 14.807988726879973],
        [-6.768731175932084, 8.166230083316428],
        [-13.32641076161084, 15.235675977580286],
        [-8.001280168803635, 8.309294774379211],
        [-13.09596370761109, 15.050980954536673],
        [-7.845142783595249, 8.328218825906431],
        [-12.377522781553779, 14.7949087343474],
        [-6.825502387433165, 8.19732898806016],
    ]
)


def nferm_features(image: Grey) -> Array:
    """23 features in the release's order: four of BRISQUE's, six comparisons of the image with its
    autoregressive prediction, the free energy, and twelve of structural degradation.

    The last twelve jump where the free energy crosses 5 bits.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] K. Gu, G. Zhai, X. Yang, W. Zhang, "Using Free Energy Principle for Blind Image Quality Assessment",
       IEEE TMM 17(1), 2015.
    """
    prediction = autoregressive_prediction(image)  # plain_prediction of _free_energy.py, compiled
    F = residual_entropy(image - prediction)
    naturalness = brisque_features(image)[[0, 1, 18, 19]]  # the shape and variance of MSCN, at two scales
    S = _structural_degradation(box_reduce(image, 2, "mirror"))
    if F > 5:
        S = -S
    slopes, intercepts = _LINES.T
    return np.concatenate([naturalness, _comparisons(image, prediction), [F], slopes * S + intercepts - F])


def _comparisons(image: Grey, prediction: Grey) -> list[float]:
    """Features 5 to 10: PSNR, three means from FSIM, and SSIM's contrast and structure."""
    factor = viewing_factor(image)
    fidelity = psnr(box_reduce(image, factor, "mirror"), box_reduce(prediction, factor, "mirror"))
    S_G, S_PC, PC_m = feature_similarity(
        box_reduce(image, factor, "zero"), box_reduce(prediction, factor, "zero"), np.float64
    )
    contrast, structure = contrast_and_structure(prediction, image, WINDOW)
    fsim = weighted_mean(S_G * S_PC, PC_m)
    return [min(fidelity, 1000), PC_m.mean(), S_G.mean(), fsim, contrast.mean(), structure.mean()]


def _structural_degradation(J: Grey) -> Array:
    """Two structure maps for each of three windows, averaged over the rims of 4x4 blocks and then their cores."""
    rims, cores = [], []
    for size in 11, 7, 3:
        window, h = gaussian_taps(size, 1.5), size // 2
        # Each pixel and its spread are compared with the mean and the spread of its window.
        Y, mu = J[h:-h, h:-h].copy(), filter_valid(J, window)
        sigma = np.sqrt(np.maximum(filter_valid(J**2, window) - mu**2, 0))
        sigma_Y = np.sqrt(np.maximum(Y**2 - mu**2, 0))
        core_rows, core_columns = (np.isin(np.arange(2 * h, n - 2 * h) % 4, (1, 2)) for n in J.shape)
        core = np.logical_and.outer(core_rows, core_columns)
        for a, b in [(Y, mu), (sigma, sigma_Y)]:
            _, structure = contrast_and_structure(a, b, window)
            rims.append(structure[~core].mean())
            cores.append(structure[core].mean())
    return np.array(rims + cores)
