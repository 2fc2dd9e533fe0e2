"""DIIVINE: the statistics of a divisively normalised steerable pyramid."""

from itertools import combinations

import numpy as np

from .._errors import unknown
from .._kernels.compiling import kernel
from .._kernels.divisive_normalisation import normalise
from .._kernels.window_pairs import pair_similarities
from .._types import Array, Grey
from ..images._resizing import resize
from ._distributions import centred_moments, ggd_shape
from ._steerable_pyramid import steerable_pyramid

_DISTANCES = np.arange(1, 26, 4)
_RESIDUAL, _PARENT = 6, 7  # the planes that follow the six fine bands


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
    enlarged = [resize(band, (height, width), border) for band in coarse]
    with_residual = [(o, _RESIDUAL) for o in range(6)]
    across_scales = [pair_similarities([*bands, fine[_RESIDUAL]], with_residual) for bands in (fine[:6], enlarged)]

    normalised = []
    for o in range(5):
        fine[_PARENT] = enlarged.pop(0)
        if height % 2 or width % 2:
            fine[_PARENT] = resize(coarse[o], 2.0, border)[:height, :width]
        normalised.append(normalise(fine, o, [_PARENT, *_other_than(o)], columns, 16))
    normalised.append(normalise(fine, 5, _other_than(5), columns, 16))  # the release gives the sixth no parent
    normalised += [normalise(coarse, o, _other_than(o), columns, 8) for o in range(6)]

    sizes = np.array([band.size for band in normalised])
    moments = np.array([centred_moments(band.ravel(), 0.0) for band in normalised])
    pools = [[o, o + 6] for o in range(6)] + [list(range(12))]
    pooled = np.array([np.average(moments[pool], axis=0, weights=sizes[pool]) for pool in pools])
    across_space = np.ravel([_spatial_correlation(band) for band in normalised[:6]])
    across_angles = pair_similarities(normalised[:6], list(combinations(range(6), 2)))
    shapes = ggd_shape(*np.vstack([moments, pooled]).T)
    return np.concatenate([moments[:, 0], shapes, *across_scales, across_space, across_angles])


def _other_than(orientation: int) -> list[int]:
    return [o for o in range(6) if o != orientation]


def _spatial_correlation(band: Grey) -> Array:
    """A cubic in the distance, fitted to the correlation of the band's 100-level version, and its squared error."""
    low, high = band.min(), band.max()
    if low == high:
        return np.zeros(5)
    levels = _levels(band, low, 100 / (high - low))
    totals = _row_totals(levels)
    rho = np.array([_correlation_at(levels, totals, distance) for distance in _DISTANCES])
    cubic = np.polyfit(_DISTANCES, rho, 3)
    return np.append(cubic, np.sum((np.polyval(cubic, _DISTANCES) - rho) ** 2))


@kernel
def _levels(band: Grey, low: float, scale: float) -> Array:
    levels = np.empty(band.shape, np.int16)
    for i in range(band.shape[0]):
        for j in range(band.shape[1]):
            levels[i, j] = np.int32(min((band[i, j] - low) * scale, 99.0))
    return levels


@kernel
def _sums(levels: Array) -> tuple[np.int32, np.int32]:
    """Of the levels and of their squares. 32-bit sums vectorise best, and hold any row under 200,000 pixels."""
    linear = squares = np.int32(0)
    for j in range(levels.size):
        linear, squares = np.int32(linear + levels[j]), np.int32(squares + levels[j] * levels[j])
    return linear, squares


@kernel
def _row_totals(levels: Array) -> Array:
    totals = np.empty((len(levels), 2), np.int64)
    for i in range(len(levels)):
        totals[i, 0], totals[i, 1] = _sums(levels[i])
    return totals


@kernel
def _correlation_at(levels: Array, totals: Array, d: int) -> float:
    """Pearson's r over all pairs at the eight offsets of distance d. Each pair counts in both orders."""
    height, width = levels.shape
    count = linear = squares = products = 0
    for i in range(height):
        # A pixel has 3 x 3 - 1 partners, but for the rows and columns of them that fall outside.
        rows = 1 + (i >= d) + (i < height - d)
        left, right = _sums(levels[i, :d]), _sums(levels[i, width - d :])
        count += (3 * rows - 1) * width - rows * 2 * d
        linear += (3 * rows - 1) * totals[i, 0] - rows * (left[0] + right[0])
        squares += (3 * rows - 1) * totals[i, 1] - rows * (left[1] + right[1])
    for down, across in ((0, d), (d, 0), (d, d), (d, -d)):
        for i in range(height - down):
            first, second = levels[i, max(0, -across) :], levels[i + down, max(0, across) :]
            of_row = np.int32(0)
            for j in range(width - abs(across)):
                of_row = np.int32(of_row + first[j] * second[j])
            products += 2 * int(of_row)
    mean = linear / count
    variance = squares / count - mean**2
    return (products / count - mean**2) / variance if variance > 0 else 0.0
