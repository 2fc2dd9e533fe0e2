"""Blockiness as peaks in the power spectrum of pixel differences."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._kernels.strips import sum_over_rows
from .._types import Array, Grey

_N = 512


def spectral_blockiness(image: Grey) -> float:
    """The power by which the harmonics of an 8-pixel period stand above the median of their surroundings.

    There is no authors' code, so published values will not match. Our conventions: the image is cropped to
    whole blocks; each row's first difference is 0; rows are joined and cut into untapered segments of 512;
    the DFT is divided by 512; and there is no masking. Values slightly below 0 occur.

    A colour image is turned to grey first, as by MATLAB's ``rgb2gray``: 0.299 R + 0.587 G + 0.114 B, rounded for
    8-bit input. The option ``luma`` chooses another conversion.

    References
    ----------
    .. [1] Z. Wang, A. C. Bovik, B. L. Evans, "Blind Measurement of Blocking Artifacts in Images", ICIP 2000.
    """
    height, width = (n // 8 * 8 for n in image.shape)
    whole = image[:height, :width]
    return (_along_rows(whole) + _along_rows(whole.T)) / 2


def _summed_power(image: Grey) -> Array:
    """The power spectra of the absolute differences g between neighbours, summed over segments of N samples."""
    g = np.abs(np.diff(image, axis=1, prepend=image[:, :1])).ravel()
    segments = g[: g.size // _N * _N].reshape(-1, _N)
    return np.sum(np.abs(np.fft.rfft(segments, norm="forward")) ** 2, axis=0)


def _along_rows(image: Grey) -> float:
    power = sum_over_rows(_summed_power, image) / (image.size // _N)
    power[1:-1] *= 2  # the first and the last bin have no mirror image to double them
    surroundings = sliding_window_view(np.pad(power, 4, "reflect"), 9)
    harmonics = slice(_N // 8, None, _N // 8)
    # Blocking has equal power in eight harmonics, of which the one at zero frequency cannot be told from the image.
    return float(8 / 7 * np.sum(power[harmonics] - np.median(surroundings[harmonics], axis=1)))
