"""A least-squares fit of eight neighbours around every pixel, for the free energy."""

from collections.abc import Iterator

import numpy as np

from .._types import Array, Grey
from .compiling import kernel
from .filters import pad
from .lanes import LANES, Lanes, aligned_empty, if_greater, load, store, zero_lanes

# The eight neighbours, column by column, and then the pixel itself.
_OFFSETS = np.array([(y, x) for x in (-1, 0, 1) for y in (-1, 0, 1) if y or x] + [(0, 0)])
_ILL_CONDITIONED = 1e7
_ROWS, _COLUMNS = 32, 64  # pixels to a tile
_STRIDE = _COLUMNS + 8  # a tile's rows lie end to end, with their margins
_LAGGED = (_ROWS + 2) * _STRIDE  # window sums for each lag


def _entries() -> Iterator[tuple[int, int]]:
    """For each entry of the normal equations, its place in the system and among the lagged sums."""
    for a in range(8):
        for b in range(a, 9):
            (y, x), (far_y, far_x) = sorted(_OFFSETS[[a, b]].tolist())
            lag = 5 * (far_y - y) + far_x - x
            yield (a * 9 + b) * LANES, lag * _LAGGED + (1 + y) * _STRIDE + 1 + x


_ENTRIES = np.array(list(_entries()))


def autoregressive_prediction(image: Grey) -> Grey:
    """Predict each pixel from its neighbours, by least squares on the 48 other pixels of its window.

    Where the normal equations are ill-conditioned, the prediction is the neighbours' mean.
    """
    prediction = np.empty(image.shape)
    lagged, system = aligned_empty(13 * _LAGGED), aligned_empty(9 * 9 * LANES)
    tile, sums = aligned_empty(2, (_ROWS + 12) * _STRIDE)
    tile[:] = 0
    _predict(pad(image, 4, "mirror"), tile, sums, lagged, system, prediction)
    return prediction


@kernel
def _predict(padded: Grey, tile: Array, sums: Array, lagged: Array, system: Array, prediction: Grey) -> None:
    """The systems of eight pixels are solved side by side."""
    height, width = prediction.shape
    limits, norms, fits, means = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    work = np.empty((10, 8))
    for top in range(0, height, _ROWS):
        for left in range(0, width, _COLUMNS):
            rows, columns = min(_ROWS, height - top), min(_COLUMNS, width - left)
            for i in range(rows + 8):
                source, target = padded[top + i, left:], tile[i * _STRIDE :]
                for j in range(columns + 8):
                    target[j] = source[j]
            _lagged_sums(tile, sums, lagged)
            for i in range(rows):
                for j in range(0, columns, LANES):
                    _normal_equations(lagged, i * _STRIDE + j, system)
                    limit, inverse_norm = _solve(system)
                    fitted, mean = _predictions(system, tile, (i + 4) * _STRIDE + j + 4)
                    store(limits, 0, limit)
                    store(norms, 0, inverse_norm)
                    store(fits, 0, fitted)
                    store(means, 0, mean)
                    for n in range(min(LANES, columns - j)):
                        # The estimate is never above the true norm, so it is needed only where that is too large.
                        solved = norms[n] <= limits[n] or (
                            limits[n] > 0 and not _estimate_exceeds(system, n, limits[n], work)
                        )
                        prediction[top + i, left + j + n] = fits[n] if solved else means[n]


@kernel
def _lagged_sums(tile: Array, sums: Array, lagged: Array) -> None:
    """Every entry of XᵀX is a window sum of I(p) I(p + lag), for one of only 13 lags.

    The window's centre is left out. `sums` holds the products, and then their sums down seven rows.
    """
    for lag in range(13):
        down, across = (lag + 2) // 5, (lag + 2) % 5 - 2
        for n in range(0, (_ROWS + 8) * _STRIDE, LANES):
            store(sums, n, load(tile, n) * load(tile, n + down * _STRIDE + across))
        for n in range(0, _LAGGED, LANES):
            store(lagged, lag * _LAGGED + n, load(sums, n + 3 * _STRIDE + 3))
            total = load(sums, n)
            for k in range(1, 7):
                total += load(sums, n + k * _STRIDE)
            store(sums, n, total)
        for n in range(0, _LAGGED, LANES):
            total = load(sums, n)
            for k in range(1, 7):
                total += load(sums, n + k)
            store(lagged, lag * _LAGGED + n, total - load(lagged, lag * _LAGGED + n))


@kernel
def _at(a: int, b: int) -> int:
    """Where the lanes of an entry of the symmetric system start."""
    return (min(a, b) * 9 + max(a, b)) * LANES


@kernel
def _normal_equations(lagged: Array, place: int, system: Array) -> None:
    """The upper triangle of [X b]ᵀ[X b]."""
    for n in range(len(_ENTRIES)):
        store(system, _ENTRIES[n, 0], load(lagged, place + _ENTRIES[n, 1]))


@kernel
def _solve(system: Array) -> tuple[Lanes, Lanes]:
    """XᵀX becomes minus its inverse, and Xᵀb the coefficients.

    Returns the largest norm of the inverse that is acceptable (-1 if there is no inverse), and its true norm.
    """
    norm = _one_norm(system)
    least = 1e-14 * norm
    # Written out, so that every index is known when this is compiled and the entries stay in registers.
    pivots = _sweep(system, 0, least) + _sweep(system, 1, least) + _sweep(system, 2, least) + _sweep(system, 3, least)
    pivots += _sweep(system, 4, least) + _sweep(system, 5, least) + _sweep(system, 6, least) + _sweep(system, 7, least)
    return if_greater(pivots, 7, _ILL_CONDITIONED / norm, -1), _one_norm(system)


@kernel
def _one_norm(system: Array) -> Lanes:
    norm = zero_lanes()
    for b in range(8):
        total = zero_lanes()
        for a in range(8):
            total += abs(load(system, _at(a, b)))
        norm = max(total, norm)
    return norm


@kernel
def _sweep(system: Array, k: int, least: Lanes) -> Lanes:
    """One step of Gauss-Jordan elimination, in place. Returns 1 where the pivot is large enough, and else 0."""
    pivot = load(system, _at(k, k))
    reciprocal = if_greater(pivot, least, 1 / pivot, 0)
    for b in range(8, -1, -1):
        if b != k:
            scaled = load(system, _at(b, k)) * reciprocal
            for a in range(8):
                if a <= b and a != k:
                    store(system, _at(a, b), load(system, _at(a, b)) - load(system, _at(a, k)) * scaled)
            store(system, _at(b, k), scaled)
    store(system, _at(k, k), 0 - reciprocal)
    return if_greater(pivot, least, 1, 0)


@kernel
def _predictions(system: Array, tile: Array, place: int) -> tuple[Lanes, Lanes]:
    """By the fitted coefficients, and by the neighbours' mean."""
    fitted, total = zero_lanes(), zero_lanes()
    for k in range(8):
        neighbour = load(tile, place + _OFFSETS[k, 0] * _STRIDE + _OFFSETS[k, 1])
        fitted += load(system, _at(k, 8)) * neighbour
        total += neighbour
    return fitted, total * 0.125


@kernel
def _estimate_exceeds(system: Array, n: int, limit: float, work: Array) -> bool:
    """Whether LAPACK's estimate of the inverse's 1-norm (Hager and Higham) is over the limit.

    The release decides by this estimate, which can fall well short of the true norm.
    """
    inverse, y, signs = work[:8], work[8], work[9]
    for a in range(8):
        for b in range(a, 8):
            inverse[a, b] = inverse[b, a] = -system[_at(a, b) + n]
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
