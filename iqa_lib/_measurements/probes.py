"""Three damaged pictures that anyone has. Code that gives the stored values on them is the code that was stored."""

from functools import cache

import numpy as np

from .._cache.copies import STEPS, apply_step
from .._types import Array
from ..images._photographs import photograph


@cache
def probe_pairs() -> list[tuple[Array, Array]]:
    """Damaged by integer arithmetic alone, so that no codec or generator can change them."""
    large, small, square = (
        photograph(name, shape).astype(int)
        for name, shape in {"astronaut": (392, 512), "cat": (200, 264), "coffee": (256, 256)}.items()
    )
    position = np.arange(large.size).reshape(large.shape)
    noisy = large + position**2 % 9973 % 41 - 20
    blurred = sum(np.roll(small, (down, right), (0, 1)) for down in range(-1, 2) for right in range(-2, 3)) // 15
    means = square.reshape(32, 8, 32, 8, 3).sum(axis=(1, 3)) // 64
    blocky = (square + means.repeat(8, axis=0).repeat(8, axis=1)) // 2
    pairs = (noisy, large), (blurred, small), (blocky, square)
    return [(np.clip(damaged, 0, 255).astype(np.uint8), clean.astype(np.uint8)) for damaged, clean in pairs]


@cache
def step_marks(kind: str) -> list[float]:
    """A few numbers that change when a step of a copy does."""
    changed = apply_step(kind, STEPS[kind][1], probe_pairs()[1][1]).astype(float)
    return [*changed.shape[:2], changed.mean(), changed.std(), np.abs(np.diff(changed, axis=1)).mean()]


def agree(fresh: Array, stored: Array) -> bool:
    """Whether two sets of rows differ by no more than another processor explains.

    Rounding moves most values by far less than 1e-4, but can move a fitted shape to the next point of its grid.
    """
    if fresh.shape != stored.shape:
        return False
    size = np.abs(np.where(np.isfinite(stored), stored, 0)).max(axis=0)
    close, same = (np.isclose(fresh, stored, rtol=0, atol=share * size + 1e-12) for share in (5e-3, 1e-4))
    return bool(close.all() and 3 * same.sum() >= 2 * same.size)
