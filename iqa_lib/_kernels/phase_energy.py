"""The energy and amplitude behind phase congruency, in one pass over the filters' responses."""

from collections.abc import Callable

import numpy as np
import scipy  # loads each part on first use

from .._types import Array, Grey
from .compiling import kernel

FilterBank = list[tuple[Array, float]]
_FAINT = 0.003  # grey levels; in an image so flat, the noise threshold would not hide single precision's rounding


def energy_over_amplitude(image: Grey, filter_bank: Callable[[int, int, type], FilterBank], precision: type) -> Grey:
    """The bank has, for each orientation, four transfer functions and the noise threshold at a median power of 1."""
    # No filter passes a constant, and this way not even its rounding.
    spectrum = scipy.fft.fft2((image - image[0, 0]).astype(precision, copy=False))
    energy, amplitude = np.zeros(image.shape), np.zeros(image.shape)
    responses = np.empty((4, *image.shape), spectrum.dtype)
    for filters, noise_gain in filter_bank(image.shape[0], image.shape[1], precision):
        responses = scipy.fft.ifft2(np.multiply(spectrum, filters, out=responses), overwrite_x=True)
        median_power = float(_median(np.abs(responses[0]) ** 2))
        if precision is np.float32 and median_power < _FAINT**2:
            return energy_over_amplitude(image, filter_bank, np.float64)
        _add_orientation(responses, noise_gain * median_power**0.5, energy, amplitude)
    return np.divide(energy, amplitude, out=np.zeros(image.shape), where=amplitude > 0)


def _median(values: Array) -> float:
    """Several times as fast as np.median, since a partition at one place is vectorised."""
    parted = np.partition(values, values.size // 2, axis=None)
    return (parted[: (values.size + 1) // 2].max() + parted[values.size // 2]) / 2


@kernel
def _add_orientation(responses: Array, threshold: float, energy: Grey, amplitude: Grey) -> None:
    """``responses`` holds a complex plane for each of four scales."""
    for i in range(energy.shape[0]):
        for j in range(energy.shape[1]):
            total = responses[0, i, j] + responses[1, i, j] + responses[2, i, j] + responses[3, i, j]
            aligned = magnitudes = 0.0
            for scale in range(4):
                z = responses[scale, i, j]
                turned = z * total.conjugate()
                aligned += turned.real - abs(turned.imag)
                magnitudes += np.sqrt(z.real * z.real + z.imag * z.imag)
            length = np.sqrt(total.real * total.real + total.imag * total.imag)
            energy[i, j] += max(aligned / (length + 0.0001) - threshold, 0.0)
            amplitude[i, j] += magnitudes
