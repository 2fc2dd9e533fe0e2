"""Resizing by MATLAB's conventions, on which the authors' numbers depend."""

import math
from functools import lru_cache

import numpy as np

from .._kernels.compiling import kernel
from .._kernels.filters import pad, transposed
from .._types import Array, Grey, Pixels


def resize(image: Pixels, size: float | tuple[int, int], border: str = "mirror") -> Grey:
    """MATLAB's bicubic ``imresize``, by a factor or to a shape. Neither rounded nor clipped."""
    if isinstance(size, tuple):
        axes = [(n, m, m / n) for n, m in zip(image.shape, size)]
    else:
        axes = [(n, math.ceil(size * n), size) for n in image.shape]
    (rows, row_weights), (columns, column_weights) = (_contributions(*axis, border) for axis in axes)
    if size == 0.5:
        return _halve(image, rows, columns[0, :3], columns[-1, -4:])
    widened = transposed(_resample_down(transposed(image), columns, column_weights))  # only whole rows vectorise
    return _resample_down(widened, rows, row_weights)


@lru_cache(maxsize=64)
def _contributions(length: int, new_length: int, scale: float, border: str) -> tuple[Array, Array]:
    """For each output sample, the input samples that it draws on and their weights."""
    stretch = min(scale, 1.0)
    centres = (np.arange(new_length) + 0.5) / scale - 0.5
    indices = (np.floor(centres - 2 / stretch)[:, None] + 1 + np.arange(math.ceil(4 / stretch))).astype(np.int64)
    x = np.abs(stretch * (centres[:, None] - indices))
    weights = np.where(x <= 1, (1.5 * x - 2.5) * x * x + 1, np.where(x <= 2, ((-0.5 * x + 2.5) * x - 4) * x + 2, 0))
    if border == "mirror":
        indices = np.minimum(indices % (2 * length), 2 * length - 1 - indices % (2 * length))
    return np.clip(indices, 0, length - 1).astype(np.uint64), weights / weights.sum(axis=1, keepdims=True)


@kernel
def _resample_down(image: Pixels, rows: Array, weights: Array) -> Grey:
    out = np.empty((len(rows), image.shape[1]))
    for i in range(len(rows)):
        target = out[i]
        target[:] = 0.0
        for k in range(rows.shape[1]):
            weight, source = weights[i, k], image[rows[i, k]]
            for j in range(target.size):
                target[j] += weight * source[j]
    return out


_HALVING = tuple(weight / 256 for weight in (-3, -9, 29, 111, 111, 29, -9, -3))


@kernel
def _halve(image: Pixels, rows: Array, before: Array, after: Array) -> Grey:
    """The factor that most metrics use. Its weights are the same everywhere, so both passes vectorise."""
    width = image.shape[1]
    out = np.empty((len(rows), (width + 1) // 2))
    line = np.empty(2 * out.shape[1] + 6)
    inner, even, odd = line[3 : 3 + width], np.empty(line.size // 2), np.empty(line.size // 2)
    for i in range(len(rows)):
        _halve_down(image, rows[i], inner)
        for k in range(3):
            line[k] = inner[before[k]]
        for k in range(4):
            line[line.size - 4 + k] = inner[after[k]]
        for j in range(even.size):
            even[j], odd[j] = line[2 * j], line[2 * j + 1]
        for j in range(out.shape[1]):
            total = 0.0
            for k in range(4):
                total += _HALVING[2 * k] * even[j + k] + _HALVING[2 * k + 1] * odd[j + k]
            out[i, j] = total
    return out


@kernel
def _halve_down(image: Pixels, rows: Array, out: Array) -> None:
    r, w = (rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7]), _HALVING
    for j in range(out.size):
        total = 0.0
        for k in range(4):
            total += w[k] * (image[r[k], j] + image[r[7 - k], j])
        out[j] = total


def box_reduce(image: Pixels, factor: int, border: str) -> Grey:
    """Average factor x factor boxes, and keep every factor-th row and column from the first."""
    if factor == 1:
        return image.astype(float, copy=False)
    rows, columns = (_box_members(n, factor, border) for n in image.shape)
    return _box_means(image, rows, columns)


@lru_cache(maxsize=64)
def _box_members(length: int, factor: int, border: str) -> Array:
    """For each box, its samples' indices. The index `length` stands for a zero."""
    numbers = pad(np.arange(1, length + 1), ((factor - 1) // 2, factor), border)[: -(-length // factor) * factor]
    return ((numbers - 1) % (length + 1)).astype(np.uint64).reshape(-1, factor)


@kernel
def _box_means(image: Pixels, rows: Array, columns: Array) -> Grey:
    height, width = image.shape
    factor = rows.shape[1]
    out, line = np.zeros((len(rows), len(columns))), np.empty(width + 1)
    for i in range(len(rows)):
        line[:] = 0.0
        for row in rows[i]:
            if row < height:
                for j in range(width):
                    line[j] += image[row, j]
        for k in range(factor):
            for j in range(len(columns)):
                out[i, j] += line[columns[j, k]]
        for j in range(len(columns)):
            out[i, j] /= factor**2
    return out


def viewing_factor(image: Array) -> int:
    """The reduction that brings the shorter side to about 256 pixels."""
    return max(1, math.floor(min(image.shape[:2]) / 256 + 0.5))
