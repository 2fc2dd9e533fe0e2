"""How badly each pixel's block is predicted by the blocks around it."""

import numpy as np

from .._errors import IQAError, unknown
from .._kernels.block_matching import least_block_sums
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
    options below are our conventions. Colour is converted to grey.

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
    errors = block_errors(grey(load_pixels(image, data_range=data_range)), reach, border)
    return np.sqrt(errors) if root else errors


def block_errors(plane: Grey, reach: int = 10, border: str = "mirror") -> Grey:
    # A block's sum of squared 8-bit differences is below 2**24, so float32 holds it exactly.
    eight_bit = np.array_equal(plane, np.clip(plane, 0, 255).astype(np.uint8))
    padded = pad(plane.astype(np.float32 if eight_bit else np.float64), reach + 2, border)
    least = least_block_sums(padded.ravel(), padded.shape[1], reach).reshape(padded.shape)
    return np.divide(least[reach : -reach - 4, reach : -reach - 4], 25, dtype=np.float64)
