"""How well predictions agree with opinion scores."""

from typing import Any

import numpy as np
from scipy import stats

from .._errors import IQAError, warn
from .._readers.labels import in_order_of
from .._readers.predictions import LARGEST
from .._types import Array
from ..learning._checks import checked_pair
from ..learning._logistic import Logistic, fit_logistic, stand_ins


def numbers(values: Any) -> Array:
    try:
        found = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise IQAError(f"Predictions and scores must be numbers ({error}). Leave out any column of names.") from None
    if (huge := np.isfinite(found) & (abs(found) > LARGEST)).any():
        warn(f"Values beyond ±{LARGEST:g} count as infinite.")
        return np.where(huge, np.copysign(np.inf, found), found)
    return found


def _paired(predicted: Any, scores: Any, *, several: bool = False) -> tuple[Array, Array]:
    """By label if both have the same labels, and else by position. One column counts as a list."""
    x, y = numbers(in_order_of(predicted, scores)), numbers(in_order_of(scores, scores))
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


def fitted_curve(x: Array, y: Array, parameters: int | None) -> Logistic:
    """The curve behind PLCC and RMSE. Without a logistic it is the straight line, which changes no correlation."""
    if 0 < np.ptp(np.clip(x, -1, 1)) < 1 / LARGEST:
        raise IQAError(f"The predictions differ by under {1 / LARGEST:g}, too little to fit. Take their logarithm.")
    if parameters is not None:
        return fit_logistic(x, y, parameters=parameters)
    ends = stand_ins(x)
    x = np.clip(x, *ends)
    tilt = float(np.mean((x - x.mean()) * (y - y.mean())) / x.var()) if np.ptp(x) else 0.0
    return Logistic(0.0, 0.0, 0.0, tilt, float(y.mean() - tilt * x.mean()), ends)


def without_infinity(x: Array) -> Array:
    """For a PLCC with no curve."""
    if np.isinf(x).any():
        warn("Some predictions are infinite. For PLCC, they are put a standard deviation beyond the others.")
    return np.clip(x, *stand_ins(x))


def _linear_agreement(x: Array, y: Array, parameters: int | None) -> tuple[float, Array]:
    """PLCC, and the errors that the curve leaves."""
    mapped = fitted_curve(x, y, parameters)(x)
    return float(_pearson(without_infinity(x) if parameters is None else mapped, y)), mapped - y


def srocc(predicted: Array, scores: Array) -> Array | float:
    """Spearman's rank correlation, with its sign: Pearson's correlation of the ranks, where ties share theirs.

    Parameters
    ----------
    predicted
        A value for each image. Several metrics may be given as columns.
    scores
        The opinion scores. Two Series or dictionaries with the same labels, be they names or numbers, are joined
        by label.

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


def plcc(predicted: Array, scores: Array, *, parameters: int | None = 4) -> float:
    """Pearson's correlation after a logistic mapping [1]_.

    Parameters
    ----------
    predicted, scores
        As for :func:`srocc`, for one metric.
    parameters
        Of the logistic: 4, or 5 with a linear term. None fits no curve, as pyiqa does by default.

    Returns
    -------
    float
        From 0 to 1. The mapping may fall, so there is no sign. With no curve, from -1 to 1.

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
    return _linear_agreement(*_paired(predicted, scores), parameters)[0]


def agreement(
    predicted: Array, scores: Array, *, parameters: int | None = 4, std: Array | None = None
) -> dict[str, float]:
    """SROCC and Kendall's tau-b, and PLCC and RMSE after a logistic with 4 or 5 parameters [1]_.

    Parameters
    ----------
    predicted, scores, parameters
        As for :func:`plcc`. With no logistic, RMSE is that around a straight line, and so on the scores' scale.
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
    linear, errors = _linear_agreement(x, y, parameters)
    rho = float(_pearson(*stats.rankdata([x, y], axis=1)))
    result = {
        "srocc": rho,
        "krocc": float(stats.kendalltau(x, y, method="asymptotic").statistic) if rho and len(y) > 2 else rho,
        "plcc": linear,
        "rmse": float(np.sqrt(np.mean(errors**2))),
    }
    if std is not None:
        std = numbers(in_order_of(std, scores))
        if std.shape != y.shape or np.isnan(std).any():
            raise IQAError("The outlier ratio needs a standard deviation for every image.")
        result["outlier_ratio"] = float(np.mean(np.abs(errors) > 2 * std))
    return result
