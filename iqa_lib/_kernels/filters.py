"""Separable filters and windowed statistics, a row at a time so that the work stays in cache."""

import numpy as np

from .._types import Array, Grey
from .compiling import kernel

Taps = tuple[float, ...]
_PAD_MODES = {"zero": "constant", "replicate": "edge", "mirror": "symmetric"}


def gaussian_taps(size: int, sigma: float) -> Taps:
    weights = np.exp(-((np.arange(size) - size // 2) ** 2) / (2 * sigma**2))
    return tuple((weights / weights.sum()).tolist())


def pad(image: Array, width: int | tuple[int, int], border: str) -> Array:
    return np.pad(image, width, _PAD_MODES[border])  # type: ignore[call-overload]


@kernel
def filter_along(row: Array, taps: Taps, out: Array) -> None:
    """Taps are a tuple, so their number is known when this is compiled and the loop over them unrolls."""
    for j in range(out.size):
        total = 0.0
        for k in range(len(taps)):
            total += taps[k] * row[j + k]
        out[j] = total


def filter_valid(image: Grey, taps: Taps) -> Grey:
    """Correlate with the outer product of the taps, wherever it fits."""
    return _filter_valid(image, _in_fours(taps), len(taps))


def window_covariances(a: Grey, b: Grey, taps: Taps) -> tuple[Grey, Grey, Grey]:
    """The windowed variances of a and of b, and their covariance, wherever the window fits."""
    variance_a, variance_b, covariance = _window_covariances(a, b, _in_fours(taps), len(taps))
    return variance_a, variance_b, covariance


def _in_fours(taps: Taps) -> Array:
    """Four taps are applied a pass, so that one compiled loop serves windows of every size."""
    return np.append(taps, np.zeros(-len(taps) % 4)).reshape(-1, 4)


@kernel
def _filter_rows(rows: Grey, first: int, fours: Array, size: int, line: Array, out: Array) -> None:
    """Filter down ``size`` rows from ``first``, wrapping around as in a ring, and then along the result."""
    line[:] = 0.0
    for n in range(len(fours)):
        w0, w1, w2, w3 = fours[n, 0], fours[n, 1], fours[n, 2], fours[n, 3]
        r0, r1 = (first + 4 * n) % len(rows), (first + min(4 * n + 1, size - 1)) % len(rows)
        r2, r3 = (first + min(4 * n + 2, size - 1)) % len(rows), (first + min(4 * n + 3, size - 1)) % len(rows)
        for j in range(rows.shape[1]):
            line[j] += w0 * rows[r0, j] + w1 * rows[r1, j] + w2 * rows[r2, j] + w3 * rows[r3, j]
    out[:] = 0.0
    for n in range(len(fours)):
        w0, w1, w2, w3, shifted = fours[n, 0], fours[n, 1], fours[n, 2], fours[n, 3], line[4 * n :]
        for j in range(out.size):
            out[j] += w0 * shifted[j] + w1 * shifted[j + 1] + w2 * shifted[j + 2] + w3 * shifted[j + 3]


@kernel
def _filter_valid(image: Grey, fours: Array, size: int) -> Grey:
    out, line = np.empty((image.shape[0] - size + 1, image.shape[1] - size + 1)), np.empty(image.shape[1] + 4)
    for i in range(len(out)):
        _filter_rows(image, i, fours, size, line, out[i])
    return out


@kernel
def _window_covariances(a: Grey, b: Grey, fours: Array, size: int) -> Array:
    height, width = a.shape
    out = np.empty((3, height - size + 1, width - size + 1))
    products, means, line = np.empty((3, size, width)), np.empty((2, out.shape[2])), np.empty(width + 4)
    for i in range(height):
        aa, bb, ab = products[0, i % size], products[1, i % size], products[2, i % size]
        for j in range(width):
            aa[j], bb[j], ab[j] = a[i, j] * a[i, j], b[i, j] * b[i, j], a[i, j] * b[i, j]
        top = i - size + 1
        if top >= 0:
            _filter_rows(a, top, fours, size, line, means[0])
            _filter_rows(b, top, fours, size, line, means[1])
            for k in range(3):
                row, first, second = out[k, top], means[k % 2], means[min(k, 1)]
                _filter_rows(products[k], top, fours, size, line, row)
                for j in range(row.size):
                    row[j] -= first[j] * second[j]
    return out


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
def transposed(image: Array) -> Array:
    """A contiguous transpose, made eight rows at a time so that neighbours are written together."""
    height, width = image.shape
    out = np.empty((width, height), image.dtype)
    for top in range(0, height - 7, 8):
        for j in range(width):
            for y in range(8):
                out[j, np.uint64(top + y)] = image[np.uint64(top + y), j]
    for i in range(height // 8 * 8, height):
        for j in range(width):
            out[j, i] = image[i, j]
    return out
