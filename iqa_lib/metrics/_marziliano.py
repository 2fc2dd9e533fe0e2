"""Marziliano's blur measure."""

import numpy as np
import scipy  # loads each part on first use

from .._errors import IQAError
from .._kernels.edge_walks import walk_edges
from .._types import Array, Pixels


def marziliano_blur(image: Pixels, *, plateaus: bool = True) -> float:
    """The mean width of vertical edges in pixels, from the extremum on one side to that on the other.

    There is no authors' code, and these conventions are ours: an edge pixel is a horizontal maximum of the
    squared Sobel response above four times its mean, and an image without vertical edges is measured on its
    horizontal ones. Values from other implementations are not comparable.

    A gentle slope is stored as a staircase, so an edge runs on across a plateau whose next step is one grey
    level. With ``plateaus=False`` any plateau ends it, and a smooth picture seems sharper as its blur grows.
    Models that were trained on those values go on reading them.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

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
    return walk_edges(image, plateaus)  # plain_edge_widths, compiled


def plain_edge_widths(image: Pixels, plateaus: bool) -> list[int]:
    """The definition: find the edge pixels, and follow the slope from each to its end on the left and on the right."""
    plane = image.astype(float)
    g = scipy.ndimage.sobel(plane, axis=1, mode="nearest")
    power = g**2
    left, here, right = power[:, :-2], power[:, 1:-1], power[:, 2:]
    is_edge = (here > 4 * power.mean()) & (here >= left) & (here > right)
    widths = []
    for i, j in np.argwhere(is_edge) + (0, 1):
        rises = np.diff(plane[i]) * np.sign(g[i, j])  # positive where the row runs the way of the edge
        widths.append(_slope_length(rises[:j][::-1], plateaus) + _slope_length(rises[j:], plateaus))
    return widths


def _slope_length(rises: Array, plateaus: bool) -> int:
    """How many steps the rise lasts. A plateau is part of it only if a rise of one grey level ends the plateau."""
    length = 0
    for step, rise in enumerate(rises, start=1):
        if rise == 0 and plateaus:
            continue
        follows_a_plateau = step > length + 1
        if rise <= 0 or (follows_a_plateau and rise >= 1.001):  # with room for rounding
            break
        length = step
    return length
