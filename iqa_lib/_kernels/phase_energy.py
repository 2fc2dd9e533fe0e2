"""The energy and amplitude behind phase congruency, in one pass over the filters' responses."""

import numpy as np

from .._types import Array, Grey
from .compiling import kernel


@kernel
def add_orientation(responses: Array, threshold: float, energy: Grey, amplitude: Grey) -> None:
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
