"""Kovesi's phase congruency, in the form that FSIM and NFERM use."""

from functools import lru_cache

import numpy as np
from scipy import fft

from .._jit import kernel
from .._types import Array, Grey


def phase_congruency(image: Grey) -> Grey:
    """How well the phases of four log-Gabor scales agree at each pixel, over four orientations. 0 where flat."""
    spectrum = fft.fft2(image)
    energy, amplitude = np.zeros(image.shape), np.zeros(image.shape)
    for filters, noise_gain in _filter_bank(*image.shape):
        responses = fft.ifft2(spectrum * filters, overwrite_x=True)
        finest = responses[0]
        tau = np.sqrt(np.median(finest.real**2 + finest.imag**2) * noise_gain)
        threshold = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        _add_orientation(responses.reshape(4, -1), threshold, energy.reshape(-1), amplitude.reshape(-1))
    return np.divide(energy, amplitude, out=np.zeros(image.shape), where=amplitude > 0)


@lru_cache(maxsize=4)
def _filter_bank(height: int, width: int) -> list[tuple[Array, float]]:
    """For each orientation, the four transfer functions and the factor from median power to τ²."""
    v, u = (fft.ifftshift((np.arange(n) - n // 2) / (n - n % 2)) for n in (height, width))
    radius, theta = np.hypot(u, v[:, None]), np.arctan2(-v[:, None], u)
    radius[0, 0] = 1
    wavelengths = 6 * 2.0 ** np.arange(4)[:, None, None]
    radial = np.exp(-(np.log(wavelengths * radius) ** 2) / (2 * np.log(0.55) ** 2)) / (1 + (radius / 0.45) ** 30)
    radial[:, 0, 0] = 0
    bank = []
    for orientation in range(4):
        delta = (theta - orientation * np.pi / 4 + np.pi) % (2 * np.pi) - np.pi
        filters = radial * np.exp(-(delta**2) / (2 * (np.pi / 4.8) ** 2))
        spatial_energy = height * width * np.sum(fft.ifft2(filters.sum(axis=0)).real ** 2)
        bank.append((filters, spatial_energy / (np.log(2) * np.sum(filters[0] ** 2))))
    return bank


@kernel
def _add_orientation(responses: Array, threshold: float, energy: Array, amplitude: Array) -> None:
    for n in range(energy.size):
        even = odd = magnitudes = aligned = 0.0
        for scale in range(4):
            e = responses[scale, n]
            even += e.real
            odd += e.imag
            magnitudes += np.sqrt(e.real**2 + e.imag**2)
        for scale in range(4):
            e = responses[scale, n]
            aligned += e.real * even + e.imag * odd - abs(e.imag * even - e.real * odd)
        energy[n] += max(aligned / (np.sqrt(even**2 + odd**2) + 0.0001) - threshold, 0.0)
        amplitude[n] += magnitudes
