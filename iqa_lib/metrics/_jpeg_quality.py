"""The no-reference JPEG quality score of 2002."""

import numpy as np

from .._kernels.strips import mean_over_rows
from .._types import Array, Grey

_ORIGINAL = (-245.8909, 261.9373, -0.02398886, 0.01601664, 0.00642859)
_REFITTED = (-927.4240, 850.8986, 0.02354451, 0.01287548, -0.0341479)


def jpeg_quality(image: Grey) -> float:
    """Quality from about 1 to 10: α + β B^γ1 A^γ2 Z^γ3, from blockiness, activity and zero crossings.

    With d the differences between neighbours in a row, B is the mean ``|d|`` across the borders of the 8×8 blocks,
    ``A = (8 mean |d| - B) / 7``, and Z is the share of neighbouring differences that have opposite signs. Each is
    averaged with its value down the columns. The constants of [1]_ are α = -245.9, β = 261.9, γ1 = -0.0240,
    γ2 = 0.0160 and γ3 = 0.0064.

    Where the release would take a power of zero or less, we count one grey level in the whole image instead.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    Parameters
    ----------
    image
        Grey levels from 0 to 255, whose blocks start at the top left corner.

    Returns
    -------
    float
        Higher is better. It means little for distortions other than JPEG's.

    References
    ----------
    .. [1] Z. Wang, H. R. Sheikh, A. C. Bovik, "No-Reference Perceptual Quality Assessment of JPEG Compressed
       Images", ICIP 2002.

    Examples
    --------
    >>> from iqa_lib.images import jpeg, photograph
    >>> camera = photograph("camera", (128, 128))
    >>> jpeg_quality(jpeg(camera, 10).astype(float)) < jpeg_quality(jpeg(camera, 90).astype(float))
    True
    """
    return _power_law(image, _ORIGINAL)


def jpeg_quality_refitted(image: Grey) -> float:
    """The same formula with the constants inside BIQI's release: lower is better, from about 0 to 100."""
    return _power_law(image, _REFITTED)


def jpeg_features(image: Grey) -> Array:
    """Blockiness B, activity A and the zero-crossing rate Z, each averaged over both directions."""
    return (mean_over_rows(_along_rows, image) + mean_over_rows(_along_rows, image.T)) / 2


def _power_law(image: Grey, constants: tuple[float, ...]) -> float:
    alpha, beta, *gammas = constants
    features = jpeg_features(image)
    return float(alpha + beta * np.prod(np.where(features > 0, features, 1 / image.size) ** np.array(gammas)))


def _along_rows(image: Grey) -> Array:
    d = np.diff(image, axis=1)
    B = np.abs(d[:, 7 : image.shape[1] // 8 * 8 - 1 : 8]).mean()
    A = (8 * np.abs(d).mean() - B) / 7
    Z = np.mean(d[:, :-1] * d[:, 1:] < 0)
    return np.array([B, A, Z])
