"""Splits and bootstrap intervals. Images of one scene are alike, so the scene is the unit of both."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from .._errors import IQAError
from .._types import Array, Seed

Split = tuple[Array, Array]


class Interval(NamedTuple):
    """An estimate and the ends of its 95% interval: numbers, or arrays of one shape.

    Attributes
    ----------
    value
        The estimate.
    low, high
        The ends of its interval.

    Examples
    --------
    >>> Interval(0.9, 0.8, 0.95).table()
       value  low  high
    0    0.9  0.8  0.95
    """

    value: Array | float
    low: Array | float
    high: Array | float

    def table(self) -> pd.DataFrame:
        """The columns value, low and high. If the statistic is a Series, its index names the rows."""
        return pd.DataFrame(self._asdict(), index=None if np.ndim(self.value) else [0])


def scene_splits(database: pd.DataFrame, *, train: float = 0.8, repeats: int = 1000, rng: Seed = 0) -> list[Split]:
    """Random (training rows, test rows) that share no scene [1]_. scikit-learn takes them as ``cv``.

    Parameters
    ----------
    database
        Any table with the column `scene`.
    train
        The number of scenes to train on, or their share if it is below 1.
    repeats, rng
        The number of splits, and their seed.

    Returns
    -------
    list of tuple
        The positions of the training rows and of the test rows, for each split.

    References
    ----------
    .. [1] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", 2010,
       section 4.

    Examples
    --------
    >>> [(train, test)] = scene_splits(pd.DataFrame({"scene": list("aabbcc")}), train=2, repeats=1)
    >>> len(train), len(test)
    (4, 2)
    """
    return _splits(np.unique(database["scene"].to_numpy(str), return_inverse=True)[1], train, repeats, rng, "scenes")


def image_splits(database: pd.DataFrame, *, train: float = 0.8, repeats: int = 1000, rng: Seed = 0) -> list[Split]:
    """Splits that ignore scenes, as some papers use. They flatter a model, which has seen every test scene.

    Parameters
    ----------
    database, train, repeats, rng
        As for :func:`scene_splits`, but ``train`` counts images.

    Returns
    -------
    list of tuple
        The positions of the training rows and of the test rows, for each split.

    Examples
    --------
    >>> [(train, test)] = image_splits(pd.DataFrame({"scene": list("aabbcc")}), train=0.5, repeats=1)
    >>> len(train), len(test)
    (3, 3)
    """
    return _splits(np.arange(len(database)), train, repeats, rng, "images")


def _splits(units: Array, train: float, repeats: int, rng: Seed, what: str) -> list[Split]:
    total = len(np.unique(units))
    if not np.isfinite(train):
        raise IQAError(f"train is {train}. Give the share of the {what} to train on, such as 0.8.")
    size = min(round(train * total), total - 1) if train < 1 else int(train)
    if not 0 < size < total or repeats < 1:
        raise IQAError(f"Cannot make {repeats} splits that train on {size} of {total} {what}. Leave some on each side.")
    generator = np.random.default_rng(rng)
    chosen = (generator.permutation(total)[units] < size for _ in range(repeats))
    return [(np.flatnonzero(rows), np.flatnonzero(~rows)) for rows in chosen]


def _scene_draws(scenes: Array, repeats: int, rng: Seed) -> tuple[Array, Iterator[Array]]:
    """The number of each row's scene, and for each draw the numbers of the scenes drawn."""
    names, codes = np.unique(np.asarray(scenes, dtype=str), return_inverse=True)
    if len(names) < 2:
        raise IQAError("An interval over scenes needs at least two scenes.")
    generator = np.random.default_rng(rng)
    return codes, (generator.integers(len(names), size=len(names)) for _ in range(repeats))


def bootstrap_scenes(statistic: Callable[[Array], Array | float], scenes: Array, repeats: int, rng: Seed) -> Array:
    codes, draws = _scene_draws(scenes, repeats, rng)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return np.array([statistic(np.concatenate([members[scene] for scene in draw])) for draw in draws])


