"""Put an existing metric on the scale of a database's scores."""

from dataclasses import astuple
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._types import Array
from ._logistic import Logistic, fit_logistic


class LogisticMapping(RegressorMixin, BaseEstimator):
    """Map one column of the features to the scores by a 4-parameter logistic, whichever way it runs.

    The curve is that of :func:`~iqa_lib.evaluation.fit_logistic`. BIQI uses one to put a JPEG metric on the scale
    of its other modules.

    Parameters
    ----------
    column
        The position of the metric among the features. The other columns are ignored.

    Attributes
    ----------
    curve_
        The fitted height, slope, centre, tilt (always 0) and offset.
    infinite_at_
        The values that stand in for infinite ones, such as the PSNR of an undamaged image.

    Examples
    --------
    >>> psnr, dmos = np.array([[20], [25], [30], [35], [40]]), [90, 75, 50, 25, 10]
    >>> LogisticMapping().fit(psnr, dmos).predict([[30]]).round()
    array([50.])
    """

    def __init__(self, column: int = 0) -> None:
        self.column = column

    def fit(self, X: Array, y: Array) -> Self:
        """Fit the curve to the scores ``y`` by least squares, and return this estimator."""
        *curve, ends = astuple(fit_logistic(np.asarray(X)[:, self.column], y))
        self.curve_, self.infinite_at_ = np.array(curve), np.array(ends)
        return self

    def predict(self, X: Array) -> Array:
        """The score that the curve gives each row of ``X``."""
        check_is_fitted(self)
        height, slope, centre, tilt, offset = self.curve_
        return Logistic(height, slope, centre, tilt, offset, tuple(self.infinite_at_))(np.asarray(X)[:, self.column])
