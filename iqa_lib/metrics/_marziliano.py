"""Marziliano's blur measure."""

import numpy as np

from .._errors import IQAError
from .._kernels.edge_walks import summed_widths
from .._kernels.filters import DIFFERENCE, SOBEL, filter_valid, pad, strips
from .._types import Array, Grey, Pixels


def marziliano_blur(image: Pixels, *, plateaus: bool = True) -> float:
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


def edge_widths(image: Pixels, plateaus: bool) -> tuple[int, int]:
    """The summed width of all vertical edges, and their number."""
    gradients = [filter_valid(strip, SOBEL, DIFFERENCE) for strip in strips(pad(image, 1, "replicate"), 2)]
    threshold = 4 * sum(np.sum(g**2) for g in gradients) / image.size
    widths = count = 0
    for strip, g in zip(strips(image), gradients):
        edges = np.flatnonzero(_is_edge(g**2, threshold))
        widths += summed_widths(strip.astype(float), edges, g.take(edges), plateaus)
        count += len(edges)
    return widths, count


def _is_edge(power: Grey, threshold: float) -> Array:
    is_edge = np.zeros(power.shape, bool)
    left, here, right = power[:, :-2], power[:, 1:-1], power[:, 2:]
    is_edge[:, 1:-1] = (here > threshold) & (here >= left) & (here > right)
    return is_edge
