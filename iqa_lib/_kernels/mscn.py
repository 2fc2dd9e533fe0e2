"""Mean-subtracted, contrast-normalised luminance, and the sums from which its distributions are fitted."""

import numpy as np

from .._types import Array, Pixels
from .compiling import kernel
from .filters import gaussian_taps

_WINDOW = gaussian_taps(7, 7 / 6)
# On flat areas I - μ is rounding noise, whose sign would decide on which side a sample counts.
_FLAT = 1e-9
_INT16_RUN = 2**14


def patch_sums(image: Pixels, height: int, width: int, replicate: bool) -> Array:
    """For each whole patch, the sums for ``fit_aggd`` of M and of its products with four neighbours.

    M = (I - μ) / (σ + 1) under a 7x7 Gaussian window, with replicated or zero borders. The neighbours are left,
    above, above left and above right, and wrap around within the patch.
    """
    sums = _patch_sums(image, height, width, replicate).reshape(-1, 5, 5)
    sums[..., 1:3] *= sums[..., 3:] > 0  # on a side without samples, only rounding is left
    return sums


@kernel
def _patch_sums(image: Pixels, height: int, width: int, replicate: bool) -> Array:
    """M is made a row at a time and never stored. Each patch begins with its last row, which is above its first."""
    down, across = image.shape[0] // height, image.shape[1] // width
    sums, M = np.zeros((down, across, 5, 5)), np.empty(image.shape[1])
    work = np.zeros((9, (M.size + 7) // 8 * 8 + 16))  # a ring of seven rows, then the columns' means and mean squares
    values, signs = np.empty((across, 2, width + 2)), np.empty((across, 2, width + 2), np.int16)
    for m in range(down):
        for i in range(-1, height):
            _mscn_row(image, m * height + i % height, i <= 0, replicate, work, M)
            for n in range(across):
                row, sign = values[n, i % 2], signs[n, i % 2]
                _wrap(M[n * width : (n + 1) * width], row, sign)
                if i >= 0:
                    _add_magnitudes(row, values[n, 1 - i % 2], sums[m, n])
                    for j in range(0, width, _INT16_RUN):
                        _add_counts(sign[j : j + _INT16_RUN + 2], signs[n, 1 - i % 2, j:], sums[m, n])
    return sums


@kernel
def _wrap(source: Array, row: Array, sign: Array) -> None:
    """Copy a patch's row between its own last and first value, and note the signs."""
    for j in range(source.size):
        x = source[j]
        row[j + 1], sign[j + 1] = x, (x > 0) - (x < 0)
    row[0], row[-1], sign[0], sign[-1] = row[-2], row[1], sign[-2], sign[1]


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
