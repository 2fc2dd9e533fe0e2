"""Pixels in, pixels out: reading, colour, distortions and masking. Every function takes any form of image."""

from ._display import Display, to_lab
from ._dissimilarity import dissimilarity_map
from ._distortions import blur, jpeg, jpeg2000, noise, sharpen
from ._gamut import gamut_boundary
from ._geometry import rotate, scale, shift
from ._masking import calibration_images, calibration_sigma, local_variance, masking_map, shaped_noise
from ._photographs import PHOTOGRAPHS, example_picture, photograph
from ._reading import read_image
from ._renderings import RENDERINGS, render

__all__ = [
    "PHOTOGRAPHS",
    "RENDERINGS",
    "Display",
    "blur",
    "calibration_images",
    "calibration_sigma",
    "dissimilarity_map",
    "example_picture",
    "gamut_boundary",
    "jpeg",
    "jpeg2000",
    "local_variance",
    "masking_map",
    "noise",
    "photograph",
    "read_image",
    "render",
    "rotate",
    "scale",
    "shaped_noise",
    "sharpen",
    "shift",
    "to_lab",
]
