"""A display's model, and CIELAB as seen on it."""

from dataclasses import dataclass

import numpy as np

from .._errors import IQAError
from .._types import Array, ImageLike, Pixels
from ._color import as_rgb
from ._reading import load_pixels, to_uint8

KNEE = 6 / 29  # below it, CIELAB's cube root gives way to a straight line
PerChannel = float | tuple[float, float, float]


@dataclass(frozen=True)
class Display:
    """A three-primary display. The default is sRGB.

    In the gain-offset-gamma model, a channel's light is (gain d + offset)^gamma for a drive d from 0 to 1.

    Parameters
    ----------
    gamma, gain, offset
        Each is one number, or one for each channel. Without ``gamma`` the display has sRGB's curve.
    primaries, white
        CIE xy chromaticities.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", who describe their display by that model.

    Examples
    --------
    >>> wide = Display(gamma=2.2, primaries=((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)))
    """

    gamma: PerChannel | None = None
    gain: PerChannel = 1.0
    offset: PerChannel = 0.0
    primaries: tuple[tuple[float, float], ...] = ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
    white: tuple[float, float] = (0.3127, 0.3290)

    def __post_init__(self) -> None:
        if self.gamma is None and (self.gain, self.offset) != (1.0, 0.0):
            raise IQAError("A display with a gain or an offset needs its gamma too.")
        if self.gamma is not None and not (np.min(self.gamma) > 0 and np.min(self.gain) > 0):
            raise IQAError("A display's gain and gamma must be positive.")

    def _light(self, drive: Array) -> Array:
        """Linear RGB, which is 1 at full drive."""
        if self.gamma is None:
            return np.where(drive <= 0.04045, drive / 12.92, ((np.maximum(drive, 0) + 0.055) / 1.055) ** 2.4)
        return np.power(np.maximum(drive * self.gain + self.offset, 0) / np.add(self.gain, self.offset), self.gamma)

    def _drive(self, light: Array) -> Array:
        light = np.clip(light, 0, 1)
        if self.gamma is None:
            return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
        return (light ** np.divide(1, self.gamma) * np.add(self.gain, self.offset) - self.offset) / self.gain

    def _matrix(self) -> Array:
        """From linear RGB to XYZ relative to white, so that each row sums to 1."""
        *primaries, white = ([x / y, 1, (1 - x - y) / y] for x, y in (*self.primaries, self.white))
        matrix = np.transpose(primaries) * np.linalg.solve(np.transpose(primaries), white)
        return matrix / matrix.sum(axis=1, keepdims=True)


SRGB = Display()


def xyz_to_lab(xyz: Array) -> Array:
    """The channels are on the first axis, here and in ``lab_to_xyz``."""
    f = np.cbrt(xyz)
    dark = f < KNEE
    f[dark] = xyz[dark] / (3 * KNEE**2) + 4 / 29
    return np.stack([116 * f[1] - 16, 500 * (f[0] - f[1]), 200 * (f[1] - f[2])])


def lab_to_xyz(lab: Array) -> Array:
    fy = (lab[0] + 16) / 116
    f = np.stack([fy + lab[1] / 500, fy, fy - lab[2] / 200])
    return np.where(f > KNEE, f * f * f, 3 * KNEE**2 * (f - 4 / 29))


def lab_planes(pixels: Pixels, display: Display) -> Array:
    """(3, H, W) CIELAB."""
    rgb = as_rgb(pixels)
    if rgb.dtype == np.uint8:
        table = display._light(np.repeat(np.arange(256)[:, None], 3, axis=1) / 255)
        light = np.stack([table[:, k].take(rgb[..., k]) for k in range(3)])
    else:
        light = np.moveaxis(display._light(np.clip(rgb / 255, 0, 1)), -1, 0)
    return xyz_to_lab(np.tensordot(display._matrix(), light, axes=1))


def pixels_of(lab: Array, display: Display) -> Array:
    light = np.tensordot(np.linalg.inv(display._matrix()), lab_to_xyz(lab), axes=1)
    return np.ascontiguousarray(to_uint8(255 * display._drive(np.moveaxis(light, 0, -1))))


def to_lab(image: ImageLike, *, display: Display = SRGB) -> Array:
    """CIELAB of an image as a display shows it, relative to the display's white.

    Parameters
    ----------
    image
        Grey or colour.
    display
        By default sRGB.

    Returns
    -------
    ndarray
        (H, W, 3): L* from 0 to 100, a* and b*.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", whose attributes (Eq. 11-17) start from it.

    Examples
    --------
    >>> to_lab(np.full((1, 1, 3), (255, 0, 0), np.uint8))[0, 0].round().tolist()
    [53.0, 80.0, 67.0]
    """
    return np.moveaxis(lab_planes(load_pixels(image), display), 0, -1)
