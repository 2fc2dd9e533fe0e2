"""DIIVINE: the statistics of a divisively normalised steerable pyramid."""

from itertools import combinations

import numpy as np

from .._errors import unknown
from .._jit import kernel
from .._types import Array, Grey
from ..images._resizing import resize
from ._distributions import centred_moments, ggd_shape
from ._ssim import mean_similarity
from ._steerable_pyramid import steerable_pyramid

_DISTANCES = np.arange(1, 26, 4)
_RUN = 128  # positions gathered at a time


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
    residual, fine, coarse = steerable_pyramid(image)

    across_scales = [mean_similarity(band, residual, False) for band in fine]
    normalised = []
    for o, band in enumerate(coarse):
        enlarged = resize(band, (height, width), border)
        across_scales.append(mean_similarity(enlarged, residual, False))
        if o < 5 and (height % 2 or width % 2):
            enlarged = resize(band, 2.0, border)[:height, :width].copy()
        # The release gives the sixth orientation no parent.
        normalised.append(_normalise(fine, o, enlarged if o < 5 else None, columns, 16))
    normalised += [_normalise(coarse, o, None, columns, 8) for o in range(6)]

    sizes = np.array([band.size for band in normalised])
    moments = np.array([centred_moments(band.ravel(), 0.0) for band in normalised])
    pools = [[o, o + 6] for o in range(6)] + [list(range(12))]
    pooled = np.array([np.average(moments[pool], axis=0, weights=sizes[pool]) for pool in pools])
    across_space = np.ravel([_spatial_correlation(band) for band in normalised[:6]])
    across_angles = [mean_similarity(a, b, False) for a, b in combinations(normalised[:6], 2)]
    shapes = ggd_shape(*np.vstack([moments, pooled]).T)
    return np.concatenate([moments[:, 0], shapes, across_scales, across_space, across_angles])


def _normalise(bands: list[Grey], o: int, parent: Grey | None, columns: tuple[int, ...], margin: int) -> Grey:
    """Divide a band by √(yᵀC⁺y / N), where y holds its neighbours in space, scale and orientation."""
    others = [band for band in (parent, *bands[:o], *bands[o + 1 :]) if band is not None]
    planes = (bands[o], *others, bands[o])[:7]  # always seven, so that one compiled kernel serves
    taps = np.array([(0, y, x) for x in columns for y in range(3)] + [(k + 1, 1, 1) for k in range(len(others))])
    variances, axes = np.linalg.eigh(_second_moments(planes, taps))
    significant = variances > len(taps) * np.spacing(variances.max())
    if not significant.any():
        return np.zeros(np.subtract(bands[o].shape, 2 + 2 * margin))
    whitening = (axes[:, significant] / np.sqrt(variances[significant] * (len(others) + 4))).T.copy()
    out = _divide(planes, taps, whitening, bands[o][1:-1, 1:-1].mean(), margin)
    out -= out.mean()
    return out


@kernel
def _gather(planes: tuple[Grey, ...], taps: Array, i: int, left: int, count: int, y: Array) -> None:
    for k in range(len(taps)):
        plane, row, start = planes[taps[k, 0]], i + taps[k, 1], np.uint64(left + taps[k, 2])
        for j in range(count):
            y[k, j] = plane[row, start + np.uint64(j)]
        for j in range(count, _RUN):
            y[k, j] = 0.0


@kernel
def _second_moments(planes: tuple[Grey, ...], taps: Array) -> Array:
    """The mean of y yᵀ."""
    height, width = planes[0].shape[0] - 2, planes[0].shape[1] - 2
    y = np.empty((len(taps), _RUN))
    total, of_run = np.zeros((len(y), len(y))), np.empty((len(y), len(y)))
    for i in range(height):
        for left in range(0, width, _RUN):
            _gather(planes, taps, i, left, min(_RUN, width - left), y)
            np.dot(y, y.T, of_run)
            for k in range(total.size):
                total.flat[k] += of_run.flat[k]
    return total / (height * width)


@kernel
def _divide(planes: tuple[Grey, ...], taps: Array, whitening: Array, mean: float, margin: int) -> Grey:
    out = np.empty((planes[0].shape[0] - 2 - 2 * margin, planes[0].shape[1] - 2 - 2 * margin))
    y, white, power = np.empty((len(taps), _RUN)), np.empty((len(whitening), _RUN)), np.empty(_RUN)
    for i in range(out.shape[0]):
        for left in range(0, out.shape[1], _RUN):
            count = min(_RUN, out.shape[1] - left)
            _gather(planes, taps, i + margin, left + margin, count, y)
            np.dot(whitening, y, white)
            power[:] = 0.0
            for k in range(len(white)):
                for j in range(_RUN):
                    power[j] += white[k, j] * white[k, j]
            band, target = planes[0][i + margin + 1, left + margin + 1 :], out[i, left:]
            for j in range(count):
                target[j] = (band[j] - mean) / np.sqrt(power[j]) if power[j] > 0 else 0.0
    return out


def _spatial_correlation(band: Grey) -> Array:
    """A cubic in the distance, fitted to the correlation of the band's 100-level version, and its squared error."""
    low, high = band.min(), band.max()
    if low == high:
        return np.zeros(5)
    levels = np.minimum((band - low) * (100 / (high - low)), 99).astype(np.uint8)
    rho = np.array([_correlation_at(levels, distance) for distance in _DISTANCES])
    cubic = np.polyfit(_DISTANCES, rho, 3)
    return np.append(cubic, np.sum((np.polyval(cubic, _DISTANCES) - rho) ** 2))


@kernel
def _correlation_at(levels: Array, d: int) -> float:
    """Pearson's r over all pairs at the eight offsets of distance d. Each pair counts in both orders."""
    height, width = levels.shape
    count = linear = squares = products = 0
    for down, across in ((0, d), (d, 0), (d, d), (d, -d)):
        for i in range(height - down):
            first, second = levels[i, max(0, -across) :], levels[i + down, max(0, across) :]
            # 32-bit sums vectorise twice as wide, and hold any row under 100,000 pixels.
            row_linear = row_squares = row_products = np.int32(0)
            for j in range(width - abs(across)):
                a, b = np.int32(first[j]), np.int32(second[j])
                row_linear = np.int32(row_linear + a + b)
                row_squares = np.int32(row_squares + a * a + b * b)
                row_products = np.int32(row_products + a * b)
            count += 2 * (width - abs(across))
            linear, squares, products = (
                linear + int(row_linear),
                squares + int(row_squares),
                products + 2 * int(row_products),
            )
    mean = linear / count
    variance = squares / count - mean**2
    return (products / count - mean**2) / variance if variance > 0 else 0.0
