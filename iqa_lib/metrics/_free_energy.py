"""Free energy: the entropy of what a local autoregressive model cannot predict."""

import numpy as np

from .._jit import kernel
from .._types import Array, Grey, ImageLike
from ..images._color import grey
from ..images._filters import pad
from ..images._reading import load_pixels

# The eight neighbours, column by column, and then the pixel itself.
_OFFSETS = np.array([(y, x) for x in (-1, 0, 1) for y in (-1, 0, 1) if y or x] + [(0, 0)])
_ILL_CONDITIONED = 1e7
_LANES = 48  # pixels solved side by side
_STRIP = 32


def free_energy(image: ImageLike, *, data_range: float | None = None) -> float:
    """The entropy in bits of the residual of an 8-neighbour autoregressive prediction, fitted in 7x7 windows.

    Noise raises it and blur lowers it. This is feature 11 of NFERM [1]_.

    References
    ----------
    .. [1] K. Gu, G. Zhai, X. Yang, W. Zhang, "Using Free Energy Principle for Blind Image Quality Assessment",
       IEEE TMM 17(1), 2015.

    Examples
    --------
    >>> from iqa_lib.images import blur, photograph
    >>> free_energy(blur(photograph("cat"), 2)) < free_energy(photograph("cat"))
    True
    """
    plane = grey(load_pixels(image, data_range=data_range))
    return residual_entropy(plane - autoregressive_prediction(plane))


def residual_entropy(residual: Grey) -> float:
    rounded = np.clip(np.trunc(residual + np.copysign(0.5, residual)), -255, 255).astype(np.intp)
    weights = 1 + 2 * np.bincount(rounded.ravel() + 255, minlength=511)
    p = weights / weights.sum()
    return float(-np.sum(p * np.log2(p)))


def autoregressive_prediction(image: Grey) -> Grey:
    """Predict each pixel from its neighbours, by least squares on the 48 other pixels of its window.

    Where the normal equations are ill-conditioned, the prediction is the neighbours' mean.
    """
    # Four pixels serve the window and its neighbours; two more let every lag be multiplied everywhere.
    return _predict(pad(pad(image, 4, "mirror"), 2, "zero"))


@kernel
def _predict(padded: Grey) -> Grey:
    height, width = padded.shape[0] - 12, padded.shape[1] - 12
    prediction = np.empty((height, width))
    lagged = np.empty((3, 5, _STRIP + 2, _LANES + 2))
    system, norms, usable = np.empty((9, 9, _LANES)), np.empty((3, _LANES)), np.empty(_LANES, np.bool_)
    work = np.empty((10, 8))
    for top in range(0, height, _STRIP):
        rows = min(_STRIP, height - top)
        for left in range(0, width, _LANES):
            count = min(_LANES, width - left)
            tile = padded[top : top + rows + 12, left : left + count + 12].copy()
            _lagged_sums(tile, lagged)
            for i in range(rows):
                _normal_equations(lagged, i, count, system)
                _one_norm(system, count, norms[0], norms[2])
                _sweep(system, count, norms[0], norms[2], usable)
                _one_norm(system, count, norms[1], norms[2])
                for n in range(count):
                    limit = _ILL_CONDITIONED / norms[0, n]
                    solved = usable[n] and (norms[1, n] <= limit or not _estimate_exceeds(system, n, limit, work))
                    total = 0.0
                    for k in range(8):
                        neighbour = tile[i + 6 + _OFFSETS[k, 0], n + 6 + _OFFSETS[k, 1]]
                        total += (system[k, 8, n] if solved else 0.125) * neighbour
                    prediction[top + i, left + n] = total
    return prediction


