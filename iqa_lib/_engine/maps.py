"""Local values of the metrics that have them: where the damage is, and scores within a mask.

Pixels that a mask leaves out are made NaN, which then spreads to every value that would depend on them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array, Pixels
from ..images._resizing import viewing_factor
from ..metrics._gmsd import gradient_similarity
from ..metrics._psnr import decibels, squared_errors
from ..metrics._ssim import ssim_map


@dataclass(frozen=True)
class LocalMetric:
    """``values`` takes the metric's own arguments, and ``pool`` turns those that are not NaN into its score."""

    values: Callable[..., Array]
    pool: Callable[[Array], float]


LOCAL_METRICS = {
    "psnr": LocalMetric(squared_errors, lambda values: decibels(values.mean())),
    "ssim": LocalMetric(ssim_map, np.mean),
    "gmsd": LocalMetric(gradient_similarity, lambda values: values.std(ddof=1) if values.size > 1 else 0.0),
}


def local_values(metric: str, planes: list[Pixels], masked: Array | None, options: dict[str, Any]) -> Array:
    planes = [plane.astype(float) for plane in planes]
    for plane in () if masked is None else planes:
        plane[masked] = np.nan
    return LOCAL_METRICS[metric].values(*planes, **options)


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
