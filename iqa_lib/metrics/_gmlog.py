"""GM-LOG: the joint statistics of gradient magnitude and Laplacian of Gaussian."""

import numpy as np

from .._kernels.compiling import kernel
from .._kernels.filters import filter_along, gaussian_taps
from .._types import Array, Grey

_NORMALISING = gaussian_taps(7, 1.0)


def _filters() -> tuple[tuple[float, ...], tuple[float, ...], Array]:
    """The two factors of the gradient kernel, with the division by 2.5 folded in, and the 5x5 Laplacian."""
    g = np.array(gaussian_taps(7, 0.5))
    smooth, difference = g[1:6], g[1:6] - g[2:7]  # the release's difference is off centre by half a pixel
    x = np.arange(-2, 3)
    laplacian = np.outer(smooth, smooth) * (x[:, None] ** 2 + x**2 - 0.5)
    laplacian -= laplacian.mean()
    return (
        tuple((smooth / smooth.sum()).tolist()),
        tuple((difference / np.abs(difference).sum() / 2.5).tolist()),
        laplacian / np.abs(laplacian).sum(),
    )


_SMOOTH, _DIFFERENCE, _LAPLACIAN = _filters()


def gmlog_features(image: Grey) -> Array:
    """40 features: the 10-bin marginals of the two normalised responses, then their two dependency measures.

    References
    ----------
    .. [1] W. Xue, X. Mou, L. Zhang, A. C. Bovik, X. Feng, "Blind Image Quality Assessment Using Joint Statistics
       of Gradient Magnitude and Laplacian Features", IEEE TIP 23(11), 2014.
    """
    counts = _joint_histogram(image).sum(axis=0).reshape(10, 10)
    K = counts / counts.sum()
    P_A, P_B = K.sum(axis=1), K.sum(axis=0)
    Q_A, Q_B = (K / (P_B + 0.0001)).sum(axis=1), (K / (P_A[:, None] + 0.0001)).sum(axis=0)
    return np.concatenate([P_A, P_B, Q_A / Q_A.sum(), Q_B / Q_B.sum()])


@kernel
def _joint_histogram(image: Grey) -> Array:
    """Rows stream through rings of eight: pixels, then both responses, then their smoothed energy."""
    height, width = image.shape
    pixels, columns = np.zeros((8, width + 4)), np.empty((5, width + 4))
    A, B, energy = np.empty((8, width)), np.empty((8, width)), np.zeros((8, width))
    line, bins = np.zeros(width + 6), np.empty(width, np.uint32)
    counts = np.zeros((4, 100), np.int64)  # four tallies, so that a run of equal bins does not stall
    for entering in range(height + 3):
        target = pixels[entering % 8, 2:]
        for j in range(width):
            target[j] = image[entering, j] if entering < height else 0.0
        i = entering - 2
        if 0 <= i < height:
            _filter_columns(pixels, i, columns)
            _responses(columns, A[i % 8], B[i % 8], line[3:])
            filter_along(line, _NORMALISING, energy[i % 8])
        else:
            energy[i % 8] = 0.0
        i -= 3
        if 2 <= i < height - 2:
            _quantise(A[i % 8], B[i % 8], energy, i, bins)
            inner = bins[2:-2]
            for j in range(inner.size):
                counts[j & 3, inner[j]] += 1
    return counts


@kernel
def _filter_columns(pixels: Array, i: int, columns: Array) -> None:
    """The vertical halves of both gradients, and the sums of rows that the symmetric Laplacian weighs alike."""
    a, b, c, d, e = pixels[(i - 2) % 8], pixels[(i - 1) % 8], pixels[i % 8], pixels[(i + 1) % 8], pixels[(i + 2) % 8]
    s, t = _SMOOTH, _DIFFERENCE
    for j in range(a.size):
        outer, inner, centre = a[j] + e[j], b[j] + d[j], c[j]
        columns[0, j] = s[0] * outer + s[1] * inner + s[2] * centre
        columns[1, j] = t[0] * a[j] + t[1] * b[j] + t[2] * centre + t[3] * d[j] + t[4] * e[j]
        for k in range(3):
            columns[2 + k, j] = _LAPLACIAN[0, k] * outer + _LAPLACIAN[1, k] * inner + _LAPLACIAN[2, k] * centre


@kernel
def _responses(columns: Array, A: Array, B: Array, energy: Array) -> None:
    for j in range(A.size):
        gx = gy = 0.0
        for k in range(5):
            gx += _DIFFERENCE[k] * columns[0, j + k]
            gy += _SMOOTH[k] * columns[1, j + k]
        laplacian = columns[2, j] + columns[3, j + 1] + columns[4, j + 2] + columns[3, j + 3] + columns[2, j + 4]
        A[j], B[j] = np.sqrt(gx * gx + gy * gy), abs(laplacian)
        energy[j] = (gx * gx + gy * gy + laplacian * laplacian) / 2


@kernel
def _quantise(A: Array, B: Array, energy: Array, i: int, bins: Array) -> None:
    for j in range(A.size):
        smoothed = 0.0
        for k in range(7):
            smoothed += _NORMALISING[k] * energy[(i + k + 5) & 7, j]
        per_level = 5 / (np.sqrt(smoothed) + 0.2)
        m, n = np.ceil(A[j] * per_level), np.ceil(B[j] * per_level)
        bins[j] = np.int32(10 * min(max(m, 1.0), 10.0) + min(max(n, 1.0), 10.0) - 11)
