"""The best match of every 5x5 block among its neighbours, for the dissimilarity map."""

import numpy as np

from .._types import Array, Grey
from .compiling import kernel
from .filters import pad

_RUN = 4096  # blocks matched at a time, so that they stay in cache across all the offsets


def least_block_errors(plane: Grey, reach: int, border: str) -> Grey:
    """For each pixel's block, the least mean squared error against the blocks from 2 to ``reach`` pixels away."""
    # A block's sum of squared 8-bit differences is below 2**24, so float32 holds it exactly.
    eight_bit = np.array_equal(plane, np.clip(plane, 0, 255).astype(np.uint8))
    padded = pad(plane.astype(np.float32 if eight_bit else np.float64), reach + 2, border)
    least = _least_block_sums(padded.ravel(), padded.shape[1], reach).reshape(padded.shape)
    return np.divide(least[reach : -reach - 4, reach : -reach - 4], 25, dtype=np.float64)


@kernel
def _least_block_sums(flat: Array, stride: int, reach: int) -> Array:
    """Blocks are indexed by their top left pixel in the flattened image; what wraps around lands in the margin.

    A block's error against its neighbour is the neighbour's against it, so half the offsets do.
    """
    least = np.full(flat.size, np.inf, dtype=flat.dtype)
    columns, sums = np.empty(_RUN + 4, dtype=flat.dtype), np.empty(_RUN, dtype=flat.dtype)
    end = flat.size - (reach + 4) * stride - reach - 4
    for start in range(0, end, _RUN):
        count = min(_RUN, end - start)
        for down in range(reach + 1):
            for across in range(-reach if down else 2, reach + 1):
                if down >= 2 or abs(across) >= 2:
                    other = start + down * stride + across
                    _column_errors(flat[start:], flat[other:], stride, columns[: count + 4])
                    _lower(columns, sums[:count], least[start:], least[other:])
    return least


@kernel
def _column_errors(first: Array, second: Array, stride: int, columns: Array) -> None:
    step = np.uint64(stride)  # unsigned indices spare the test for negative ones, which stops vectorisation
    for j in range(columns.size):
        n = np.uint64(j)
        total = (first[n] - second[n]) * (first[n] - second[n])
        for _ in range(4):
            n += step
            total += (first[n] - second[n]) * (first[n] - second[n])
        columns[j] = total


@kernel
def _lower(columns: Array, sums: Array, least_here: Array, least_there: Array) -> None:
    for j in range(sums.size):
        total = columns[j] + columns[j + 1] + columns[j + 2] + columns[j + 3] + columns[j + 4]
        sums[j] = total
        least_here[j] = total if total < least_here[j] else least_here[j]
    for j in range(sums.size):
        least_there[j] = sums[j] if sums[j] < least_there[j] else least_there[j]
