"""Mean-subtracted, contrast-normalised luminance, and the sums from which its distributions are fitted."""

import numpy as np

from .._jit import kernel
from .._types import Array, Grey
from ..images._filters import gaussian_taps

_WINDOW = gaussian_taps(7, 7 / 6)
# On flat areas I - μ is rounding noise, whose sign would decide on which side a sample counts.
_FLAT = 1e-9
_STRIP_SAMPLES = 1536  # the two copies of a strip then fit the first-level cache


@kernel
def mscn(image: Grey, replicate: bool) -> Grey:
    """(I - μ) / (σ + 1) under a 7x7 Gaussian window, with replicated or zero borders."""
    height, width = image.shape
    out = np.empty((height, width))
    means, squares, zeros = np.zeros(width + 6), np.zeros(width + 6), np.zeros(width)
    for i in range(height):
        rows = (
            _row(image, i - 3, replicate, zeros),
            _row(image, i - 2, replicate, zeros),
            _row(image, i - 1, replicate, zeros),
            image[i],
            _row(image, i + 1, replicate, zeros),
            _row(image, i + 2, replicate, zeros),
            _row(image, i + 3, replicate, zeros),
        )
        _column_moments(rows, means[3:-3], squares[3:-3])
        if replicate:
            for k in range(3):
                means[k], means[-1 - k], squares[k], squares[-1 - k] = means[3], means[-4], squares[3], squares[-4]
        _normalise(image[i], means, squares, out[i])
    return out


@kernel
def _row(image: Grey, i: int, replicate: bool, zeros: Array) -> Array:
    return image[min(max(i, 0), len(image) - 1)] if replicate or 0 <= i < len(image) else zeros


@kernel
def _column_moments(rows: tuple[Array, ...], means: Array, squares: Array) -> None:
    a, b, c, d, e, f, g = rows
    w = _WINDOW
    for j in range(means.size):
        means[j] = w[0] * (a[j] + g[j]) + w[1] * (b[j] + f[j]) + w[2] * (c[j] + e[j]) + w[3] * d[j]
        squares[j] = (
            w[0] * (a[j] * a[j] + g[j] * g[j])
            + w[1] * (b[j] * b[j] + f[j] * f[j])
            + w[2] * (c[j] * c[j] + e[j] * e[j])
            + w[3] * (d[j] * d[j])
        )


@kernel
def _normalise(row: Array, means: Array, squares: Array, out: Array) -> None:
    for j in range(out.size):
        mu = mean_square = 0.0
        for k in range(7):
            mu += _WINDOW[k] * means[j + k]
            mean_square += _WINDOW[k] * squares[j + k]
        deviation = row[j] - mu
        out[j] = (0.0 if abs(deviation) < _FLAT else deviation) / (np.sqrt(abs(mean_square - mu * mu)) + 1)


@kernel
def patch_sums(M: Grey, height: int, width: int) -> Array:
    """For each patch, the sums for ``fit_aggd`` of M and of its products with four neighbours.

    The neighbours are left, above, above left and above right, and wrap around within the patch.
    """
    down, across = M.shape[0] // height, M.shape[1] // width
    sums = np.zeros((down * across, 5, 5))
    # A strip is laid out flat. Between its rows `own` holds zeros, which add nothing to any sum,
    # and `wrapped` the wrapped-around neighbours; each product is then one long loop.
    stride = width + 2
    strip = max(4, _STRIP_SAMPLES // stride)
    own, wrapped = np.zeros((strip, stride)), np.zeros((strip + 2, stride))
    neighbours = wrapped.reshape(-1)
    for patch in range(down * across):
        top, left = patch // across * height, patch % across * width
        for start in range(0, height, strip):
            rows = min(strip, height - start)
            for i in range(rows + 1):
                source, target = M[top + (start + i - 1) % height, left:], wrapped[i, 1:]
                copy = own[max(i - 1, 0)]
                for j in range(width):
                    target[j] = copy[j] = source[j]
                wrapped[i, 0], wrapped[i, -1] = source[width - 1], source[0]
            samples = own.reshape(-1)[: rows * stride]
            _add_sums(samples, None, sums[patch, 0])
            for direction, offset in enumerate((stride, 1, 0, 2)):
                _add_sums(samples, neighbours[offset:], sums[patch, direction + 1])
    return sums


@kernel
def _add_sums(samples: Array, factors: Array | None, sums: Array) -> None:
    below = above = square_left = square_right = 0.0
    count_left = count_right = 0
    for n in range(samples.size):
        x = samples[n] if factors is None else samples[n] * factors[n]
        negative = x if x < 0 else 0.0
        positive = x if x > 0 else 0.0
        below += negative
        above += positive
        square_left += negative * negative
        square_right += positive * positive
        count_left += x < 0
        count_right += x > 0
    sums[0] += above - below
    sums[1] += square_left
    sums[2] += square_right
    sums[3] += count_left
    sums[4] += count_right
