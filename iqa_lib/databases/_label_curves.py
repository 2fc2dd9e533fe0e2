"""Kernel regression from PSNR to opinion scores (Zhu et al., Eq. 15-17)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from .._database_table import higher_is_better, rated_scores
from .._errors import IQAError
from .._types import Array

_BANDWIDTHS = np.geomspace(0.5, 64, 57)  # dB


@dataclass(frozen=True)
class LabelCurve:
    """The Nadaraya-Watson regression through some points [1]_.

    Call it with PSNR values to get their labels.

    Parameters
    ----------
    psnr, scores
        The points.
    bandwidth
        The standard deviation of the Gaussian weights, in dB.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018,
       Eq. 15-16.

    Examples
    --------
    >>> float(LabelCurve(np.array([20.0, 40.0]), np.array([1.0, 5.0]), bandwidth=4)(30))
    3.0
    """

    psnr: Array
    scores: Array
    bandwidth: float

    def __call__(self, psnr: Array | float) -> Array:
        distances = (np.asarray(psnr, dtype=float)[..., None] - self.psnr) / self.bandwidth
        return softmax(-(distances**2) / 2, axis=-1) @ self.scores


def label_curve(rated: pd.DataFrame, scene: str | None = None) -> LabelCurve:
    """The curve of one distortion's rated images, over all scenes or for one [1]_.

    A scene's curve is fitted to its own points, twice as many from the global curve, and two anchors: the
    worst score at 0 dB and the best at 60 dB (or 10 dB over the best image). The bandwidth is the smallest, on
    a grid from 0.5 to 64 dB, at which the curve is monotone over the rated range; but at least half the usual gap
    between a scene's levels, or the curve would be a staircase.

    Parameters
    ----------
    rated
        Rows of a database with an added column `psnr`.
    scene
        By default, and for a scene with no rated image here, the curve is that of all scenes.

    Returns
    -------
    LabelCurve
        In the direction and on the scale of the column `score`.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018,
       Eq. 15-17.

    Examples
    --------
    >>> rated = pd.DataFrame({"scene": "pier", "psnr": [20, 30, 40], "score": [1, 3, 5]})
    >>> rated.attrs["higher_is_better"] = True
    >>> label_curve(rated)([25, 30, 35]).round(1)
    array([2., 3., 4.])
    """
    if "psnr" not in rated:
        raise IQAError('A label curve needs the column `psnr`. Add it with score_images(database, "psnr").')
    rated = rated[np.isfinite(rated["psnr"])]
    if len(rated) < 2:
        raise IQAError("A label curve needs at least two rated images that differ from their reference.")
    sign = 1 if higher_is_better(rated) else -1
    psnr, scores = rated["psnr"].to_numpy(float), rated_scores(rated)
    span = np.linspace(psnr.min(), psnr.max(), 200)
    gaps = rated.sort_values("psnr").groupby("scene")["psnr"].diff().dropna()
    narrowest = gaps.median() / 2 if len(gaps) else 0
    overall = _monotone(psnr, scores, span, sign, narrowest)
    own = (rated["scene"] == scene).to_numpy()
    if not own.any():
        return overall
    sampled = np.linspace(psnr.min(), psnr.max(), 2 * own.sum())
    points = np.concatenate([psnr[own], sampled, [0, max(60, psnr.max() + 10)]])
    labels = np.concatenate([scores[own], overall(sampled), np.sort(scores)[[0, -1]][::sign]])
    return _monotone(points, labels, span, sign, narrowest)


def _monotone(psnr: Array, scores: Array, span: Array, sign: int, narrowest: float) -> LabelCurve:
    for bandwidth in _BANDWIDTHS[min(narrowest, _BANDWIDTHS[-1]) <= _BANDWIDTHS]:
        curve = LabelCurve(psnr, scores, float(bandwidth))
        if np.all(sign * np.diff(curve(span)) >= 0):
            return curve
    raise IQAError("Quality does not rise with PSNR at any bandwidth. Check the direction of the database's scores.")
