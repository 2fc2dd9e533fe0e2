"""Where a ray through a colour meets the boundary of a gamut."""

from dataclasses import dataclass

import numpy as np

from .._errors import unknown
from .._jit import kernel
from .._types import Array
from ._display import KNEE, SRGB, Display, lab_to_xyz

# The lightness of the grey from which each attribute is measured; chroma starts at the colour's own.
ANCHORS = {"vividness": 0.0, "depth": 100.0, "clarity": 50.0, "chroma": None}
_STEP = 3.0  # ΔE. Near yellow the gamut is not convex, so rays march to their first exit before bisecting
_HALVINGS = 5
_LANES = 32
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
        return _reach(np.ascontiguousarray(start), np.ascontiguousarray(direction), rows)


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

    Returns
    -------
    ndarray
        The colours on the boundary. A colour at the attribute's anchor has no direction, and stays.

    Examples
    --------
    >>> gamut_boundary([60, 0, 0], "clarity").round()
    array([100.,   0.,   0.])
    """
    colours = np.asarray(lab, dtype=float)
    start = colours.reshape(-1, 3).T
    direction = rays(start, attribute)[1]
    return (start + direction * Gamut.of(display).reach(start, direction)).T.reshape(colours.shape)


@kernel
def _reach(start: Array, direction: Array, rows: tuple[float, ...]) -> Array:
    out = np.empty(start.shape[1])
    ray, inside, marching = np.zeros((6, _LANES)), np.empty(_LANES), np.empty(_LANES)
    for first in range(0, out.size, _LANES):
        count = min(_LANES, out.size - first)
        for n in range(count):
            L, a, b = start[0, first + n], start[1, first + n], start[2, first + n]
            dL, da, db = direction[0, first + n], direction[1, first + n], direction[2, first + n]
            # CIELAB's three cube roots are linear along the ray.
            ray[1, n], ray[4, n] = (L + 16) / 116, dL / 116
            ray[0, n], ray[3, n] = ray[1, n] + a / 500, ray[4, n] + da / 500
            ray[2, n], ray[5, n] = ray[1, n] - b / 200, ray[4, n] - db / 200
            inside[n], marching[n] = 0.0, abs(dL) + abs(da) + abs(db) > 0
        marching[count:] = 0.0
        while _advance(ray, rows, _STEP, inside, marching):
            pass
        for halving in range(_HALVINGS):
            marching[:] = 1.0
            _advance(ray, rows, _STEP / 2 ** (halving + 1), inside, marching)
        for n in range(count):
            out[first + n] = inside[n] + _STEP / 2 ** (_HALVINGS + 1) if inside[n] > 0 else 0.0
    return out


@kernel
def _advance(ray: Array, m: tuple[float, ...], step: float, inside: Array, marching: Array) -> bool:
    """Step each marching ray if that keeps it in the gamut, else stop it. True while any still marches."""
    moved = 0.0
    for n in range(inside.size):
        t = inside[n] + step
        x, y, z = _cube(ray[0, n] + t * ray[3, n]), _cube(ray[1, n] + t * ray[4, n]), _cube(ray[2, n] + t * ray[5, n])
        r = m[0] * x + m[1] * y + m[2] * z + m[3]
        g = m[4] * x + m[5] * y + m[6] * z + m[7]
        b = m[8] * x + m[9] * y + m[10] * z + m[11]
        within = (abs(r - 0.5) <= 0.5 + 1e-9) & (abs(g - 0.5) <= 0.5 + 1e-9) & (abs(b - 0.5) <= 0.5 + 1e-9)
        going = marching[n] if within else 0.0
        marching[n] = going
        inside[n] += going * step
        moved += going
    return moved > 0


@kernel
def _cube(f: float) -> float:
    return f * f * f if f > KNEE else 3 * KNEE**2 * (f - 4 / 29)
