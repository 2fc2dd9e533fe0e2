"""Separable filters and windowed statistics, a row at a time so that the work stays in cache.

Taps are tuples: their length is then known when a kernel is compiled, and the loop over them unrolls.
"""

import numpy as np

from .._jit import kernel
from .._types import Array, Grey

Taps = tuple[float, ...]
_PAD_MODES = {"zero": "constant", "replicate": "edge", "mirror": "symmetric"}


def gaussian_taps(size: int, sigma: float) -> Taps:
    weights = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return tuple((weights / weights.sum()).tolist())


def pad(image: Array, width: int | tuple[int, int], border: str) -> Array:
    return np.pad(image, width, _PAD_MODES[border])  # type: ignore[call-overload]


@kernel
def filter_along(row: Array, taps: Taps, out: Array) -> None:
    for j in range(out.size):
        total = 0.0
        for k in range(len(taps)):
            total += taps[k] * row[j + k]
        out[j] = total


@kernel
def filter_down(image: Grey, top: int, taps: Taps, out: Array) -> None:
    rows = image[top : top + len(taps)]
    for j in range(out.size):
        total = 0.0
        for k in range(len(taps)):
            total += taps[k] * rows[k, j]
        out[j] = total


@kernel
def filter_valid(image: Grey, taps: Taps) -> Grey:
    """Correlate with the outer product of the taps, wherever it fits."""
    height, width = image.shape
    out = np.empty((height - len(taps) + 1, width - len(taps) + 1))
    column = np.empty(width)
    for i in range(out.shape[0]):
        filter_down(image, i, taps, column)
        filter_along(column, taps, out[i])
    return out


def window_covariances(a: Grey, b: Grey, taps: Taps) -> tuple[Grey, Grey, Grey]:
    """The windowed variances of a and of b, and their covariance, wherever the window fits."""
    mean_a, mean_b = filter_valid(a, taps), filter_valid(b, taps)
    return (
        filter_valid(a * a, taps) - mean_a * mean_a,
        filter_valid(b * b, taps) - mean_b * mean_b,
        filter_valid(a * b, taps) - mean_a * mean_b,
    )


def gradient_magnitude(image: Grey, smoothing: tuple[float, float, float], border: str = "zero") -> Grey:
    """The norm of the 3x3 gradient whose weights across the difference are ``smoothing``."""
    return _gradient_magnitude(pad(image, 1, border), smoothing)


@kernel
def _gradient_magnitude(padded: Grey, w: tuple[float, float, float]) -> Grey:
    out = np.empty((padded.shape[0] - 2, padded.shape[1] - 2))
    for i in range(out.shape[0]):
        above, level, below = padded[i], padded[i + 1], padded[i + 2]
        for j in range(out.shape[1]):
            gx = w[0] * (above[j] - above[j + 2]) + w[1] * (level[j] - level[j + 2]) + w[2] * (below[j] - below[j + 2])
            gy = (
                w[0] * (above[j] - below[j])
                + w[1] * (above[j + 1] - below[j + 1])
                + w[2] * (above[j + 2] - below[j + 2])
            )
            out[i, j] = np.sqrt(gx * gx + gy * gy)
    return out


@kernel
def transposed(image: Grey) -> Grey:
    """A contiguous transpose, made eight rows at a time so that whole cache lines are written."""
    height, width = image.shape
    out = np.empty((width, height))
    for top in range(0, height - 7, 8):
        for j in range(width):
            for y in range(8):
                out[j, np.uint64(top + y)] = image[np.uint64(top + y), j]
    for i in range(height // 8 * 8, height):
        out[:, i] = image[i]
    return out
