"""Moment-matching fits of the generalised Gaussian distribution, on the authors' grid of shapes."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .._errors import IQAError
from .._types import Array

_SHAPES = np.arange(200, 10001) / 1000


@cache
def _gammas() -> Array:
    """Γ(1 / shape), Γ(2 / shape) and Γ(3 / shape) on the grid. SciPy's function would add a fifth to the start-up."""
    return np.array([list(map(math.gamma, k / _SHAPES)) for k in (1, 2, 3)])


@cache
def _ratios() -> tuple[Array, Array]:
    """The ratio r = E[x²] / E[|x|]² falls along the shapes, so these are -r and 1 / r, which rise."""
    g1, g2, g3 = _gammas()
    ratio = g1 * g3 / g2**2
    return -ratio, 1 / ratio


def _nearest_shape(rising: Array, target: Array) -> Array:
    above = rising[1:-1].searchsorted(target) + 1
    nearest = above - (target - rising[above - 1] <= rising[above] - target)
    return _SHAPES[np.where(np.isnan(target), 0, nearest)]


def ggd_shape(mean_square: Array | float, mean_absolute: Array | float) -> Array:
    """The shape α for which Γ(1/α) Γ(3/α) / Γ(2/α)² is nearest to E[x²] / E[|x|]²."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return _nearest_shape(_ratios()[0], -np.divide(mean_square, np.square(mean_absolute)))


def centred_moments(samples: Array) -> tuple[float, float]:
    """The mean square and the mean magnitude of the samples' distances from their mean."""
    distances = np.abs(samples - samples.mean()).ravel()
    return float(np.einsum("n,n", distances, distances) / distances.size), float(distances.mean())


def fit_ggd(samples: Array) -> tuple[float, float]:
    """The shape and variance of the generalised Gaussian that fits the samples, once centred.

    The shape is 2 for a Gaussian and 1 for a Laplacian. It is searched from 0.2 to 10 in steps of 0.001 [1]_.

    Parameters
    ----------
    samples
        Finite values, in an array of any shape.

    Returns
    -------
    tuple of float
        The shape and the variance.

    References
    ----------
    .. [1] K. Sharifi, A. Leon-Garcia, IEEE Trans. Circuits and Systems for Video Technology 5(1), 1995.
    .. [2] A. K. Moorthy, A. C. Bovik, "A Two-Stage Framework for Blind Image Quality Assessment", ICIP 2010, section 2.

    Examples
    --------
    >>> shape, variance = fit_ggd(np.random.default_rng(0).laplace(size=100_000))
    >>> round(shape, 1), round(variance, 1)
    (1.0, 2.0)
    """
    samples = np.atleast_1d(np.asarray(samples, dtype=float))
    if not (samples.size and np.isfinite(samples).all()):
        raise IQAError("The samples are empty or hold NaN or infinity. Give finite values.")
    variance, mean_absolute = centred_moments(samples)
    return float(ggd_shape(variance, mean_absolute)), variance


class AsymmetricFit(NamedTuple):
    alpha: Array
    eta: Array
    variance_left: Array
    variance_right: Array
    beta_left: Array
    beta_right: Array


def side_sums(x: Array) -> Array:
    """All that an asymmetric fit needs of its samples. Zeros belong to neither side."""
    left, right = x[x < 0], x[x > 0]
    return np.array([np.abs(x).sum(), np.sum(left**2), np.sum(right**2), left.size, right.size])


def fit_aggd(sums: Array, count: Array | int) -> AsymmetricFit:
    """Fit asymmetric generalised Gaussians. A side without samples gives NaN and the shape 0.2.

    The last axis of ``sums`` holds the ``side_sums`` of ``count`` samples. With g = σ_left / σ_right, the shape α is
    that for which Γ(2/α)² / (Γ(1/α) Γ(3/α)) is nearest to R = E[|x|]² / E[x²] (g³ + 1)(g + 1) / (g² + 1)².
    """
    absolute, square_left, square_right, count_left, count_right = (sums[..., k] for k in range(5))
    with np.errstate(invalid="ignore", divide="ignore"):
        left, right = square_left / count_left, square_right / count_right
        g = np.sqrt(left / right)
        R = absolute**2 / (count * (square_left + square_right)) * (g**3 + 1) * (g + 1) / (g**2 + 1) ** 2
    alpha = _nearest_shape(_ratios()[1], R)
    g1, g2, g3 = _gammas()[:, _SHAPES.searchsorted(alpha)]
    beta_left, beta_right = np.sqrt(left * g1 / g3), np.sqrt(right * g1 / g3)
    return AsymmetricFit(alpha, (beta_right - beta_left) * g2 / g1, left, right, beta_left, beta_right)
