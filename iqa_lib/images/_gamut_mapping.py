"""Two ways to fit an image into a smaller gamut. Both take and return (3, n) CIELAB."""

import numpy as np
import scipy  # loads each part on first use

from .._kernels.strips import map_pixels
from .._types import Array
from ._display import KNEE, xyz_to_lab
from ._gamut import Gamut

_OPPONENTS = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])  # L*, a* and b* from the three cube roots


def clip_to_nearest(lab: Array, target: Gamut) -> Array:
    """Move each colour outside the target to the colour inside at the least ΔE."""
    mapped, outside = lab.copy(), np.flatnonzero(~target.contains(lab))
    mapped[:, outside] = map_pixels(lambda places: _nearest_inside(lab.take(places, axis=1), target), outside)
    return mapped


def _nearest_inside(wanted: Array, target: Gamut) -> Array:
    """Gauss-Newton inside the unit cube, each step solved one channel at a time."""
    cube, to_xyz = np.clip(target.cube(wanted), 0, 1), np.linalg.inv(target.to_cube)
    for _ in range(6):
        xyz = to_xyz @ (cube - target.origin[:, None])
        error, root_slopes = wanted - xyz_to_lab(xyz), 1 / (3 * np.maximum(np.cbrt(xyz), KNEE) ** 2)
        slopes = [(_OPPONENTS * primary) @ root_slopes for primary in to_xyz.T]
        squares = np.sum(np.square(slopes), axis=1)
        for c in (0, 1, 2) * 8:
            best = np.clip(cube[c] + np.einsum("kn,kn->n", error, slopes[c]) / squares[c], 0, 1)
            error -= (best - cube[c]) * slopes[c]
            cube[c] = best
    return _lab_of(cube, target)


def _lab_of(cube: Array, gamut: Gamut) -> Array:
    return xyz_to_lab(np.linalg.solve(gamut.to_cube, cube - gamut.origin[:, None]))


def sgck(lab: Array, source: Gamut, target: Gamut) -> Array:
    """Sigmoidal lightness mapping, then knee compression towards the grey of the target's cusp (CIE 156:2004)."""
    darkest = _lab_of(np.zeros((3, 1)), target)[0, 0]
    blacks = [5, 10, 15, 20]
    centre, spread = (
        np.interp(darkest, blacks, [53.7, 56.8, 58.2, 60.6]),
        np.interp(darkest, blacks, [43, 40, 35, 34.5]),
    )
    low, high = scipy.special.ndtr(-centre / spread), scipy.special.ndtr((100 - centre) / spread)
    sigmoidal = darkest + (100 - darkest) * (scipy.special.ndtr((lab[0] - centre) / spread) - low) / (high - low)
    cubed = np.hypot(lab[1], lab[2]) ** 3
    weight = 1 - np.sqrt(cubed / (cubed + 5e5))

    anchor = np.zeros_like(lab)
    anchor[0] = _cusp_lightness(np.arctan2(lab[2], lab[1]), target)
    offset = np.stack([(1 - weight) * lab[0] + weight * sigmoidal, lab[1], lab[2]]) - anchor
    distance = np.linalg.norm(offset, axis=0)
    direction = offset / np.maximum(distance, 1e-12)
    room, extent = target.reach(anchor, direction), np.maximum(source.reach(anchor, direction), distance)
    knee = 0.9 * room
    squeezed = knee + (distance - knee) * (room - knee) / np.maximum(extent - knee, 1e-9)
    return anchor + direction * np.where(distance > knee, np.minimum(squeezed, distance), distance)


def _cusp_lightness(hue: Array, gamut: Gamut) -> Array:
    """The most colourful point of every hue lies on the ring of cube edges that avoids black and white."""
    corners = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1], [1, 0, 0]])
    L, a, b = _lab_of(np.stack([np.interp(np.arange(600) / 100, range(7), channel) for channel in corners.T]), gamut)
    return np.interp(hue, np.arctan2(b, a), L, period=2 * np.pi)