@kernel
def _lagged_sums(tile: Grey, lagged: Array) -> None:
    """Every entry of XᵀX is a window sum of I(p) I(p + lag), for one of only 13 lags."""
    rows, columns = tile.shape[0] - 10, tile.shape[1] - 10
    products, column_sums = np.empty((rows + 6, columns + 6)), np.empty(columns + 6)
    for down in range(3):
        for across in range(-2 if down else 0, 3):
            for i in range(rows + 6):
                first, second = tile[i + 2, 2:], tile[i + 2 + down, 2 + across :]
                for j in range(columns + 6):
                    products[i, j] = first[j] * second[j]
            for i in range(rows):
                window, out = products[i : i + 7], lagged[down, across + 2, i]
                for j in range(columns + 6):
                    total = 0.0
                    for k in range(7):
                        total += window[k, j]
                    column_sums[j] = total
                for j in range(columns):
                    total = -window[3, j + 3]
                    for k in range(7):
                        total += column_sums[j + k]
                    out[j] = total


@kernel
def _normal_equations(lagged: Array, i: int, count: int, system: Array) -> None:
    """The upper triangle of [X b]ᵀ[X b] for a run of pixels."""
    for a in range(8):
        for b in range(a, 9):
            y, x = _OFFSETS[a, 0], _OFFSETS[a, 1]
            down, across = _OFFSETS[b, 0] - y, _OFFSETS[b, 1] - x
            if down < 0 or (down == 0 and across < 0):
                y, x, down, across = y + down, x + across, -down, -across
            start = np.uint64(1 + x)
            for n in range(count):
                system[a, b, n] = lagged[down, across + 2, i + 1 + y, start + np.uint64(n)]


@kernel
def _one_norm(system: Array, count: int, norm: Array, column: Array) -> None:
    norm[:] = 0.0
    for b in range(8):
        for n in range(count):
            total = 0.0
            for a in range(8):
                total += abs(system[min(a, b), max(a, b), n])
            column[n] = total
        for n in range(count):
            norm[n] = column[n] if column[n] > norm[n] else norm[n]


@kernel
def _sweep(system: Array, count: int, norm: Array, reciprocal: Array, usable: Array) -> None:
    """Gauss-Jordan elimination in place: XᵀX becomes minus its inverse, and Xᵀb the coefficients."""
    usable[:] = True
    scaled = np.empty((9, _LANES))
    for k in range(8):
        for n in range(count):
            positive = system[k, k, n] > 1e-14 * norm[n]
            usable[n] &= positive
            reciprocal[n] = 1 / system[k, k, n] if positive else 0.0
        for a in range(9):
            for n in range(count):
                scaled[a, n] = system[min(a, k), max(a, k), n] * reciprocal[n]
        for a in range(8):
            for b in range(a, 9):
                if a != k and b != k:
                    for n in range(count):
                        system[a, b, n] -= system[min(a, k), max(a, k), n] * scaled[b, n]
        for a in range(9):
            for n in range(count):
                system[min(a, k), max(a, k), n] = -reciprocal[n] if a == k else scaled[a, n]


@kernel
def _estimate_exceeds(system: Array, n: int, limit: float, work: Array) -> bool:
    """Whether LAPACK's estimate of the inverse's 1-norm (Hager and Higham) is over the limit.

    The release decides by this estimate, which can fall well short of the true norm.
    """
    inverse, y, signs = work[:8], work[8], work[9]
    for a in range(8):
        for b in range(a, 8):
            inverse[a, b] = inverse[b, a] = -system[a, b, n]
    for a in range(8):
        y[a] = inverse[a].sum() / 8
    estimate, column = 0.0, -1
    for _ in range(5):
        previous, estimate, changed = estimate, 0.0, column < 0
        for a in range(8):
            estimate += abs(y[a])
            sign = 1.0 if y[a] >= 0 else -1.0
            changed |= sign != signs[a]
            signs[a] = sign
        if estimate > limit:
            return True
        if not changed or estimate <= previous:
            break
        best, steepest, at_column = 0, -1.0, -1.0
        for a in range(8):
            slope = 0.0
            for b in range(8):
                slope += inverse[a, b] * signs[b]
            if abs(slope) > steepest:
                best, steepest = a, abs(slope)
            if a == column:
                at_column = slope
        if at_column == steepest:
            break
        column = best
        for a in range(8):
            y[a] = inverse[column, a]
    alternating = 0.0
    for a in range(8):
        total = 0.0
        for b in range(8):
            total += inverse[a, b] * (1 - 2 * (b % 2)) * (1 + b / 7)
        alternating += abs(total)
    return alternating / 12 > limit