def bootstrap_srocc(predicted: Array, scores: Array, scenes: Array, repeats: int, rng: Seed) -> Array:
    """What ``bootstrap_scenes`` gives for the SROCC of each column, with one sort and not one for each draw.

    A draw only changes how often each image counts. An image's rank is then the count of those below it, plus half
    the count of its equals. A draw that is constant has an SROCC of 0.
    """
    codes, draws = _scene_draws(scenes, repeats, rng)
    places = [np.unique(column, return_inverse=True)[1] for column in (scores, *predicted.T)]
    correlations = np.zeros((repeats, predicted.shape[1]))
    for repeat, draw in enumerate(draws):
        counts = np.bincount(draw, minlength=len(draw)).astype(float)[codes]
        (truth, truth_norm), *columns = (_centred_ranks(place, counts) for place in places)
        truth *= counts
        for k, (ranks, norm) in enumerate(columns):
            if norm and truth_norm:
                correlations[repeat, k] = np.einsum("i,i", truth, ranks) / (norm * truth_norm)
    return np.clip(correlations, -1, 1)


def _centred_ranks(places: Array, counts: Array) -> tuple[Array, float]:
    """With their norm. einsum, since BLAS would wake its threads for every draw."""
    equals = np.bincount(places, counts)
    ranks = np.cumsum(equals)
    ranks -= (equals + ranks[-1]) / 2
    return ranks[places], np.sqrt(np.einsum("i,i,i", equals, ranks, ranks))


def scene_interval(
    statistic: Callable[[Array], Array | float], scenes: Array, *, repeats: int = 1000, rng: Seed = 0
) -> Interval:
    """A statistic and its 95% percentile interval, from drawing whole scenes with replacement.

    Parameters
    ----------
    statistic
        Takes the positions of rows, and returns a number or an array. For a paired comparison, let it return the
        difference.
    scenes
        The scene of every row.
    repeats, rng
        The number of draws, and their seed.

    Returns
    -------
    Interval
        The statistic of all rows, and the central 95% of the draws.

    References
    ----------
    .. [1] C. A. Field, A. H. Welsh, "Bootstrapping Clustered Data", J. R. Statist. Soc. B 69(3), 2007.

    Examples
    --------
    >>> values = np.array([1.0, 1, 2, 2, 3, 3])
    >>> scene_interval(lambda rows: values[rows].mean(), list("aabbcc"))
    Interval(value=2.0, low=1.0, high=3.0)
    """
    low, high = np.percentile(bootstrap_scenes(statistic, scenes, repeats, rng), [2.5, 97.5], axis=0)
    value = statistic(np.arange(len(scenes)))
    return Interval(value, low, high) if np.ndim(value) else Interval(float(value), float(low), float(high))


def median_interval(values: Array) -> Interval:
    """The median of independent repeats, such as random splits, and the 95% interval of that median.

    It says how far the median would move if the repeats were drawn again, which is far less than one repeat
    does. The ends are order statistics. Fewer than six values cannot give 95%, and give their range.

    Parameters
    ----------
    values
        One for each repeat.

    Returns
    -------
    Interval
        The median, and the ends of its interval.

    References
    ----------
    .. [1] W. R. Thompson, "On Confidence Ranges for the Median and Other Expectation Distributions for Populations
       of Unknown Distribution Form", Ann. Math. Statist. 7(3), 1936.

    Examples
    --------
    >>> median_interval(np.arange(1, 101))
    Interval(value=50.5, low=40.0, high=61.0)
    """
    ordered = _sorted(values)
    rank = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)), 1)
    return Interval(float(np.median(ordered)), float(ordered[rank - 1]), float(ordered[-rank]))


def spread_interval(values: Array) -> Interval:
    """The median of repeats, and the range that holds 95% of them.

    Over splits that train on half of the scenes, this is also about the 95% interval for another choice of
    scenes: a random half differs from the whole about as much as the whole differs from a new sample.

    Parameters
    ----------
    values
        One for each repeat.

    Returns
    -------
    Interval
        The median, and the percentiles 2.5 and 97.5.

    Examples
    --------
    >>> spread_interval(np.arange(201))
    Interval(value=100.0, low=5.0, high=195.0)
    """
    return Interval(*np.percentile(_sorted(values), [50, 2.5, 97.5]).tolist())


def _sorted(values: Array) -> Array:
    ordered = np.sort(np.asarray(values, dtype=float))
    if not ordered.size or np.isnan(ordered).any():
        raise IQAError("The values are empty or hold NaN, so they have no median. Drop or correct those.")
    return ordered
