"""GM-LOG: the joint statistics of gradient magnitude and Laplacian of Gaussian."""

import numpy as np

from .._kernels.filters import STRIP_ROWS, filter_valid, gaussian_taps, pad
from .._types import Array, Grey


def gmlog_features(image: Grey) -> Array:
    """40 features: the 10-bin marginals of the two normalised responses, then their two dependency measures.

    References
    ----------
    .. [1] W. Xue, X. Mou, L. Zhang, A. C. Bovik, X. Feng, "Blind Image Quality Assessment Using Joint Statistics
       of Gradient Magnitude and Laplacian Features", IEEE TIP 23(11), 2014.
    """
    cells = np.vstack([_cells(image, top) for top in range(0, len(image), STRIP_ROWS)])
    counts = np.bincount(cells[2:-2, 2:-2].ravel(), minlength=100).reshape(10, 10)
    K = counts / counts.sum()
    P_A, P_B = K.sum(axis=1), K.sum(axis=0)
    Q_A, Q_B = (K / (P_B + 0.0001)).sum(axis=1), (K / (P_A[:, None] + 0.0001)).sum(axis=0)
    return np.concatenate([P_A, P_B, Q_A / Q_A.sum(), Q_B / Q_B.sum()])


def _cells(image: Grey, top: int) -> Array:
    """For each pixel of a strip, 10 m + n, where m and n are the bins of its two normalised responses."""
    above = min(top, 5)  # the filters reach five rows in all
    A, B = _responses(image[top - above : top + STRIP_ROWS + 5])
    energy = filter_valid(pad((A**2 + B**2) / 2, 3, "zero"), gaussian_taps(7, 1.0))
    per_level = 5 / (np.sqrt(energy) + 0.2)
    m, n = (np.clip(np.ceil(response * per_level), 1, 10).astype(np.uint8) - 1 for response in (A, B))
    return (10 * m + n)[above : above + STRIP_ROWS]


def _responses(image: Grey) -> tuple[Grey, Grey]:
    """The magnitudes of the gradient, over 2.5, and of the 5x5 Laplacian, with zeros beyond the border."""
    padded, g = pad(image, 2, "zero"), np.array(gaussian_taps(7, 0.5))

    def filtered(down: Array, across: Array) -> Grey:
        return filter_valid(padded, tuple(down.tolist()), tuple(across.tolist()))

    smooth = g[1:6] / g[1:6].sum()
    difference = g[1:6] - g[2:7]  # the release's is off centre by half a pixel
    difference /= 2.5 * np.abs(difference).sum()
    gradient = np.sqrt(filtered(smooth, difference) ** 2 + filtered(difference, smooth) ** 2)

    # G(x) G(y) (x² + y² - 2σ²), less its mean, is the sum of three separable filters.
    curved, box = smooth * (np.arange(-2, 3) ** 2 - 0.5**2), np.ones(5)
    mask = np.outer(smooth, curved) + np.outer(curved, smooth)
    laplacian = filtered(smooth, curved) + filtered(curved, smooth) - filtered(box, box * mask.mean())
    return gradient, np.abs(laplacian) / np.abs(mask - mask.mean()).sum()
