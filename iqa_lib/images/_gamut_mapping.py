"""Two ways to fit an image into a smaller gamut. Both take and return (3, n) CIELAB."""

import numpy as np
import scipy  # loads each part on first use

from .._jit import kernel
from .._types import Array
from ._display import KNEE, xyz_to_lab
from ._gamut import Gamut


def clip_to_nearest(lab: Array, target: Gamut) -> Array:
    """Move each colour outside the target to the colour inside at the least ΔE."""
    cube, outside = target.cube(lab), ~target.contains(lab)
    to_xyz = np.linalg.inv(target.to_cube)
    nearest = _nearest(lab[:, outside].T.copy(), np.clip(cube[:, outside].T, 0, 1).copy(), to_xyz, target.origin)
    mapped = lab.copy()
    mapped[:, outside] = _lab_of(nearest.T, target)
    return mapped


def _lab_of(cube: Array, gamut: Gamut) -> Array:
    return xyz_to_lab(np.linalg.solve(gamut.to_cube, cube - gamut.origin[:, None]))


@kernel
def _nearest(wanted: Array, cube: Array, to_xyz: Array, origin: Array) -> Array:
    """Gauss-Newton inside the unit cube, each step solved one channel at a time."""
    f, slope = np.empty(3), np.empty((3, 3))
    for n in range(len(cube)):
        for _ in range(6):
            for k in range(3):
                value = 0.0
                for c in range(3):
                    value += to_xyz[k, c] * (cube[n, c] - origin[c])
                f[k] = np.cbrt(value) if value > KNEE**3 else value / (3 * KNEE**2) + 4 / 29
                for c in range(3):
                    slope[k, c] = to_xyz[k, c] / (3 * max(f[k], KNEE) ** 2)
            L = wanted[n, 0] - (116 * f[1] - 16)
            a, b = wanted[n, 1] - 500 * (f[0] - f[1]), wanted[n, 2] - 200 * (f[1] - f[2])
            for turn in range(24):
                c = turn % 3
                dL, da, db = 116 * slope[1, c], 500 * (slope[0, c] - slope[1, c]), 200 * (slope[1, c] - slope[2, c])
                best = cube[n, c] + (L * dL + a * da + b * db) / (dL * dL + da * da + db * db)
                step = min(max(best, 0.0), 1.0) - cube[n, c]
                cube[n, c] += step
                L, a, b = L - step * dL, a - step * da, b - step * db
    return cube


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
