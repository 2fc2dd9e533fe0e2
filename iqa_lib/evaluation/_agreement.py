"""How well predictions agree with opinion scores."""

import numpy as np
from scipy import stats

from .._errors import IQAError, warn
from .._types import Array
from ..learning._checks import checked_pair
from ..learning._logistic import fit_logistic


def _pearson(x: Array, y: Array) -> Array:
    """Of each column of x with y."""
    varies = (np.ptp(x, axis=0) > 0) & (np.ptp(y) > 0)
    if not np.all(varies):
        warn("The predictions or the scores are all equal, so their correlation is undefined. It is reported as 0.")
    x, y = x - x.mean(axis=0), y - y.mean()
    return np.clip(np.where(varies, y @ x, 0) / np.where(varies, np.sqrt((x * x).sum(axis=0) * (y @ y)), 1), -1, 1)


def srocc(predicted: Array, scores: Array) -> Array | float:
    """Spearman's rank correlation, with its sign. Several metrics may be given as columns.

    Examples
    --------
    >>> srocc([20, 30, np.inf], [1, 2, 3])
    1.0
    """
    x, y = checked_pair(predicted, scores)
    rho = _pearson(stats.rankdata(x, axis=0), stats.rankdata(y))
    return rho if x.ndim > 1 else float(rho)


def plcc(predicted: Array, scores: Array, *, parameters: int = 4) -> float:
    """Pearson's correlation after a logistic with 4 or 5 parameters. It has no sign."""
    return float(_pearson(fit_logistic(predicted, scores, parameters=parameters)(predicted), np.asarray(scores, float)))


def agreement(predicted: Array, scores: Array, *, parameters: int = 4, std: Array | None = None) -> dict[str, float]:
    """SROCC and Kendall's tau-b, and PLCC and RMSE after a logistic with 4 or 5 parameters.

    Given ``std``, the observers' standard deviation for each image, it adds the outlier ratio: the share of
    images whose error is over twice that.
    """
    x, y = checked_pair(predicted, scores)
    mapped = fit_logistic(x, y, parameters=parameters)(x)
    rho = float(srocc(x, y))
    result = {
        "srocc": rho,
        "krocc": float(stats.kendalltau(x, y, method="asymptotic").statistic) if rho and len(y) > 2 else rho,
        "plcc": float(_pearson(mapped, y)),
        "rmse": float(np.sqrt(np.mean((mapped - y) ** 2))),
    }
    if std is not None:
        if np.shape(std) != y.shape or np.isnan(std).any():
            raise IQAError("The outlier ratio needs a standard deviation for every image.")
        result["outlier_ratio"] = float(np.mean(np.abs(mapped - y) > 2 * np.asarray(std)))
    return result
