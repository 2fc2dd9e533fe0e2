"""Deviations in windows, and differences from the 24 neighbours, for the colour attributes."""

import numpy as np

from .._types import Array, Grey
from .compiling import kernel
from .filters import filter_valid


def window_deviations(plane: Grey, size: int, where: Array | slice = slice(None)) -> Array:
    """The sample standard deviation in each size x size window that fits, or in those that ``where`` picks."""
    centred, box = plane - plane[0, 0], (1 / size,) * size
    variance = filter_valid(centred * centred, box)[where] - filter_valid(centred, box)[where] ** 2
    return np.sqrt(np.maximum(variance, 0) * (size**2 / (size**2 - 1)))


def neighbour_differences(lab: Array) -> Array:
    """Mean |ΔL| and mean ΔE of (3, H, W) CIELAB over 24 offsets. Opposite offsets give the same pairs, so 12 do."""
    offsets = [(down, across) for down in range(3) for across in range(-2, 3) if (down, across) > (0, 0)]
    return np.mean([_mean_differences(lab[0], lab[1], lab[2], down, across) for down, across in offsets], axis=0)


@kernel
def _mean_differences(L: Grey, a: Grey, b: Grey, down: int, across: int) -> tuple[float, float]:
    height, width = L.shape[0] - down, L.shape[1] - abs(across)
    left, right = max(0, -across), max(0, across)
    lightness = colour = 0.0
    for i in range(height):
        L1, a1, b1 = L[i, left:], a[i, left:], b[i, left:]
        L2, a2, b2 = L[i + down, right:], a[i + down, right:], b[i + down, right:]
        for j in range(width):
            dL, da, db = L1[j] - L2[j], a1[j] - a2[j], b1[j] - b2[j]
            lightness += abs(dL)
            colour += np.sqrt(dL * dL + da * da + db * db)
    return lightness / (height * width), colour / (height * width)
