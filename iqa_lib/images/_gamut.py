"""Where a ray through a colour meets the boundary of a gamut."""

from dataclasses import dataclass

import numpy as np

from .._errors import unknown
from .._kernels.colour import first_exit
from .._types import Array
from ._display import SRGB, Display, lab_to_xyz

# The lightness of the grey from which each attribute is measured; chroma starts at the colour's own.
ANCHORS = {"vividness": 0.0, "depth": 100.0, "clarity": 50.0, "chroma": None}
NEUTRAL = 1e-6


@dataclass(frozen=True)
class Gamut:
    """The colours whose XYZ, multiplied by ``to_cube`` and moved by ``origin``, lie in the unit cube."""

    to_cube: Array
    origin: Array

    @classmethod
    def of(cls, display: Display, shrink: float = 0.0) -> "Gamut":
        """A display's gamut. Shrinking mixes each primary with grey and lifts black, as paper and ink do."""
        black = display._light(np.zeros(3)) + 0.05 * shrink
        mixing = (1 - shrink) * np.eye(3) + shrink * display._matrix()[1]
        to_cube = np.linalg.inv(display._matrix() @ mixing) / (1 - black)[:, None]
        return cls(to_cube, -black / (1 - black))

    def cube(self, lab: Array) -> Array:
        return self.to_cube @ lab_to_xyz(lab) + self.origin[:, None]

    def contains(self, lab: Array) -> Array:
        return np.abs(self.cube(lab) - 0.5).max(axis=0) <= 0.5 + 1e-9

    def reach(self, start: Array, direction: Array) -> Array:
        """How far each (3, n) ray runs before it first leaves the gamut, to 0.05 ΔE."""
        rows = tuple(map(float, np.column_stack([self.to_cube, self.origin]).ravel()))
        return first_exit(np.ascontiguousarray(start), np.ascontiguousarray(direction), rows)  # plain_reach, compiled

    def plain_reach(self, start: Array, direction: Array, step: float = 3.0, halvings: int = 5) -> Array:
        """The definition. Near yellow the gamut is not convex, so a ray marches to its first exit before bisecting."""
        distance = np.zeros(start.shape[1])
        marching = np.flatnonzero(direction.any(axis=0))
        while len(marching):
            ahead = start[:, marching] + (distance[marching] + step) * direction[:, marching]
            marching = marching[self.contains(ahead)]
            distance[marching] += step
        for _ in range(halvings):
            step /= 2
            distance += step * self.contains(start + (distance + step) * direction)
        # The exit lies within the last step. A colour that could not move is on the boundary already.
        return np.where(distance > 0, distance + step / 2, 0)


def rays(lab: Array, attribute: str) -> tuple[Array, Array]:
    """The attribute of each (3, n) colour, and the unit vector along which it grows (zero at the anchor)."""
    if attribute not in ANCHORS:
        raise unknown("attribute", attribute, ANCHORS)
    direction = lab.copy()
    direction[0] -= lab[0] if ANCHORS[attribute] is None else ANCHORS[attribute]
    length = np.sqrt(np.einsum("kn,kn->n", direction, direction))
    length[length < NEUTRAL] = 0
    direction *= np.divide(1, length, out=np.zeros_like(length), where=length > 0)
    return length, direction


def gamut_boundary(lab: Array, attribute: str, *, display: Display = SRGB) -> Array:
    """Raise an attribute of CIELAB colours, keeping their hue, until they reach the display's gamut boundary.

    Parameters
    ----------
    lab
        Colours inside the gamut, with L*, a*, b* on the last axis.
    attribute
        "vividness", "depth" or "clarity", the distances from black, white and mid-grey; or "chroma".
    display
        Whose gamut it is. By default sRGB.

    Returns
    -------
    ndarray
        The colours on the boundary. A colour at the attribute's anchor has no direction, and stays.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", Eq. 1-4 and Fig. 7.

    Examples
    --------
    >>> gamut_boundary([60, 0, 0], "clarity").round()
    array([100.,   0.,   0.])
    """
    colours = np.asarray(lab, dtype=float)
    start = colours.reshape(-1, 3).T
    direction = rays(start, attribute)[1]
    return (start + direction * Gamut.of(display).reach(start, direction)).T.reshape(colours.shape)
