"""How badly each pixel's block is predicted by the blocks around it."""

from itertools import product

import numpy as np
import scipy  # loads each part on first use

from .._errors import IQAError, unknown
from .._kernels.block_matching import least_block_errors
from .._kernels.filters import pad
from .._types import Grey, ImageLike
from ._color import grey
from ._reading import load_pixels


def dissimilarity_map(
    image: ImageLike, *, reach: int = 10, root: bool = False, border: str = "mirror", data_range: float | None = None
) -> Grey:
    """The least mean squared error between each 5x5 block and the other blocks within reach.

    It is small on flat areas, edges and regular patterns, and large on noise and irregular texture [1]_.
    No authors' code was available: the block's own 3x3 surroundings are left out as in the paper, and the
    options below are our conventions.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input.

    Parameters
    ----------
    image
        Grey or colour.
    reach
        The largest offset. 10 keeps the blocks' centres in a 21x21 window, 8 the whole blocks.
    root
        Return the root of the error, in grey levels.
    border
        "mirror", "replicate" or "zero". The first two create close matches near the image's edges.
    data_range
        The value of white, if the image's type does not say.

    Returns
    -------
    ndarray
        (H, W): the D of the paper's Eq. 1, in squared grey levels of 0 to 255.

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
    plane = grey(load_pixels(image, data_range=data_range))
    D = least_block_errors(plane, reach, border)  # plain_dissimilarity, compiled
    return np.sqrt(D) if root else D


def plain_dissimilarity(A: Grey, reach: int = 10, border: str = "mirror") -> Grey:
    """The definition: D(i, j) is the least, over the offsets, of the mean squared difference of two 5x5 blocks."""
    height, width = A.shape
    padded = pad(A, reach + 2, border)

    def moved(down: int, across: int) -> Grey:
        """The image at an offset, with the rim of two pixels that its outermost blocks need."""
        top, left = reach + down, reach + across
        return padded[top : top + height + 4, left : left + width + 4]

    D = np.full(A.shape, np.inf)
    for down, across in product(range(-reach, reach + 1), repeat=2):
        if max(abs(down), abs(across)) >= 2:  # the nearest 3x3 would match almost any block
            errors = scipy.ndimage.uniform_filter((moved(0, 0) - moved(down, across)) ** 2, 5)
            np.minimum(D, errors[2:-2, 2:-2], out=D)
    return D
