"""Walk from each edge pixel to the extrema on both sides, for Marziliano's blur measure."""

from .._types import Array, Grey
from .compiling import kernel

_ONE_LEVEL = 1.001  # with room for rounding


@kernel
def summed_widths(image: Grey, edges: Array, slopes: Array, plateaus: bool) -> int:
    """``edges`` are indices into the flattened image, and ``slopes`` the gradients there."""
    total = 0
    for n in range(edges.size):
        i, j = divmod(edges[n], image.shape[1])
        total += _reach(image[i], j, -1, -slopes[n], plateaus) + _reach(image[i], j, 1, slopes[n], plateaus)
    return total


@kernel
def _reach(row: Array, start: int, step: int, slope: float, plateaus: bool) -> int:
    """How far from ``start`` the row goes on changing with the sign of ``slope``."""
    end = here = start
    while 0 <= here + step < row.size:
        here += step
        change = row[here] - row[end]
        if change * slope > 0 and (here - step == end or abs(change) < _ONE_LEVEL):
            end = here
        elif change != 0 or not plateaus:
            break
    return abs(end - start)
