"""GM-LOG: the joint statistics of gradient magnitude and Laplacian of Gaussian."""

from functools import cache

import numpy as np

from .._kernels.filters import correlate_valid, filter_valid, gaussian_taps, pad
from .._kernels.strips import map_neighbourhoods
from .._types import Array, Grey


def gmlog_features(image: Grey) -> Array:
    """40 features: the 10-bin marginals of the two normalised responses, then their two dependency measures.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] W. Xue, X. Mou, L. Zhang, A. C. Bovik, X. Feng, "Blind Image Quality Assessment Using Joint Statistics
       of Gradient Magnitude and Laplacian Features", IEEE TIP 23(11), 2014.
    """
    cells = map_neighbourhoods(_cells, image, reach=5)[2:-2, 2:-2]
    K = np.bincount(cells.ravel(), minlength=100).reshape(10, 10) / cells.size  # the joint distribution
    P_G, P_L = K.sum(axis=1), K.sum(axis=0)
    Q_G = (K / (P_L + 0.0001)).sum(axis=1)  # Σ over n of P(G = m | L = n)
    Q_L = (K / (P_G[:, None] + 0.0001)).sum(axis=0)
    return np.concatenate([P_G, P_L, Q_G / Q_G.sum(), Q_L / Q_L.sum()])


def _cells(image: Grey) -> Array:
    """For each pixel 10 m + n, where m and n are the bins of its normalised gradient magnitude G and Laplacian L."""
    h_x, h_y, h_log = _masks()
    padded = pad(image, 2, "zero")
    G = np.sqrt(correlate_valid(padded, h_x) ** 2 + correlate_valid(padded, h_y) ** 2) / 2.5
    L = np.abs(correlate_valid(padded, h_log))
    # Both are divided by N, their joint strength in the neighbourhood.
    N = np.sqrt(filter_valid(pad((G**2 + L**2) / 2, 3, "zero"), gaussian_taps(7, 1.0))) + 0.2
    per_bin = 5 / N  # the ten bins of G / N and of L / N are 0.2 wide
    m, n = (np.clip(np.ceil(response * per_bin), 1, 10).astype(np.uint8) - 1 for response in (G, L))
    return 10 * m + n


@cache
def _masks() -> tuple[Array, Array, Array]:
    """The two derivatives and the Laplacian of a Gaussian with σ = 0.5. Each is 5x5, and its magnitudes sum to 1."""
    y, x = np.mgrid[-2:3, -2:3]

    def g(x: Array, y: Array) -> Array:
        return np.exp(-(x**2 + y**2) / (2 * 0.5**2))

    h_x = g(x, y) - g(x + 1, y)  # the release's is off centre by half a pixel
    h_x /= np.abs(h_x).sum()
    h_log = g(x, y) * (x**2 + y**2 - 2 * 0.5**2)
    h_log -= h_log.mean()
    return h_x, h_x.T, h_log / np.abs(h_log).sum()
