"""BRISQUE: the statistics of normalised luminance."""

from collections.abc import Sequence

import numpy as np

from .._kernels.mscn import patch_sums
from .._types import Array, Pixels
from ..images._resizing import resize
from ._distributions import fit_aggd, ggd_shape


def brisque_features(image: Pixels) -> Array:
    """36 features: at two scales, a GGD fit of normalised luminance and AGGD fits of four neighbour products.

    Differences under 1e-9 count as zero, which makes flat areas reproducible; the release's own values there
    depend on rounding noise. A side of a distribution without any sample gets the variance 0.

    References
    ----------
    .. [1] A. Mittal, A. K. Moorthy, A. C. Bovik, "No-Reference Image Quality Assessment in the Spatial Domain",
       IEEE TIP 21(12), 2012.
    """
    return scale_features([image, resize(image, 0.5)], replicate=False).ravel()


def scale_features(planes: Sequence[Pixels], replicate: bool) -> Array:
    """A row of 18 features for each plane."""
    sums = np.concatenate([patch_sums(plane, plane.shape[0], plane.shape[1], replicate) for plane in planes])
    sizes = np.array([plane.size for plane in planes])
    variance = (sums[:, 0, 1] + sums[:, 0, 2]) / sizes
    fit = fit_aggd(sums[:, 1:], sizes[:, None])
    products = np.stack([fit.alpha, fit.eta, fit.variance_left, fit.variance_right], axis=-1).reshape(-1, 16)
    products[np.isnan(products)] = 0
    return np.column_stack([ggd_shape(variance, sums[:, 0, 0] / sizes), variance, products])
