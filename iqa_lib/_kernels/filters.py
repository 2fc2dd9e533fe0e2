"""Filters, a row at a time so that the work stays in cache.

Taps come as a tuple, so that their number is known when a kernel is compiled and the loop over them unrolls.
Inside, they are copied to an array, since a long tuple is slow to index.
"""

import numpy as np

from .._types import Array, Grey, Pixels
from .compiling import kernel

Taps = tuple[float, ...]
DIFFERENCE, SOBEL = (-1.0, 0.0, 1.0), (1.0, 2.0, 1.0)
_PAD_MODES = {"zero": "constant", "replicate": "edge", "mirror": "symmetric"}


def gaussian_taps(size: int, sigma: float) -> Taps:
    weights = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return tuple((weights / weights.sum()).tolist())


def pad(image: Array, width: int | tuple[int, int], border: str) -> Array:
    return np.pad(image, width, _PAD_MODES[border])  # type: ignore[call-overload]


@kernel
def filter_along(row: Array, taps: Array, count: int, step: int, out: Array) -> None:
    for j in range(out.size):
        total = 0.0
        for k in range(count):
            total += taps[k] * row[step * j + k]
        out[j] = total


@kernel
def _filter_down(rows: Pixels, taps: Array, count: int, out: Array) -> None:
    """The weighted sum of the first rows. Read side by side, rows of some widths would evict each other from cache."""
    out[:] = 0.0
    for k in range(count):
        for j in range(out.size):
            out[j] += taps[k] * rows[k, j]


def filter_valid(image: Pixels, down: Taps, across: Taps | None = None) -> Grey:
    """Correlate with the outer product of the taps, wherever it fits. The taps across are by default those down."""
    return _filter_valid(np.ascontiguousarray(image), down, across or down)


@kernel
def _filter_valid(image: Pixels, down: Taps, across: Taps) -> Grey:
    weights_down, weights_across = np.array(down), np.array(across)
    out = np.empty((image.shape[0] - len(down) + 1, image.shape[1] - len(across) + 1))
    line = np.empty(image.shape[1])
    for i in range(len(out)):
        _filter_down(image[i:], weights_down, len(down), line)
        filter_along(line, weights_across, len(across), 1, out[i])
    return out


def correlate_valid(image: Grey, mask: Array) -> Grey:
    """Correlate with a small square mask that need not be separable, wherever it fits."""
    return _correlate_valid(np.ascontiguousarray(image), tuple(map(tuple, mask.tolist())))


@kernel
def _correlate_valid(image: Grey, mask: tuple[Taps, ...]) -> Grey:
    weights, size = np.array(mask), len(mask)
    out = np.zeros((image.shape[0] - size + 1, image.shape[1] - size + 1))
    for i in range(len(out)):
        for y in range(size):
            row, taps, sums = image[i + y], weights[y], out[i]
            for j in range(sums.size):
                total = sums[j]
                for x in range(size):
                    total += taps[x] * row[j + x]
                sums[j] = total
    return out


@kernel
def filter_and_halve(image: Pixels, taps: Taps) -> Grey:
    """Every second row and column of ``filter_valid``, from the first."""
    weights, line = np.array(taps), np.empty(image.shape[1])
    out = np.empty(((image.shape[0] - len(taps)) // 2 + 1, (image.shape[1] - len(taps)) // 2 + 1))
    for i in range(len(out)):
        _filter_down(image[2 * i :], weights, len(taps), line)
        filter_along(line, weights, len(taps), 2, out[i])
    return out


def window_covariances(a: Grey, b: Grey, window: Taps) -> tuple[Grey, Grey, Grey]:
    """The windowed variances of a and of b, and their covariance, wherever the window fits."""
    mu_a, mu_b = filter_valid(a, window), filter_valid(b, window)
    variance_a, variance_b = filter_valid(a * a, window) - mu_a**2, filter_valid(b * b, window) - mu_b**2
    return variance_a, variance_b, filter_valid(a * b, window) - mu_a * mu_b


def gradient_magnitude(image: Grey, smoothing: Taps, border: str = "zero") -> Grey:
    """The norm of the 3x3 gradient whose weights across the difference are ``smoothing``."""
    padded = pad(image, 1, border)
    return np.sqrt(filter_valid(padded, smoothing, DIFFERENCE) ** 2 + filter_valid(padded, DIFFERENCE, smoothing) ** 2)
