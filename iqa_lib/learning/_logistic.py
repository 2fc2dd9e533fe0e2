"""The logistic curve that puts a metric on the scale of opinion scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .._errors import IQAError
from .._kernels.logistic_fit import slope_and_centre
from .._types import Array
from ._checks import checked_pair


@dataclass(frozen=True)
class Logistic:
    """The curve f(x) = height / (1 + exp(-slope (x - centre))) + tilt x + offset. Call it to map scores.

    Parameters
    ----------
    height, slope, centre, tilt, offset
        As in the formula. The 4-parameter curve has no tilt.
    infinite_at
        The values of x that stand in for minus and plus infinity.

    Examples
    --------
    >>> Logistic(100, 1, 30, 0, 0, (0, 60))([30, np.inf]).round()
    array([ 50., 100.])
    """

    height: float
    slope: float
    centre: float
    tilt: float
    offset: float
    infinite_at: tuple[float, float]

    def __call__(self, x: Array) -> Array:
        x = np.nan_to_num(np.asarray(x, float), nan=np.nan, neginf=self.infinite_at[0], posinf=self.infinite_at[1])
        return self.height * expit(self.slope * (x - self.centre)) + self.tilt * x + self.offset


def fit_logistic(predicted: Array, scores: Array, *, parameters: int = 4) -> Logistic:
    """Fit the 4-parameter logistic [1]_, or with ``parameters=5`` the one with a linear term [2]_.

    An infinite prediction, such as the PSNR of an unchanged image, is placed one standard deviation beyond the
    finite ones. Constant predictions give the mean score.

    Parameters
    ----------
    predicted, scores
        A metric's value and the opinion score of each image.
    parameters
        4 or 5.

    Returns
    -------
    Logistic
        The curve with the least squared error. Call it to put a metric's values on the scale of the scores.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A Multidistortion Database for Image Quality", CCIW 2017, Eq. 3.
    .. [2] H. R. Sheikh, M. F. Sabir, A. C. Bovik, IEEE TIP 15(11), 2006.

    Examples
    --------
    >>> x = np.linspace(0, 10, 50)
    >>> round(fit_logistic(x, 80 / (1 + np.exp(x - 4)) + 10).centre, 3)
    4.0
    """
    if parameters not in (4, 5):
        raise IQAError(f"parameters is {parameters}. The logistic has 4 or 5.")
    x, y = checked_pair(np.ravel(predicted), scores)
    finite = x[np.isfinite(x)] if np.isfinite(x).any() else np.zeros(1)
    margin = finite.std() or 1.0
    ends = (float(finite.min() - margin), float(finite.max() + margin))
    x = np.clip(x, *ends)
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return Logistic(0.0, 0.0, 0.0, 0.0, float(y.mean()), ends)
    mean, sd = x.mean(), x.std()
    z = (x - mean) / sd
    starts = np.quantile(z, np.linspace(0.05, 0.95, 7))
    slope, centre = slope_and_centre(z, (y - y.mean()) / y.std(), starts, parameters == 5)
    slope = slope if centre >= 0 else -slope
    # For a given slope and centre, the other parameters are linear.
    columns = [expit(slope * (z - centre)), np.ones_like(z), z][: parameters - 2]
    height, offset, tilt = [*np.linalg.lstsq(np.transpose(columns), y, rcond=None)[0], 0.0][:3]
    in_units_of_x = np.array([height, slope / sd, mean + centre * sd, tilt / sd, offset - tilt * mean / sd])
    height, slope, centre, tilt, offset = in_units_of_x.tolist()
    return Logistic(height, slope, centre, tilt, offset, ends)
