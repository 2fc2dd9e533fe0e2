"""How badly each pixel's block is predicted by the blocks around it."""

import numpy as np

from .._errors import IQAError, unknown
from .._jit import kernel
from .._types import Array, Grey, ImageLike
from ._color import grey
from ._filters import pad
from ._reading import load_pixels

_RUN = 4096  # blocks matched at a time, so that they stay in cache across all the offsets


def dissimilarity_map(
    image: ImageLike, *, reach: int = 10, root: bool = False, border: str = "mirror", data_range: float | None = None
) -> Grey:
    """The least mean squared error between each 5x5 block and the other blocks within reach.

    It is small on flat areas, edges and regular patterns, and large on noise and irregular texture [1]_.
    No authors' code was available: the block's own 3x3 surroundings are left out as in the paper, and the
    options below are our conventions. Colour is converted to grey.

    Parameters
    ----------
    reach
        The largest offset. 10 keeps the blocks' centres in a 21x21 window, 8 the whole blocks.
    root
        Return the root of the error, in grey levels.
    border
        "mirror", "replicate" or "zero". The first two create close matches near the image's edges.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An expandable image database for evaluation of
       full-reference image visual quality metrics", Electronic Imaging, 2020.

    Examples
    --------
    >>> stripes = np.tile(np.array([0, 255], np.uint8), (40, 20))
    >>> float(dissimilarity_map(stripes).max())
    0.0
    """
    if reach < 2:
        raise IQAError(f"reach is {reach}, which leaves no block to compare with. Give 2 or more.")
    if border not in ("mirror", "replicate", "zero"):
        raise unknown("border", border, ["mirror", "replicate", "zero"])
    errors = block_errors(grey(load_pixels(image, data_range=data_range)), reach, border)
    return np.sqrt(errors) if root else errors


def block_errors(plane: Grey, reach: int = 10, border: str = "mirror") -> Grey:
    # A block's sum of squared 8-bit differences is below 2**24, so float32 holds it exactly.
    eight_bit = np.array_equal(plane, np.clip(plane, 0, 255).astype(np.uint8))
    padded = pad(plane.astype(np.float32 if eight_bit else np.float64), reach + 2, border)
    least = _least_sums(padded.ravel(), padded.shape[1], reach).reshape(padded.shape)
    return np.divide(least[reach : -reach - 4, reach : -reach - 4], 25, dtype=np.float64)


@kernel
def _least_sums(flat: Array, stride: int, reach: int) -> Array:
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
