"""Mean-subtracted, contrast-normalised luminance, and the sums from which its distributions are fitted."""

import numpy as np

from .._types import Array, Grey, Pixels
from .compiling import kernel
from .filters import gaussian_taps

_WINDOW = gaussian_taps(7, 7 / 6)
# On flat areas I - μ is rounding noise, whose sign would decide on which side a sample counts.
_FLAT = 1e-9
_INT16_RUN = 2**14
_STRIP_SAMPLES = 1536  # the two copies of a strip then fit the first-level cache


@kernel
def mscn(image: Pixels, replicate: bool) -> Grey:
    """(I - μ) / (σ + 1) under a 7x7 Gaussian window, with replicated or zero borders."""
    out, work = np.empty(image.shape), _workspace(image.shape[1])
    for i in range(len(image)):
        _mscn_row(image, i, i == 0, replicate, work, out[i])
    return out


@kernel
def _workspace(width: int) -> Array:
    """A ring of seven image rows, then the columns' means and mean squares. Pixels start on a cache line."""
    return np.zeros((9, (width + 7) // 8 * 8 + 16))


@kernel
def _mscn_row(image: Pixels, i: int, jumped: bool, replicate: bool, work: Array, out: Array) -> None:
    """Unless it ``jumped``, the ring is taken to be as row i - 1 left it."""
    height, width = image.shape
    for k in range(i - 3 if jumped else i + 3, i + 4):
        source, slot = image[min(max(k, 0), height - 1)], work[k % 7]
        weight = 1.0 if replicate or 0 <= k < height else 0.0
        for j in range(width):
            slot[j] = weight * source[j]
    centre, means, squares = work[i % 7], work[7, 5:], work[8, 5:]
    above = (work[(i + 4) % 7], work[(i + 5) % 7], work[(i + 6) % 7])
    below = (work[(i + 1) % 7], work[(i + 2) % 7], work[(i + 3) % 7])
    _column_moments((*above, centre, *below), means[3 : width + 3], squares[3:])
    if replicate:
        for k in range(3):
            means[k], means[width + 3 + k] = means[3], means[width + 2]
            squares[k], squares[width + 3 + k] = squares[3], squares[width + 2]
    _normalise(centre, means, squares, out)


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
def image_sums(image: Pixels, replicate: bool) -> Array:
    """``patch_sums`` of the whole normalised image, which is made a row at a time and never stored."""
    height, width = image.shape
    sums, work = np.zeros((5, 5)), _workspace(width)
    values, signs = np.empty((2, width + 2)), np.empty((2, width + 2), np.int16)
    for i in range(-1, height):
        row, sign = values[i % 2], signs[i % 2]
        _mscn_row(image, i % height, i <= 0, replicate, work, row[1:-1])
        row[0], row[-1] = row[-2], row[1]
        for j in range(row.size):
            sign[j] = 1 if row[j] > 0 else -1 if row[j] < 0 else 0
        if i >= 0:
            _add_magnitudes(row, values[1 - i % 2], sums)
            for j in range(0, width, _INT16_RUN):
                _add_counts(sign[j : j + _INT16_RUN + 2], signs[1 - i % 2, j:], sums)
    return sums


@kernel
def _add_magnitudes(row: Array, above: Array, sums: Array) -> None:
    """Σx² and Σx|x| give the squares on both sides of zero without a comparison."""
    a0 = a1 = a2 = a3 = a4 = q0 = q1 = q2 = q3 = q4 = s0 = s1 = s2 = s3 = s4 = 0.0
    for j in range(row.size - 2):
        x0 = row[j + 1]
        x1, x2, x3, x4 = x0 * row[j], x0 * above[j + 1], x0 * above[j], x0 * above[j + 2]
        a0, q0, s0 = a0 + abs(x0), q0 + x0 * x0, s0 + x0 * abs(x0)
        a1, q1, s1 = a1 + abs(x1), q1 + x1 * x1, s1 + x1 * abs(x1)
        a2, q2, s2 = a2 + abs(x2), q2 + x2 * x2, s2 + x2 * abs(x2)
        a3, q3, s3 = a3 + abs(x3), q3 + x3 * x3, s3 + x3 * abs(x3)
        a4, q4, s4 = a4 + abs(x4), q4 + x4 * x4, s4 + x4 * abs(x4)
    for k, (a, q, s) in enumerate(((a0, q0, s0), (a1, q1, s1), (a2, q2, s2), (a3, q3, s3), (a4, q4, s4))):
        sums[k, 0] += a
        sums[k, 1] += max(q - s, 0.0) / 2
        sums[k, 2] += max(q + s, 0.0) / 2


@kernel
def _add_counts(row: Array, above: Array, sums: Array) -> None:
    """From signs, in 16-bit sums that vectorise four times as wide as doubles."""
    n0 = n1 = n2 = n3 = n4 = s0 = s1 = s2 = s3 = s4 = np.int16(0)
    for j in range(row.size - 2):
        x0 = row[j + 1]
        x1, x2, x3, x4 = x0 * row[j], x0 * above[j + 1], x0 * above[j], x0 * above[j + 2]
        n0, s0 = np.int16(n0 + (x0 & 1)), np.int16(s0 + x0)
        n1, s1 = np.int16(n1 + (x1 & 1)), np.int16(s1 + x1)
        n2, s2 = np.int16(n2 + (x2 & 1)), np.int16(s2 + x2)
        n3, s3 = np.int16(n3 + (x3 & 1)), np.int16(s3 + x3)
        n4, s4 = np.int16(n4 + (x4 & 1)), np.int16(s4 + x4)
    for k, (n, s) in enumerate(((n0, s0), (n1, s1), (n2, s2), (n3, s3), (n4, s4))):
        sums[k, 3] += (n - s) / 2
        sums[k, 4] += (n + s) / 2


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
