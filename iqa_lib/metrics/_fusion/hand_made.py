"""Features of the pixels, which every model of fusion reads."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._kernels.block_dct import DCT
from ..._kernels.filters import filter_valid
from ..._types import Array, Grey, Pixels
from ...images._color import as_rgb, compact_grey, mix_channels
from ...images._resizing import resize
from .._brisque import features_of_planes
from .._gbim import gbim
from .._gmlog import gmlog_features
from .._immerkaer import immerkaer_noise
from .._jpeg_quality import jpeg_features
from .._marziliano import edge_widths
from .._metric_q import metric_q

_QUANTILES = np.array([0.03, 0.15, 0.5, 0.85, 0.97])
_OPPONENTS = ((0.5, 0.0, -0.5), (-0.25, 0.5, -0.25))
_DIAGONALS = np.add.outer(np.arange(8), np.arange(8)).ravel()
_BANDS = np.array([(low <= _DIAGONALS) & (high >= _DIAGONALS) for low, high in ((1, 2), (3, 4), (5, 7), (8, 14))], "f4")
_SIZES = (0.7, 1.9, 4.9, 12.1, 30.1)
_TONES = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
_MOST_BLOCKS = 4096  # an even sample of that many is enough for the DCT's statistics


def hand_made_features(image: Pixels) -> Array:
    compact = compact_grey(image)
    full, half = compact.astype(float, copy=False), resize(compact, 0.5)
    planes = (full, half, resize(half, 0.5))
    return np.concatenate(
        [_naturalness(row) for row in features_of_planes([compact, *planes[1:]], replicate=True)]
        + [np.sqrt(gmlog_features(plane)) for plane in planes[:2]]
        + [
            _single_distortions(compact, full, half),
            _local_energies(planes),
            _dct_sparsity(full, 0),
            _dct_sparsity(full, 4),
        ]
        + [_colour(image)]
    )


def _naturalness(features: Array) -> Array:
    """BRISQUE's fits, averaged over the directions that a quarter turn exchanges."""
    alpha, eta, left, right = features[2:].reshape(2, 2, 4).mean(axis=1).T
    return np.concatenate([np.log(np.concatenate([features[:2], alpha, left, right]) + 1e-4), eta])


def _single_distortions(compact: Pixels, full: Grey, half: Grey) -> Array:
    B, A, Z = jpeg_features(full)
    widths = [(total + 20) / (edges + 1) for total, edges in (edge_widths(full, False), edge_widths(half, False))]
    measures = [B, max(A, 0), immerkaer_noise(full), metric_q(full), metric_q(half), *widths]
    return np.append(np.log(np.array(measures) + 0.1), [np.log(min(gbim(compact), 50) + 0.1), Z])


def _local_energies(planes: tuple[Grey, ...]) -> Array:
    """Noise lifts the quietest blocks, and blur drains the finest scale of the busiest ones."""
    down, across = (n // 16 for n in planes[0].shape)
    maps = np.vstack([_block_energies(plane, 16 >> k, down, across) for k, plane in enumerate(planes)])
    logs = np.log(maps + 0.05)
    fine, coarse = logs[::2], logs[1::2]
    ratios = np.vstack([fine[0] - coarse[0], coarse[0] - coarse[1], coarse[1] - coarse[2]])
    by_activity = np.array_split(np.vstack([fine[:1], ratios])[:, np.argsort(coarse[2], kind="stable")], 4, axis=1)
    quantiles = np.quantile(np.vstack([fine, coarse[2:], ratios]), _QUANTILES, axis=1)
    return np.concatenate([quantiles.ravel(), *(quarter.mean(axis=1) for quarter in by_activity)])


def _block_energies(plane: Grey, side: int, down: int, across: int) -> Array:
    """For each block, the root mean square of the second difference along both axes, and of the gradient.

    Neither exists on the rim of the plane. There, rows repeat their neighbours and columns are left out.
    """
    edges = np.clip(np.arange(across + 1) * side - 1, 0, plane.shape[1] - 2)
    centre = plane[1:-1, 1:-1]
    second_difference = filter_valid(plane, (1.0, -2.0, 1.0)) ** 2 / 36
    gradient = ((centre - plane[1:-1, :-2]) ** 2 + (centre - plane[:-2, 1:-1]) ** 2) / 4
    rows, means = np.arange(down * side).reshape(down, side) - 1, []
    for squares in second_difference, gradient:
        columns = squares.take(rows, axis=0, mode="clip").mean(axis=1)
        means.append(np.add.reduceat(columns[:, : edges[-1]], edges[:-1], axis=1) / np.diff(edges))
    return np.sqrt(means).reshape(2, -1)


def _dct_sparsity(plane: Grey, offset: int) -> Array:
    """The share of DCT coefficients over five sizes in four bands. JPEG empties them on its grid only."""
    down, across = ((n - offset) // 8 for n in plane.shape)
    step = max(1, int(np.sqrt(down * across / _MOST_BLOCKS)))
    blocks = sliding_window_view(plane, (8, 8))[offset :: 8 * step, offset :: 8 * step]
    magnitudes = np.abs(DCT @ blocks @ DCT.T).reshape(-1, 64)
    shares = np.array([np.mean(magnitudes > size, axis=0) for size in _SIZES])
    return np.sqrt(shares @ _BANDS.T / _BANDS.sum(axis=1)).ravel()


def _colour(image: Pixels) -> Array:
    down, across = (n // 16 for n in image.shape[:2])
    energies = np.zeros((4, down * across))
    if image.ndim == 3:
        for weights in _OPPONENTS:
            plane = mix_channels(image, weights)
            energies[:2] += _block_energies(plane, 16, down, across)
            energies[2:] += _block_energies(resize(plane, 0.5), 8, down, across)
    return np.quantile(np.log(energies + 0.2), _QUANTILES[1:4], axis=1).ravel()


def tone_and_colour(pixels: Array) -> Array:
    """16 features of exposure, contrast and colourfulness, from an even sample of the pixels."""
    step = max(1, min(pixels.shape[:2]) // 128)
    red, green, blue = np.moveaxis(as_rgb(pixels[::step, ::step]), -1, 0).astype(float)
    luma, warm, greenish = 0.299 * red + 0.587 * green + 0.114 * blue, red - blue, green - (red + blue) / 2
    shares = np.bincount(green.astype(int).ravel()) / green.size
    entropy = -np.sum(shares * np.log2(shares + 1e-12))
    clipped = np.sqrt([np.mean(luma < 12), np.mean(luma > 245)])
    chroma = np.log(np.quantile(np.hypot(warm, greenish), [0.1, 0.5, 0.95]) + 2)
    overall = [np.log(luma.std() + 1), entropy, warm.mean(), greenish.mean()]
    return np.concatenate([np.sqrt(np.quantile(luma, _TONES)), clipped, chroma, overall])
