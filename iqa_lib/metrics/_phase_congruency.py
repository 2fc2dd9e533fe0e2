"""Kovesi's phase congruency, in the form that FSIM and NFERM use."""

from functools import lru_cache

import numpy as np
import scipy  # loads each part on first use

from .._kernels.phase_energy import add_orientation
from .._types import Array, Grey

_FAINT = 0.003  # grey levels; in an image so flat, the noise threshold would not hide single precision's rounding


def phase_congruency(image: Grey, precision: type) -> Grey:
    """How well the phases of four log-Gabor scales agree at each pixel, over four orientations. 0 where flat.

    An orientation's energy is Σ A (cos Δφ - |sin Δφ|) over the scales, less a threshold for noise, where A is a
    response's amplitude and Δφ its angle from their sum. The result is the summed energy over the summed amplitude.
    """
    # No filter passes a constant, and this way not even its rounding.
    spectrum = scipy.fft.fft2((image - image[0, 0]).astype(precision, copy=False))
    energy, amplitude = np.zeros(image.shape), np.zeros(image.shape)
    responses = np.empty((4, *image.shape), spectrum.dtype)
    for filters, noise_gain in _filter_bank(*image.shape, precision):
        responses = scipy.fft.ifft2(np.multiply(spectrum, filters, out=responses), overwrite_x=True)
        median_power = _median(np.abs(responses[0]) ** 2)
        if precision is np.float32 and median_power < _FAINT**2:
            return phase_congruency(image, np.float64)
        tau = np.sqrt(median_power * noise_gain)
        threshold = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        add_orientation(responses, float(threshold), energy, amplitude)
    return np.divide(energy, amplitude, out=np.zeros(image.shape), where=amplitude > 0)


@lru_cache(maxsize=4)
def _filter_bank(height: int, width: int, precision: type) -> list[tuple[Array, float]]:
    """For each orientation, the four transfer functions and the factor from median power to τ²."""
    v, u = (scipy.fft.ifftshift((np.arange(n) - n // 2) / (n - n % 2)) for n in (height, width))
    radius, theta = np.hypot(u, v[:, None]), np.arctan2(-v[:, None], u)
    radius[0, 0] = 1
    wavelengths = 6 * 2.0 ** np.arange(4)[:, None, None]
    radial = np.exp(-(np.log(wavelengths * radius) ** 2) / (2 * np.log(0.55) ** 2)) / (1 + (radius / 0.45) ** 30)
    radial[:, 0, 0] = 0
    bank = []
    for orientation in range(4):
        delta = (theta - orientation * np.pi / 4 + np.pi) % (2 * np.pi) - np.pi
        filters = radial * np.exp(-(delta**2) / (2 * (np.pi / 4.8) ** 2))
        spatial_energy = height * width * np.sum(scipy.fft.ifft2(filters.sum(axis=0)).real ** 2)
        noise_gain = spatial_energy / (np.log(2) * np.sum(filters[0] ** 2))
        bank.append((filters.astype(precision), noise_gain))
    return bank


def _median(values: Array) -> float:
    """Several times as fast as np.median, since a partition at one place is vectorised."""
    parted = np.partition(values, values.size // 2, axis=None)
    return (parted[: (values.size + 1) // 2].max() + parted[values.size // 2]) / 2
