"""Least-squares logistic curves, fast enough to fit one for every particle of a swarm.

For a given slope and centre the other parameters are linear, so only those two are searched (variable
projection). The fit is thereby never worse than a straight line by more than rounding, and cannot diverge.
"""

import math

import numpy as np

from .._types import Array
from .compiling import kernel

_SLOPES = (0.02, 40.0)  # per standard deviation: from a straight line to nearly a step
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_TAIL = 8.0  # how far outside the data the centre may go, in units of 1 / slope: by then it is an exponential
_NOWHERE = (0.0, 0.0)  # as the span over which a tilted curve must be monotonic


@kernel
def logistic_correlations(candidates: Array, scores: Array) -> Array:
    """Pearson's r between the scores and each row of candidates, after that row's own 4-parameter fit."""
    y = (scores - scores.mean()) / scores.std()
    r = np.zeros(len(candidates))
    for n in range(len(candidates)):
        spread = candidates[n].std()
        if spread > 0:
            z = (candidates[n] - candidates[n].mean()) / spread
            r[n] = np.sqrt(max(1 - _descend(z, y, 1.5, 0.0, False, _NOWHERE, 1e-5)[0], 0.0))
    return r


@kernel
def slope_and_centre(z: Array, y: Array, centres: Array, tilted: bool, monotonic: bool) -> tuple[float, float]:
    """For standardised z and y. It descends from the best of the centres for each of three slopes."""
    best, gram = (np.inf, 1.0, 0.0), np.empty((5, 5))
    span = (z.min(), z.max()) if monotonic else _NOWHERE
    for slope in (0.7, 2.5, 10.0):
        errors = np.array([_project(z, y, slope, centre, tilted, span, gram) for centre in centres])
        found = _descend(z, y, slope, centres[errors.argmin()], tilted, span, 1e-9)
        if found[0] < best[0]:
            best = found
    return best[1], best[2]


@kernel
def _descend(
    z: Array, y: Array, slope: float, centre: float, tilted: bool, span: tuple[float, float], tolerance: float
) -> tuple[float, float, float]:
    """Levenberg-Marquardt on log slope and centre. Returns the mean squared error, the slope and the centre."""
    gram, trial = np.empty((5, 5)), np.empty((5, 5))
    error, damping, low, high = _project(z, y, slope, centre, tilted, span, gram), 1e-3, z.min(), z.max()
    for _ in range(100):
        a, b, c = gram[2, 2] * (1 + damping) + 1e-30, gram[2, 3], gram[3, 3] * (1 + damping) + 1e-30
        scale = (a * c - b * b) * gram[1, 4]  # gram[1, 4] is the curve's height
        if not abs(scale) > 0:
            break
        growth = min(max((c * gram[2, 4] - b * gram[3, 4]) / scale, -1.0), 1.0)
        new_slope = min(max(slope * np.exp(growth), _SLOPES[0]), _SLOPES[1])
        new_centre = centre + min(max((a * gram[3, 4] - b * gram[2, 4]) / scale, -2.0), 2.0) / slope
        new_centre = min(max(new_centre, low - _TAIL / new_slope), high + _TAIL / new_slope)
        new_error = _project(z, y, new_slope, new_centre, tilted, span, trial)
        if new_error < error:
            gain, error, slope, centre, damping = error - new_error, new_error, new_slope, new_centre, damping / 5
            gram, trial = trial, gram
            if gain < tolerance * error:
                break
        elif damping > 1e3 or new_error - error < tolerance * error:
            break
        else:
            damping = max(10 * damping, 1e-3)
    return error, slope, centre


@kernel
def _project(
    z: Array, y: Array, slope: float, centre: float, tilted: bool, span: tuple[float, float], gram: Array
) -> float:
    """The error left by the best linear parameters, for standardised z and y.

    ``gram`` gets the covariances of z, the curve, its two derivatives and y, with the linear terms swept out.
    """
    # The side on which the curve is near 0, not near 1, keeps its digits.
    sign = 1.0 if centre >= 0 else -1.0
    s_ = u_ = v_ = zs = zu = zv = zy = ss = su = sv = sy = uu = uv = uy = vv = vy = 0.0
    for n in range(z.size):
        t = sign * slope * (z[n] - centre)
        s = 1 / (1 + _exp(-t))
        u, v = s * (1 - s) * t, -sign * s * (1 - s)
        s_, u_, v_ = s_ + s, u_ + u, v_ + v
        zs, zu, zv, zy = zs + z[n] * s, zu + z[n] * u, zv + z[n] * v, zy + z[n] * y[n]
        ss, su, sv, sy = ss + s * s, su + s * u, sv + s * v, sy + s * y[n]
        uu, uv, uy, vv, vy = uu + u * u, uv + u * v, uy + u * y[n], vv + v * v, vy + v * y[n]
    count = float(z.size)
    sums, position = (0.0, s_, u_, v_, 0.0), 0
    products = (count, zs, zu, zv, zy, ss, su, sv, sy, uu, uv, uy, vv, vy, count)
    for i in range(5):
        for j in range(i, 5):
            gram[i, j] = products[position] / count - sums[i] * sums[j] / count**2
            position += 1
    if tilted and span[0] < span[1]:
        tilted = not _tie_tilt(gram, sign, slope, centre, span)
    for k in range(0 if tilted else 1, 2):
        if not gram[k, k] > 1e-12 * ss / count:
            gram[1, 4] = 0.0
            return gram[4, 4]
        for i in range(k + 1, 5):
            for j in range(i, 5):
                gram[i, j] -= gram[k, i] * gram[k, j] / gram[k, k]
    gram[1, 4] /= gram[1, 1]
    return gram[4, 4]


@kernel
def _tie_tilt(gram: Array, sign: float, slope: float, centre: float, span: tuple[float, float]) -> bool:
    """Whether the best tilt would turn the curve round within the span.

    The best monotonic curve is then level at one point, where the sigmoid s is steepest or flattest. So s gives way
    in ``gram`` to s - c z, with c the gradient of s at that point, and likewise its two derivatives.
    """
    farthest = span[0] if centre - span[0] > span[1] - centre else span[1]
    height, tilt = gram[1, 4] - gram[0, 1] * gram[0, 4], gram[1, 1] * gram[0, 4] - gram[0, 1] * gram[1, 4]  # in ratio
    product, most, tie = 1.0, -1.0, (0.0, 0.0, 0.0, 0.0, 0.0)
    for point in (min(max(centre, span[0]), span[1]), farthest):
        t = sign * slope * (point - centre)
        s = 1 / (1 + _exp(-t))
        c = sign * slope * s * (1 - s)
        product *= height * c + tilt
        explained = (gram[1, 4] - c * gram[0, 4]) ** 2 / (gram[1, 1] - 2 * c * gram[0, 1] + c * c)
        if explained > most:
            most, tie = explained, (0.0, c, c * (1 + (1 - 2 * s) * t), -sign * c * (1 - 2 * s), 0.0)
    if product >= 0:
        return False
    for i in range(1, 5):
        for j in range(i, 5):
            gram[i, j] += tie[i] * tie[j] - tie[i] * gram[0, j] - tie[j] * gram[0, i]
    return True


@kernel
def _exp(x: float) -> float:
    """exp(x) to 1e-12 for |x| up to 40, as exp(x / 64) squared six times. Unlike the library's, it vectorises."""
    small, value = (-40.0 if x < -40 else 40.0 if x > 40 else x) / 64, 0.0
    for k in range(len(_TAYLOR)):
        value = value * small + _TAYLOR[k]
    for _ in range(6):
        value *= value
    return value
