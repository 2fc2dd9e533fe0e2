"""Walk from each edge pixel to the extrema on both sides, for Marziliano's blur measure."""

import numpy as np

from .._types import Array, Grey, Pixels
from .compiling import kernel
from .filters import DIFFERENCE, SOBEL, filter_valid, pad
from .strips import strips

_ONE_LEVEL = 1.001  # with room for rounding


def walk_edges(image: Pixels, plateaus: bool) -> tuple[int, int]:
    """The summed width of all vertical edges, and their number."""
    gradients = [filter_valid(strip, SOBEL, DIFFERENCE) for strip in strips(pad(image, 1, "replicate"), 2)]
    threshold = 4 * sum(np.sum(g**2) for g in gradients) / image.size
    widths = count = 0
    for strip, g in zip(strips(image), gradients):
        edges = np.flatnonzero(_is_edge(g**2, threshold))
        widths += _summed_widths(strip.astype(float), edges, g.take(edges), plateaus)
        count += len(edges)
    return widths, count


def _is_edge(power: Grey, threshold: float) -> Array:
    is_edge = np.zeros(power.shape, bool)
    left, here, right = power[:, :-2], power[:, 1:-1], power[:, 2:]
    is_edge[:, 1:-1] = (here > threshold) & (here >= left) & (here > right)
    return is_edge


@kernel
def _summed_widths(image: Grey, edges: Array, slopes: Array, plateaus: bool) -> int:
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
