"""Kovesi's phase congruency, in the form that FSIM and NFERM use."""

from functools import lru_cache

import numpy as np
import scipy  # loads each part on first use

from .._kernels.phase_energy import FilterBank, energy_over_amplitude
from .._types import Grey


def phase_congruency(image: Grey, precision: type) -> Grey:
    """How well the phases of four log-Gabor scales agree at each pixel, over four orientations. 0 where flat."""
    return energy_over_amplitude(image, _filter_bank, precision)  # plain_phase_congruency, compiled


def plain_phase_congruency(image: Grey) -> Grey:
    """The definition: the energy that is over the noise threshold T, as a share of the summed amplitudes A.

    An orientation's energy is E = Σ A (cos Δφ - |sin Δφ|) over the scales. Δφ is a response's angle from their sum.
    """
    spectrum = np.fft.fft2(image - image[0, 0])
    energy, amplitude = np.zeros(image.shape), np.zeros(image.shape)
    for filters, noise_gain in _filter_bank(*image.shape, np.float64):
        responses = np.fft.ifft2(spectrum * filters)  # a complex plane for each scale
        A, total = np.abs(responses), responses.sum(axis=0)
        turned = responses * np.conj(total) / (np.abs(total) + 0.0001)  # A cos Δφ + i A sin Δφ
        E = np.sum(turned.real - np.abs(turned.imag), axis=0)
        T = noise_gain * np.sqrt(np.median(A[0] ** 2))  # the finest scale is taken to be mostly noise
        energy += np.maximum(E - T, 0)
        amplitude += A.sum(axis=0)
    return np.divide(energy, amplitude, out=np.zeros(image.shape), where=amplitude > 0)


@lru_cache(maxsize=4)
def _filter_bank(height: int, width: int, precision: type) -> FilterBank:
    """For each orientation, the four transfer functions, and T for noise whose median power at the finest is 1."""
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
        # The energy of noise has Rayleigh's distribution. T is its mean plus two deviations, over the release's 1.7.
        tau = np.sqrt(spatial_energy / (np.log(2) * np.sum(filters[0] ** 2)))
        noise_gain = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        bank.append((filters.astype(precision), float(noise_gain)))
    return bank
