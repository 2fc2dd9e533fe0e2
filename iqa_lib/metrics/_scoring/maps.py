"""Local values of the metrics that have them: where the damage is, and scores within a mask.

Pixels that a mask leaves out are made NaN, which then spreads to every value that would depend on them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._types import Array, Pixels
from ...images._resizing import viewing_factor
from .._gmsd import gradient_similarity
from .._psnr import decibels, squared_errors
from .._ssim import ssim_map

# For each metric: its local values, which take the metric's own arguments, and how they are pooled into its score.
LOCAL_METRICS: dict[str, tuple[Callable[..., Array], Callable[[Array], float]]] = {
    "psnr": (squared_errors, lambda values: decibels(values.mean())),
    "ssim": (ssim_map, np.mean),
    "gmsd": (gradient_similarity, lambda values: values.std(ddof=1) if values.size > 1 else 0.0),
}


def on_pixel_grid(metric: str, values: Array, plane: Pixels, options: dict[str, Any]) -> np.ma.MaskedArray:
    """Undo a metric's reduction, and mask the rim at which its window does not fit."""
    step = 2 if metric == "gmsd" else viewing_factor(plane) if options.get("downsample") else 1
    indices, outside = [], []
    for length, count in zip(plane.shape[:2], values.shape):
        cells = -(-length // step)
        index = np.minimum((np.arange(length) + (step - 1) // 2) // step, cells - 1) - (cells - count) // 2
        indices.append(index.clip(0, count - 1))
        outside.append(index != indices[-1])
    spread = values[np.ix_(*indices)]
    return np.ma.masked_array(np.nan_to_num(spread), np.isnan(spread) | np.logical_or.outer(*outside))
