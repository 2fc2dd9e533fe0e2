"""How well predictions agree with opinion scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._errors import IQAError, warn
from .._types import Array
from ..learning._checks import checked_pair
from ..learning._logistic import fit_logistic


def numbers(values: Any) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise IQAError(f"Predictions and scores must be numbers ({error}). Leave out any column of names.") from None


def _paired(predicted: Any, scores: Any, *, several: bool = False) -> tuple[Array, Array]:
    """By name if both are named, as dictionaries are, and else by position. One column counts as a list."""
    predicted, scores = (pd.Series(one) if isinstance(one, Mapping) else one for one in (predicted, scores))
    labels = [one.index for one in (predicted, scores) if isinstance(one, pd.Series | pd.DataFrame)]
    if [index.inferred_type for index in labels] == ["string"] * 2 and not labels[0].equals(labels[1]):
        if labels[0].is_unique and sorted(labels[0]) == sorted(labels[1]):
            predicted = predicted.loc[labels[1]]
        else:
            warn("The predictions and the scores have different names, and were paired by position. Check their order.")
    x, y = numbers(predicted), numbers(scores)
    x, y = checked_pair(x, y[:, 0] if y.shape[1:] == (1,) else y)
    if x.ndim > 2 or (not several and x.size != y.size):
        raise IQAError(f"The predictions have the shape {x.shape}. Give one number for each image.")
    return x if several else x.ravel(), y


def _pearson(x: Array, y: Array) -> Array:
    """Of each column of x with y."""
    varies = (np.ptp(x, axis=0) > 0) & (np.ptp(y) > 0)
    if not np.all(varies):
        warn("The predictions or the scores are all equal, so their correlation is undefined. It is reported as 0.")
    x, y = x - x.mean(axis=0), y - y.mean()
    return np.clip(np.where(varies, y @ x, 0) / np.where(varies, np.sqrt((x * x).sum(axis=0) * (y @ y)), 1), -1, 1)


def srocc(predicted: Array, scores: Array) -> Array | float:
    """Spearman's rank correlation, with its sign: Pearson's correlation of the ranks, where ties share theirs.

    Parameters
    ----------
    predicted
        A value for each image. Several metrics may be given as columns.
    scores
        The opinion scores. Two Series or dictionaries with the same names are joined by name.

    Returns
    -------
    float or ndarray
        From -1 to 1; one for each column. It is 0, with a warning, if either side is constant.

    References
    ----------
    .. [1] C. Spearman, "The Proof and Measurement of Association between Two Things", American Journal of Psychology
       15(1), 1904.

    Examples
    --------
    >>> srocc([20, 30, np.inf], [1, 2, 3])
    1.0
    """
    x, y = _paired(predicted, scores, several=True)
    rho = _pearson(stats.rankdata(x, axis=0), stats.rankdata(y))
    return rho if x.ndim > 1 else float(rho)


def plcc(predicted: Array, scores: Array, *, parameters: int = 4) -> float:
    """Pearson's correlation after a logistic mapping [1]_.

    Parameters
    ----------
    predicted, scores
        As for :func:`srocc`, for one metric.
    parameters
        Of the logistic: 4, or 5 with a linear term.

    Returns
    -------
    float
        From 0 to 1. The mapping may fall, so there is no sign.

    References
    ----------
    .. [1] H. R. Sheikh, M. F. Sabir, A. C. Bovik, "A Statistical Evaluation of Recent Full Reference Image Quality
       Assessment Algorithms", IEEE TIP 15(11), 2006.

    Examples
    --------
    >>> x = np.linspace(-4, 4, 20)
    >>> round(plcc(x, np.tanh(x)), 4)
    1.0
    """
    x, y = _paired(predicted, scores)
    return float(_pearson(fit_logistic(x, y, parameters=parameters)(x), y))


def agreement(predicted: Array, scores: Array, *, parameters: int = 4, std: Array | None = None) -> dict[str, float]:
    """SROCC and Kendall's tau-b, and PLCC and RMSE after a logistic with 4 or 5 parameters [1]_.

    Parameters
    ----------
    predicted, scores, parameters
        As for :func:`plcc`.
    std
        The observers' standard deviation for each image.

    Returns
    -------
    dict
        srocc, krocc, plcc and rmse. With ``std`` also outlier_ratio: the share of errors over twice that.

    References
    ----------
    .. [1] H. R. Sheikh, M. F. Sabir, A. C. Bovik, "A Statistical Evaluation of Recent Full Reference Image Quality
       Assessment Algorithms", IEEE TIP 15(11), 2006.

    Examples
    --------
    >>> round(agreement([1, 2, 3, 4, 5], [1, 2, 3, 5, 4])["krocc"], 2)
    0.8
    """
    x, y = _paired(predicted, scores)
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
