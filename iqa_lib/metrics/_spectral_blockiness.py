"""Blockiness as peaks in the power spectrum of pixel differences."""

import numpy as np

from .._kernels.compiling import kernel
from .._kernels.filters import transposed
from .._types import Array, Pixels

_N = 512
_K = 4


def _polyphase_bases() -> tuple[Array, Array]:
    """Only 33 of the 257 bins are needed: 64 k + m for m = -4..4. With n = 8 q + r the DFT there factors into
    a sum over q that depends on m alone, and a short one over r."""
    m, q, r = np.arange(-_K, _K + 1), np.arange(64), np.arange(8)
    angles = 2 * np.pi * np.outer(m[_K:], q) / 64
    bins = 64 * np.arange(1, 5)[:, None] + m
    return np.vstack([np.cos(angles), -np.sin(angles[1:])]), np.exp(-2j * np.pi * bins[..., None] * r / _N) / _N


_OVER_Q, _OVER_R = _polyphase_bases()


def spectral_blockiness(image: Pixels) -> float:
    """The power by which the harmonics of an 8-pixel period stand above the median of their surroundings.

    There is no authors' code, so published values will not match. Our conventions: the image is cropped to
    whole blocks; each row's first difference is 0; rows are joined and cut into untapered segments of 512;
    the DFT is divided by 512; and there is no masking. Values slightly below 0 occur.

    References
    ----------
    .. [1] Z. Wang, A. C. Bovik, B. L. Evans, "Blind Measurement of Blocking Artifacts in Images", ICIP 2000.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    return (_along_rows(image, height, width) + _along_rows(transposed(image), width, height)) / 2


def _along_rows(image: Pixels, height: int, width: int) -> float:
    sums = _sums_over_q(image, height, width)
    # The mean power of a linear function of these sums needs only their second moments.
    moments = (sums.T @ sums / len(sums)).reshape(9, 8, 9, 8)
    power = np.empty((4, 2 * _K + 1))
    for m in range(-_K, _K + 1):
        real, imaginary = abs(m), _K + abs(m)
        between = moments[real, :, real].astype(complex)
        if m:
            cross = moments[imaginary, :, real] - moments[real, :, imaginary]
            between += moments[imaginary, :, imaginary] + 1j * np.sign(m) * cross
        phases = _OVER_R[:, m + _K]
        power[:, m + _K] = 2 * ((phases @ between) * phases.conj()).sum(axis=1).real
    power[3, _K] /= 2  # the Nyquist bin has no mirror image to double it
    return float(8 / 7 * np.sum(power[:, _K] - np.median(power, axis=1)))


@kernel
def _sums_over_q(image: Pixels, height: int, width: int) -> Array:
    """For each segment of the joined rows of absolute differences, its 9 x 8 partial sums."""
    sums = np.empty((height * width // _N, 9, 8))
    pending, filled, segment = np.empty(_N + width), 0, 0
    for i in range(height):
        target = pending[filled:]
        target[0] = 0.0
        for j in range(width - 1):
            target[j + 1] = abs(np.float64(image[i, j + 1]) - image[i, j])
        filled, used = filled + width, 0
        while filled - used >= _N:
            np.dot(_OVER_Q, pending[used : used + _N].reshape(64, 8), sums[segment])
            used, segment = used + _N, segment + 1
        filled -= used
        rest = pending[used:]
        for j in range(filled if used else 0):
            pending[j] = rest[j]
    return sums.reshape(-1, 72)
