"""The compendium's one rule for intervals: leave each scene, or each observer, out in turn."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from .._errors import IQAError
from .._types import Array
from .._workers.parallel import parallel_map
from ._resampling import Interval

_MOST_GROUPS = 40


def jackknife(
    statistic: Callable[..., Any], *units: Any, correlation: bool = False, parallel: bool = False
) -> Interval:
    """A statistic and its 95% interval, from a delete-one jackknife [1]_.

    With θᵢ the statistic without unit i of n, its variance is (n - 1) / n · Σ (θᵢ - mean θ)². The interval is the
    statistic give or take Student's t standard errors. The variances of independent samples add, and share their
    degrees of freedom by Welch's formula. Nothing is drawn at random.

    Parameters
    ----------
    statistic
        Takes the positions of the rows that are kept, one array for each sample. It returns a number, an array or
        a Series, and should repeat the whole procedure, training included.
    *units
        For each sample, such as the training and the test database, the scene or observer of every row. More than
        40 units are left out in 40 fixed groups.
    correlation
        Work on Fisher's z, which keeps the interval between -1 and 1.
    parallel
        Use all cores, for a slow statistic.

    Returns
    -------
    Interval
        Each of its parts has the statistic's shape.

    References
    ----------
    .. [1] B. Efron, C. Stein, "The Jackknife Estimate of Variance", The Annals of Statistics 9(3), 1981.

    Examples
    --------
    For a mean, it is the textbook's t interval.

    >>> values = np.array([1.0, 2, 3, 4, 5])
    >>> np.round(jackknife(lambda rows: values[rows].mean(), list("abcde")), 2)
    array([3.  , 1.04, 4.96])
    """
    groups = [_groups(labels) for labels in units]
    whole = [np.arange(len(group)) for group in groups]
    selections = [whole]
    for sample, group in enumerate(groups):
        for left_out in range(group.max() + 1):
            selections.append([*whole[:sample], np.flatnonzero(group != left_out), *whole[sample + 1 :]])
    if parallel:
        value, *others = parallel_map(lambda rows: statistic(*rows), selections, label="jackknife", processes=True)
    else:
        value, *others = (statistic(*rows) for rows in selections)
    if hasattr(value, "reindex_like"):
        others = [other.reindex_like(value) for other in others]
    replicates = np.array([value, *others], dtype=float)
    if not np.isfinite(replicates).all():
        raise IQAError("The statistic is not finite with every scene or observer left out in turn. It needs more.")
    if correlation:
        replicates = fisher_z(replicates)
    reach = _half_width(replicates[1:], [group.max() + 1 for group in groups])
    low, high = replicates[0] - reach, replicates[0] + reach
    if correlation:
        low, high = np.tanh(low), np.tanh(high)
    if not np.ndim(value):
        return Interval(float(value), float(low), float(high))
    return Interval(value, value * 0 + low, value * 0 + high)  # a Series keeps its index


def fisher_z(correlations: Any) -> Array:
    return np.arctanh(np.clip(correlations, -1 + 1e-12, 1 - 1e-12))


def _groups(labels: Any) -> Array:
    names, codes = np.unique(np.asarray(labels, dtype=str), return_inverse=True)
    if len(names) < 2:
        raise IQAError("An interval needs at least two scenes, or two observers.")
    if len(names) <= _MOST_GROUPS:
        return codes
    return np.random.default_rng(0).permutation(len(names))[codes] % _MOST_GROUPS


def _half_width(replicates: Array, sizes: list[int]) -> Array:
    variances = [(len(part) - 1) * part.var(axis=0) for part in np.split(replicates, np.cumsum(sizes)[:-1])]
    total = np.sum(variances, axis=0)
    shares = [variance / np.where(total > 0, total, 1) for variance in variances]
    inverse_freedom = np.sum([share**2 / (size - 1) for share, size in zip(shares, sizes)], axis=0)
    return stats.t.ppf(0.975, 1 / np.where(total > 0, inverse_freedom, 1)) * np.sqrt(total)
