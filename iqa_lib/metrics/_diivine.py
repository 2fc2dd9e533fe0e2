"""DIIVINE: the statistics of a divisively normalised steerable pyramid."""

from itertools import combinations

import numpy as np

from .._errors import unknown
from .._kernels.divisive_normalisation import normalise
from .._kernels.filters import STRIP_ROWS
from .._types import Array, Grey
from ..images._resizing import resize
from ._distributions import centred_moments, ggd_shape
from ._ssim import mean_similarity
from ._steerable_pyramid import steerable_pyramid

_DISTANCES = np.arange(1, 26, 4)
_PARENT = 6  # the plane that follows the six fine bands


def diivine_features(image: Grey, *, variant: str = "as_released") -> Array:
    """88 features: variances and shapes of normalised bands, and their correlations across scale, space and angle.

    The authors' extractor ("as_released") is not the one that made their model's training data ("as_trained"),
    which normalises by three vertical neighbours instead of nine, and replicates borders when it resizes.
    Where the release would divide by zero, the normalised band is 0.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "Blind Image Quality Assessment: From Natural Scene Statistics to
       Perceptual Quality", IEEE TIP 20(12), 2011.
    """
    if variant not in ("as_released", "as_trained"):
        raise unknown("variant", variant, ["as_released", "as_trained"])
    columns, border = ((0, 1, 2), "mirror") if variant == "as_released" else ((1,), "replicate")
    height, width = image.shape
    fine, coarse = steerable_pyramid(image)
    residual = fine[_PARENT].copy()  # its plane goes to each parent in turn
    across_scales = [_similarity(band, residual) for band in fine[:6]]
    normalised = []
    for o in range(6):
        fine[_PARENT] = resize(coarse[o], (height, width), border)
        across_scales.append(_similarity(fine[_PARENT], residual))
        if height % 2 or width % 2:
            fine[_PARENT] = resize(coarse[o], 2.0, border)[:height, :width]
        parent = [_PARENT] if o < 5 else []  # the release gives the sixth none
        normalised.append(normalise(fine, o, parent + _other_than(o), columns, 16))
    normalised += [normalise(coarse, o, _other_than(o), columns, 8) for o in range(6)]

    sizes = np.array([band.size for band in normalised])
    moments = np.array([centred_moments(band) for band in normalised])
    pools = [[o, o + 6] for o in range(6)] + [list(range(12))]
    pooled = np.array([np.average(moments[pool], axis=0, weights=sizes[pool]) for pool in pools])
    across_space = np.ravel([_spatial_correlation(band) for band in normalised[:6]])
    across_angles = [_similarity(a, b) for a, b in combinations(normalised[:6], 2)]
    shapes = ggd_shape(*np.vstack([moments, pooled]).T)
    return np.concatenate([moments[:, 0], shapes, across_scales, across_space, across_angles])


def _other_than(orientation: int) -> list[int]:
    return [o for o in range(6) if o != orientation]


def _similarity(a: Grey, b: Grey) -> float:
    return mean_similarity(a, b, with_luminance=False)


def _spatial_correlation(band: Grey) -> Array:
    """A cubic in the distance, fitted to the correlation of the band's 100-level version, and its squared error."""
    low, high = band.min(), band.max()
    if low == high:
        return np.zeros(5)
    levels = np.minimum(np.floor((band - low) * (100 / (high - low))), 99)
    rho = _correlations(levels)
    cubic = np.polyfit(_DISTANCES, rho, 3)
    return np.append(cubic, np.sum((np.polyval(cubic, _DISTANCES) - rho) ** 2))


def _correlations(levels: Grey) -> Array:
    """For each distance d, Pearson's r over all pairs at its eight offsets. Each pair counts in both orders."""
    # A pixel has 3 x 3 - 1 partners, but for the rows and columns of them that fall outside.
    rows, columns = (_partners_within(n) for n in levels.shape)
    count = rows.sum(axis=1) * columns.sum(axis=1) - levels.size
    mean, square = ((np.sum((rows @ x) * columns, axis=1) - x.sum()) / count for x in (levels, levels**2))
    products = 2 * _lagged_products(levels).sum(axis=1)
    variance = square - mean**2
    return np.divide(products / count - mean**2, variance, out=np.zeros_like(variance), where=variance > 0)


def _lagged_products(levels: Grey) -> Array:
    """For each distance, the sum of products with the pixel to the right, and with the three below."""
    # With zeros beyond each row and below the last, an offset is one shift of the flattened band.
    padded = np.pad(levels, (0, _DISTANCES[-1] + 1))
    flat, stride = padded.ravel(), padded.shape[1]
    shifts, sums = np.outer(_DISTANCES, [1, stride - 1, stride, stride + 1]), np.zeros((len(_DISTANCES), 4))
    for top in range(0, len(levels), STRIP_ROWS):
        start, stop = top * stride, min(top + STRIP_ROWS, len(levels)) * stride
        sums += [[flat[start:stop] @ flat[start + shift : stop + shift] for shift in four] for four in shifts]
    return sums


def _partners_within(length: int) -> Array:
    """For each distance d and each position i, how many of i - d, i and i + d lie within the length."""
    i, d = np.arange(length), _DISTANCES[:, None]
    return 1.0 + (i >= d) + (i < length - d)
