"""DIIVINE: the statistics of a divisively normalised steerable pyramid."""

from itertools import combinations, product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._errors import unknown
from .._kernels.divisive_normalisation import normalise
from .._kernels.lagged_correlations import lagged_correlations
from .._types import Array, Grey
from ..images._resizing import resize
from ._distributions import centred_moments, ggd_shape
from ._ssim import mean_similarity
from ._steerable_pyramid import steerable_pyramid

_DISTANCES = np.arange(1, 26, 4)
_PARENT = 6  # the kernel reads one stack, so a parent takes the plane that follows the six fine bands


def diivine_features(image: Grey, *, variant: str = "as_released") -> Array:
    """88 features: variances and shapes of normalised bands, and their correlations across scale, space and angle.

    The authors' extractor ("as_released") is not the one that made their model's training data ("as_trained"),
    which normalises by three vertical neighbours instead of nine, and replicates borders when it resizes.
    Where the release would divide by zero, the normalised band is 0.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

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
    residual = fine[_PARENT].copy()

    # Each band is compared with the high-pass residual, and then divided by the strength of its neighbours.
    across_scales = [_similarity(band, residual) for band in fine[:6]]
    normalised = []
    for o in range(6):
        fine[_PARENT] = resize(coarse[o], (height, width), border)
        across_scales.append(_similarity(fine[_PARENT], residual))
        if height % 2 or width % 2:  # a parent is exactly doubled, which for even sides is the same
            fine[_PARENT] = resize(coarse[o], 2.0, border)[:height, :width]
        parent = [_PARENT] if o < 5 else []  # the release gives the sixth none
        normalised.append(normalise(fine, o, parent + _other_than(o), columns, 16))  # plain_normalise, compiled
    normalised += [normalise(coarse, o, _other_than(o), columns, 8) for o in range(6)]

    variances, shapes = _ggd_fits(normalised)
    across_space = np.ravel([_spatial_correlation(band) for band in normalised[:6]])
    across_angles = [_similarity(a, b) for a, b in combinations(normalised[:6], 2)]
    # Features 1-12, 13-31, 32-43, 44-73 and 74-88.
    return np.concatenate([variances, shapes, across_scales, across_space, across_angles])


def plain_normalise(planes: Array, band: int, others: list[int], columns: tuple[int, ...], margin: int) -> Grey:
    """The definition of divisive normalisation: each coefficient over z = √(YᵀC⁻¹Y / N), where C is the mean of Y Yᵀ.

    Y holds those ``columns`` of the coefficient's 3x3 neighbourhood, and the ``others`` at its place: its parent and
    the other orientations. The result is centred, and lacks a rim of ``margin`` + 1.
    """
    around = sliding_window_view(planes[band], (3, 3))
    in_space = [around[:, :, row, column] for column in columns for row in range(3)]
    Y = np.stack(in_space + [planes[other, 1:-1, 1:-1] for other in others], axis=-1)
    samples = Y.reshape(-1, Y.shape[-1])
    C = samples.T @ samples / len(samples)
    N = len(others) + 4  # the release's 10 or 9, and not the length of Y
    z = np.sqrt(np.sum(Y @ np.linalg.pinv(C) * Y, axis=-1) / N)
    coefficients = planes[band, 1:-1, 1:-1]
    divided = np.divide(coefficients - coefficients.mean(), z, out=np.zeros_like(z), where=z > 0)
    inner = divided[margin:-margin, margin:-margin]
    return inner - inner.mean()


def _other_than(orientation: int) -> list[int]:
    return [o for o in range(6) if o != orientation]


def _ggd_fits(bands: list[Grey]) -> tuple[Array, Array]:
    """The 12 variances; and the shapes of each band, of each orientation's two scales together, and of all."""
    sizes = np.array([band.size for band in bands])
    moments = np.array([centred_moments(band) for band in bands])
    pools = [[o, o + 6] for o in range(6)] + [list(range(12))]
    pooled = np.array([np.average(moments[pool], axis=0, weights=sizes[pool]) for pool in pools])
    mean_squares, mean_magnitudes = np.vstack([moments, pooled]).T
    return mean_squares[:12], ggd_shape(mean_squares, mean_magnitudes)


def _similarity(a: Grey, b: Grey) -> float:
    """The mean of (2 σab + C2) / (σa² + σb² + C2), under SSIM's window."""
    return mean_similarity(a, b, with_luminance=False)


def _spatial_correlation(band: Grey) -> Array:
    """A cubic in the distance, fitted to the correlation of the band's 100-level version, and its squared error."""
    low, high = band.min(), band.max()
    if low == high:
        return np.zeros(5)
    levels = np.minimum(np.floor((band - low) * (100 / (high - low))), 99)
    rho = lagged_correlations(levels, _DISTANCES)  # plain_correlation for each, without listing the pairs
    cubic = np.polyfit(_DISTANCES, rho, 3)
    return np.append(cubic, np.sum((np.polyval(cubic, _DISTANCES) - rho) ** 2))


def plain_correlation(levels: Grey, d: int) -> float:
    """The definition of ρ(d): Pearson's r over all pairs that lie d apart along a row, a column or a diagonal."""
    padded = np.pad(levels, d, constant_values=np.nan)
    firsts, seconds = [], []
    for offset in product((-d, 0, d), repeat=2):
        if offset != (0, 0):
            partners = np.roll(padded, offset, axis=(0, 1))[d:-d, d:-d]
            inside = ~np.isnan(partners)
            firsts.append(levels[inside])
            seconds.append(partners[inside])
    return float(np.corrcoef(np.concatenate(firsts), np.concatenate(seconds))[0, 1])
