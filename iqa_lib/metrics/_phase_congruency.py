"""Kovesi's phase congruency, in the form that FSIM and NFERM use."""

import math
from functools import lru_cache

import numpy as np
import scipy  # loads each part on first use

from .._kernels.compiling import kernel
from .._kernels.fourier import empty_strips, filter_response, from_strips, spectrum_of, to_strips
from .._kernels.lanes import load, store, zero_lanes
from .._types import Array, Grey

_FAINT = 0.003  # grey levels; in an image so flat, the noise threshold would not hide single precision's rounding


def phase_congruency(image: Grey, precision: type) -> Grey:
    """How well the phases of four log-Gabor scales agree at each pixel, over four orientations. 0 where flat."""
    height, width = image.shape
    # No filter passes a constant, and this way not even its rounding.
    spectrum = spectrum_of((image - image[0, 0]).astype(precision, copy=False))
    responses = tuple(empty_strips(height, width, 2, precision) for _ in range(4))
    totals, power = empty_strips(height, width, 2, precision), empty_strips(height, width, 1, precision)
    totals[:] = 0
    for filters, noise_gain in _filter_bank(height, width, precision):
        for gain, response in zip(filters, responses):
            filter_response(spectrum, gain, response)
        _power(responses[0], power)
        median_power = _median(power.reshape(-1), power.size - image.size)
        if precision is np.float32 and median_power < _FAINT**2:
            return phase_congruency(image, np.float64)
        tau = np.sqrt(median_power * noise_gain)
        threshold = tau * (np.sqrt(np.pi / 2) + 2 * np.sqrt(2 - np.pi / 2)) / 1.7
        _add_orientation(responses, float(threshold), totals)
    energy, amplitude = from_strips(totals, width)
    return np.divide(energy, amplitude, out=np.zeros(image.shape), where=amplitude > 0)


@lru_cache(maxsize=4)
def _filter_bank(height: int, width: int, precision: type) -> list[tuple[list[Array], float]]:
    """For each orientation, the four transposed transfer functions and the factor from median power to τ²."""
    v, u = (scipy.fft.ifftshift((np.arange(n) - n // 2) / (n - n % 2)) for n in (height, width))
    radius, theta = np.hypot(u[:, None], v), np.arctan2(-v, u[:, None])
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
        bank.append(([to_strips(gain) for gain in filters.astype(precision)], noise_gain))
    return bank


def _median(values: Array, zeros: int) -> float:
    """Of numbers that are not negative, leaving out so many zeros. Several times as fast as np.median."""
    ranks = zeros + (values.size - zeros - 1) // 2, zeros + (values.size - zeros) // 2
    near, below = _near_ranks(values.view(f"i{values.itemsize}"), *ranks)
    near = np.sort(near.view(values.dtype))
    return (near[ranks[0] - below] + near[ranks[1] - below]) / 2


@kernel
def _near_ranks(bits: Array, lower: int, upper: int) -> tuple[Array, int]:
    """The numbers whose first 16 bits are those of one of two adjacent ranks, and how many are smaller."""
    counts, shift = np.zeros(2**16, np.uint32), 8 * bits.itemsize - 16
    for n in range(bits.size):
        counts[np.uint16(bits[n] >> shift)] += 1
    first = below = 0
    while below + counts[first] <= lower:
        below, first = below + counts[first], first + 1
    last, size = first, np.int64(counts[first])
    while below + size <= upper:
        last, size = last + 1, size + counts[last + 1]
    near, found = np.empty(size, bits.dtype), 0
    for n in range(bits.size):
        if np.uint64(np.uint16(bits[n] >> shift) - first) <= np.uint64(last - first):
            near[found] = bits[n]
            found += 1
    return near, below


@kernel
def _power(response: Array, power: Array) -> None:
    for n in range(response.shape[0]):
        for i in range(response.shape[1]):
            x, y = load(response, (n, i, 0)), load(response, (n, i, 1))
            store(power, (n, i), x * x + y * y)


@kernel
def _add_orientation(responses: tuple[Array, ...], threshold: float, totals: Array) -> None:
    """The two parts of `totals` are the energy and the amplitude."""
    for n in range(totals.shape[0]):
        for i in range(totals.shape[1]):
            even = odd = magnitudes = aligned = zero_lanes(totals)
            for scale in range(4):
                x, y = load(responses[scale], (n, i, 0)), load(responses[scale], (n, i, 1))
                even += x
                odd += y
                magnitudes += math.sqrt(x * x + y * y)
            for scale in range(4):
                x, y = load(responses[scale], (n, i, 0)), load(responses[scale], (n, i, 1))
                aligned += x * even + y * odd - abs(y * even - x * odd)
            energy = max(aligned / (math.sqrt(even * even + odd * odd) + 0.0001) - threshold, 0)
            store(totals, (n, i, 0), load(totals, (n, i, 0)) + energy)
            store(totals, (n, i, 1), load(totals, (n, i, 1)) + magnitudes)
