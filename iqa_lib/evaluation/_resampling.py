"""Splits and bootstrap intervals. Images of one scene are alike, so the scene is the unit of both."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._types import Array, Seed

Split = tuple[Array, Array]


class Interval(NamedTuple):
    """An estimate and the ends of its 95% interval: numbers, or arrays of one shape."""

    value: Array | float
    low: Array | float
    high: Array | float


def scene_splits(database: pd.DataFrame, *, train: float = 0.8, repeats: int = 1000, rng: Seed = 0) -> list[Split]:
    """Random (training rows, test rows) that share no scene. scikit-learn takes them as ``cv``.

    ``train`` is a number of scenes, or a share below 1.
    """
    return _splits(np.unique(database["scene"].to_numpy(str), return_inverse=True)[1], train, repeats, rng, "scenes")


def image_splits(database: pd.DataFrame, *, train: float = 0.8, repeats: int = 1000, rng: Seed = 0) -> list[Split]:
    """Splits that ignore scenes, as some papers use. They flatter a model, which has seen every test scene."""
    return _splits(np.arange(len(database)), train, repeats, rng, "images")


def _splits(units: Array, train: float, repeats: int, rng: Seed, what: str) -> list[Split]:
    total = len(np.unique(units))
    size = min(round(train * total), total - 1) if train < 1 else int(train)
    if not 0 < size < total or repeats < 1:
        raise IQAError(f"Cannot make {repeats} splits that train on {size} of {total} {what}. Leave some on each side.")
    generator = np.random.default_rng(rng)
    chosen = (generator.permutation(total)[units] < size for _ in range(repeats))
    return [(np.flatnonzero(rows), np.flatnonzero(~rows)) for rows in chosen]


def bootstrap_scenes(statistic: Callable[[Array], Array | float], scenes: Array, repeats: int, rng: Seed) -> Array:
    codes = np.unique(np.asarray(scenes, dtype=str), return_inverse=True)[1]
    members = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    if len(members) < 2:
        raise IQAError("An interval over scenes needs at least two scenes.")
    draws = np.random.default_rng(rng).integers(len(members), size=(repeats, len(members)))
    return np.array([statistic(np.concatenate([members[scene] for scene in draw])) for draw in draws])


def scene_interval(
    statistic: Callable[[Array], Array | float], scenes: Array, *, repeats: int = 1000, rng: Seed = 0
) -> Interval:
    """A statistic and its 95% percentile interval, from drawing whole scenes with replacement.

    ``statistic`` takes row positions. For a paired comparison, let it return the difference.

    Examples
    --------
    >>> values = np.array([1.0, 1, 2, 2, 3, 3])
    >>> scene_interval(lambda rows: values[rows].mean(), list("aabbcc"))
    Interval(value=2.0, low=1.0, high=3.0)
    """
    low, high = np.percentile(bootstrap_scenes(statistic, scenes, repeats, rng), [2.5, 97.5], axis=0)
    value = statistic(np.arange(len(scenes)))
    return Interval(value, low, high) if np.ndim(value) else Interval(float(value), float(low), float(high))
