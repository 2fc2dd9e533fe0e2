"""The logistic curve that puts a metric on the scale of opinion scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .._errors import IQAError
from .._kernels.logistic_fit import slope_and_centre
from .._readers.labels import in_order_of
from .._types import Array
from ._checks import checked_pair

_STARTS = np.linspace(0.05, 0.95, 7)  # the quantiles at which a search may begin
_WILD = 10  # a standard deviation of this many median deviations is that of a few wild values
_FARTHEST = 2000  # median deviations: there, even the flattest sigmoid has levelled out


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

    The curve is monotonic from the least prediction to the greatest. An infinite prediction, such as the PSNR of an
    unchanged image, is placed one standard deviation beyond the finite ones. Constant predictions give the mean score.

    Parameters
    ----------
    predicted, scores
        A metric's value and the opinion score of each image.
    parameters
        4 or 5.

    Returns
    -------
    Logistic
        The monotonic curve with the least squared error. Call it to put a metric's values on the scores' scale.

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
    x, y = checked_pair(np.ravel(in_order_of(predicted, scores)), in_order_of(scores, scores))
    ends = stand_ins(x)
    x = np.clip(x, *ends)
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return Logistic(0.0, 0.0, 0.0, 0.0, float(y.mean()), ends)
    sd = x.std()
    curve = _fit(x, y, x.mean(), sd, parameters == 5, ends)

    # A wild value squeezes the others into a sliver of a standard deviation, in which that search finds no curve.
    distinct = np.unique(x)
    middle = distinct[len(distinct) // 2]
    deviation = np.sort(np.abs(distinct - middle))[len(distinct) // 2]
    if sd > _WILD * deviation:
        rival = _fit(x, y, middle, deviation, False, ends)
        if np.std(rival(x) - y) < 0.999 * np.std(curve(x) - y):
            return rival
    return curve


def stand_ins(x: Array) -> tuple[float, float]:
    """For minus and plus infinity."""
    finite = x[np.isfinite(x)] if np.isfinite(x).any() else np.zeros(1)
    margin = finite.std() or 1.0
    return float(finite.min() - margin), float(finite.max() + margin)


def _fit(x: Array, y: Array, origin: float, unit: float, tilted: bool, ends: tuple[float, float]) -> Logistic:
    """Search on the scale z = (x - origin) / unit. A tilted curve needs x's mean and standard deviation for those."""
    z = (x - origin) / unit
    z = z if tilted else np.clip(z, -_FARTHEST, _FARTHEST)
    starts = np.interp(_STARTS * (len(z) - 1), np.arange(len(z)), np.sort(z))  # np.quantile takes a third of a fit
    standard_y = (y - y.mean()) / y.std()
    for constrained in False, True:
        slope, centre = slope_and_centre(z, standard_y, starts, tilted, constrained)
        slope = slope if centre >= 0 else -slope
        sigmoid = expit(slope * (z - centre))
        # For a given slope and centre, the other parameters are linear.
        columns = [sigmoid, np.ones_like(z), z] if tilted else [sigmoid, np.ones_like(z)]
        height, offset, tilt = [*np.linalg.lstsq(np.transpose(columns), y, rcond=None)[0], 0.0][:3]
        if not tilted:
            break
        gradients = _extreme_gradients(slope, centre, z.min(), z.max())
        if np.prod(height * gradients + tilt) >= 0:
            break
    else:
        height, offset, tilt = _level_at_one_point(sigmoid, z, y, gradients)
    in_units_of_x = np.array([height, slope / unit, origin + centre * unit, tilt / unit, offset - tilt * origin / unit])
    height, slope, centre, tilt, offset = in_units_of_x.tolist()
    curves = [Logistic(height, slope, centre, tilt, offset, ends)]
    if constrained:  # that search can end in a local minimum, and every curve without a tilt is monotonic too
        curves.append(_fit(x, y, origin, unit, False, ends))
        curves.sort(key=lambda curve: np.sum((curve(x) - y) ** 2))
    return curves[0]


def _extreme_gradients(slope: float, centre: float, low: float, high: float) -> Array:
    """Of the sigmoid between low and high: nearest to its centre, and farthest from it."""
    distances = np.array([max(low - centre, centre - high, 0), max(centre - low, high - centre)])
    return slope * expit(slope * distances) * expit(-slope * distances)


def _level_at_one_point(sigmoid: Array, z: Array, y: Array, gradients: Array) -> tuple[float, float, float]:
    """Height, offset and tilt, where the tilt just cancels one of the sigmoid's extreme gradients."""
    shapes = sigmoid - gradients[:, None] * z
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    covariances = centred @ (y - y.mean())
    heights = covariances / np.maximum((centred**2).sum(axis=1), np.finfo(float).tiny)
    best = np.argmax(heights * covariances)
    return heights[best], y.mean() - heights[best] * shapes[best].mean(), -heights[best] * gradients[best]
