"""BRISQUE: the statistics of normalised luminance."""

import numpy as np

from .._types import Array, Grey
from ..images._resizing import resize
from ._distributions import fit_aggd, ggd_shape
from ._mscn import mscn, patch_sums


def brisque_features(image: Grey) -> Array:
    """36 features: at two scales, a GGD fit of normalised luminance and AGGD fits of four neighbour products.

    Differences under 1e-9 count as zero, which makes flat areas reproducible; the release's own values there
    depend on rounding noise. A side of a distribution without any sample gets the variance 0.

    References
    ----------
    .. [1] A. Mittal, A. K. Moorthy, A. C. Bovik, "No-Reference Image Quality Assessment in the Spatial Domain",
       IEEE TIP 21(12), 2012.
    """
    return np.concatenate([scale_features(mscn(plane, False)) for plane in (image, resize(image, 0.5))])


def scale_features(M: Grey) -> Array:
    sums = patch_sums(M, *M.shape)[0]
    variance = (sums[0, 1] + sums[0, 2]) / M.size
    fit = fit_aggd(sums[1:], M.size)
    products = np.stack([fit.alpha, fit.eta, fit.variance_left, fit.variance_right], axis=1)
    products[np.isnan(products)] = 0
    return np.concatenate([[ggd_shape(variance, sums[0, 0] / M.size), variance], products.ravel()])
