"""The compiled loops behind luma and gamuts."""

import numpy as np

from .._types import Array
from .compiling import kernel

_KNEE = 6 / 29  # below it, CIELAB's cube root gives way to a straight line
_STEP = 3.0  # ΔE. Near yellow the gamut is not convex, so rays march to their first exit before bisecting
_HALVINGS = 5
_LANES = 32


@kernel
def mix(rgb: Array, weights: tuple[float, float, float], offset: float, mixed: Array) -> None:
    for n in range(mixed.size):
        mixed[n] = weights[0] * rgb[3 * n] + weights[1] * rgb[3 * n + 1] + weights[2] * rgb[3 * n + 2] + offset


@kernel
def first_exit(start: Array, direction: Array, rows: tuple[float, ...]) -> Array:
    """How far each (3, n) ray of CIELAB runs inside the gamut whose affine map to the unit cube is ``rows``."""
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
    return f * f * f if f > _KNEE else 3 * _KNEE**2 * (f - 4 / 29)
