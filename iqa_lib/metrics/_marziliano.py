"""Marziliano's blur measure."""

import numpy as np

from .._errors import IQAError
from .._kernels.compiling import kernel
from .._types import Array, Grey

_ONE_LEVEL = 1.001  # with room for rounding


def marziliano_blur(image: Grey, *, plateaus: bool = True) -> float:
    """The mean width of vertical edges in pixels, from the extremum on one side to that on the other.

    There is no authors' code, and these conventions are ours: an edge pixel is a horizontal maximum of the
    squared Sobel response above four times its mean, and an image without vertical edges is measured on its
    horizontal ones. Values from other implementations are not comparable.

    A gentle slope is stored as a staircase, so an edge runs on across a plateau whose next step is one grey
    level. With ``plateaus=False`` any plateau ends it, and a smooth picture seems sharper as its blur grows.
    Models that were trained on those values go on reading them.

    References
    ----------
    .. [1] P. Marziliano, F. Dufaux, S. Winkler, T. Ebrahimi, "A No-Reference Perceptual Blur Metric", ICIP 2002.
    """
    widths, edges = edge_widths(image, plateaus)
    if not edges:
        widths, edges = edge_widths(np.ascontiguousarray(image.T), plateaus)
    if not edges:
        raise IQAError("has no edges, so their width is undefined. Use another metric for it.")
    return widths / edges


@kernel
def edge_widths(image: Grey, plateaus: bool) -> tuple[int, int]:
    """The summed width of all vertical edges, and their number."""
    height, width = image.shape
    line, g = np.empty(width + 2), np.empty(width)
    energy = 0.0
    for i in range(height):
        _sobel(image, i, line, g)
        for j in range(width):
            energy += g[j] * g[j]
    threshold = 4 * energy / image.size
    is_edge = np.zeros((width + 7) // 8 * 8, np.uint8)
    eights, inner = is_edge.view(np.uint64), is_edge[1:]
    widths = edges = 0
    for i in range(height):
        _sobel(image, i, line, g)
        for j in range(width - 2):
            power = g[j + 1] ** 2
            inner[j] = (power > threshold) & (power >= g[j] ** 2) & (power > g[j + 2] ** 2)
        row = image[i]
        for eight in range(eights.size):
            if eights[eight]:  # edges are rare, so eight pixels are passed over at a time
                for j in range(8 * eight, 8 * eight + 8):
                    if is_edge[j]:
                        widths += _reach(row, j, -1, -g[j], plateaus) + _reach(row, j, 1, g[j], plateaus)
                        edges += 1
    return widths, edges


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


@kernel
def _sobel(image: Grey, i: int, line: Array, g: Array) -> None:
    above, level, below = image[max(i - 1, 0)], image[i], image[min(i + 1, len(image) - 1)]
    for j in range(g.size):
        line[j + 1] = above[j] + 2 * level[j] + below[j]
    line[0], line[-1] = line[1], line[-2]
    for j in range(g.size):
        g[j] = line[j + 2] - line[j]
