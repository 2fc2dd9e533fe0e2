"""The colour and spatial renderings of Xu et al. (Table 1), at five strengths each."""

from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from .._errors import IQAError, unknown
from .._types import Array, ImageLike
from ._color import from_ycbcr, to_ycbcr
from ._display import SRGB, Display, lab_planes, pixels_of
from ._distortions import blur, jpeg, jpeg2000, sharpen
from ._gamut import ANCHORS, Gamut, rays
from ._gamut_mapping import clip_to_nearest, sgck
from ._reading import load_pixels, to_uint8


class Rendering(NamedTuple):
    """Whether a rendering changes "color" or "spatial" quality, and our five strengths for it."""

    kind: str
    strengths: tuple[float, ...]


RENDERINGS: Mapping[str, Rendering] = MappingProxyType(
    {
        "vividness": Rendering("color", (0.6, 0.75, 0.9, 1.15, 1.3)),
        "depth": Rendering("color", (0.6, 0.75, 0.9, 1.15, 1.3)),
        "clarity": Rendering("color", (0.5, 0.7, 0.85, 1.2, 1.5)),
        "chroma": Rendering("color", (0.25, 0.5, 0.75, 1.35, 1.8)),
        "saturation": Rendering("color", (0.0, 0.3, 0.6, 1.5, 2.2)),
        "brighten": Rendering("color", (1.15, 1.35, 1.6, 2.0, 2.6)),
        "darken": Rendering("color", (1.15, 1.35, 1.6, 2.0, 2.6)),
        "mean_shift": Rendering("color", (-40, -20, 10, 25, 45)),
        "contrast": Rendering("color", (0.5, 0.7, 0.85, 1.2, 1.5)),
        "min_delta_e": Rendering("color", (0.15, 0.3, 0.45, 0.6, 0.75)),
        "sgck": Rendering("color", (0.15, 0.3, 0.45, 0.6, 0.75)),
        "blur": Rendering("spatial", (0.5, 0.8, 1.2, 1.8, 2.6)),
        "jpeg": Rendering("spatial", (60, 35, 20, 12, 7)),
        "jp2k": Rendering("spatial", (15, 30, 55, 90, 150)),
        "sharpen": Rendering("spatial", (0.5, 1, 2, 3.5, 6)),
    }
)
"""The renderings that :func:`render` knows. The paper gives no strengths, so these are ours."""


def render(image: ImageLike, rendering: str, strength: float, *, display: Display = SRGB) -> Array:
    """Render an image in one of the ways of ``RENDERINGS``.

    Parameters
    ----------
    image
        Grey or colour.
    rendering
        A key of ``RENDERINGS``, such as "chroma", "sgck" or "blur".
    strength
        For vividness, depth, clarity and chroma, the factor on that CIELAB attribute: hue is kept, and a colour
        stops at the gamut boundary. For saturation and contrast, a factor. For brighten and darken, the exponent
        of a tone curve. For mean_shift, grey levels. For min_delta_e and sgck, the share by which the gamut
        shrinks. For the spatial ones, the argument of ``blur``, ``jpeg``, ``jpeg2000`` and ``sharpen``.
    display
        Whose colours and gamut the CIELAB renderings work in. By default sRGB.

    Returns
    -------
    ndarray
        uint8, of the image's height and width.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment", Table 1 and Eq. 1-4.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> render(photograph("coffee"), "chroma", 0.5).shape
    (400, 600, 3)
    """
    if rendering not in RENDERINGS:
        raise unknown("rendering", rendering, RENDERINGS)
    if rendering in _SPATIAL:
        return _SPATIAL[rendering](image, strength)
    if strength < 0 and rendering != "mean_shift":
        raise IQAError(f"The strength of {rendering} is {strength}. Give 0 or more.")
    pixels = load_pixels(image)
    if rendering in _TONAL:
        return to_uint8(_TONAL[rendering](pixels.astype(float), strength))
    planes = lab_planes(pixels, display)
    change = partial(_along_ray, rendering) if rendering in ANCHORS else partial(_into_smaller_gamut, rendering)
    return pixels_of(change(planes.reshape(3, -1), strength, display).reshape(planes.shape), display)


def _along_ray(attribute: str, lab: Array, factor: float, display: Display) -> Array:
    length, direction = rays(lab, attribute)
    gamut = Gamut.of(display)
    if factor >= 1:
        return lab + direction * np.minimum((factor - 1) * length, gamut.reach(lab, direction))
    # The gamut is not convex, so the way back to the anchor can leave it. Such colours give up some chroma.
    moved = lab - direction * (1 - factor) * length
    outside = ~gamut.contains(moved)
    greys, hues = moved[:, outside] * [[1], [0], [0]], rays(moved[:, outside], "chroma")[1]
    moved[:, outside] = greys + hues * gamut.reach(greys, hues)
    return moved


def _into_smaller_gamut(method: str, lab: Array, shrink: float, display: Display) -> Array:
    if shrink >= 1:
        raise IQAError(f"A gamut cannot shrink by {shrink}. Give a share below 1.")
    target = Gamut.of(display, shrink)
    return sgck(lab, Gamut.of(display), target) if method == "sgck" else clip_to_nearest(lab, target)


def _saturate(pixels: Array, factor: float) -> Array:
    ycbcr = to_ycbcr(pixels)
    ycbcr[..., 1:] = 128 + factor * (ycbcr[..., 1:] - 128)
    return from_ycbcr(ycbcr)


_SPATIAL: dict[str, Callable[[ImageLike, float], Array]] = {
    "blur": blur,
    "jpeg": jpeg,
    "jp2k": jpeg2000,
    "sharpen": sharpen,
}
_TONAL: dict[str, Callable[[Array, float], Array]] = {
    "saturation": _saturate,
    "brighten": lambda pixels, exponent: 255 - 255 * (1 - pixels / 255) ** exponent,
    "darken": lambda pixels, exponent: 255 * (pixels / 255) ** exponent,
    "mean_shift": lambda pixels, levels: pixels + levels,
    "contrast": lambda pixels, factor: pixels.mean() + factor * (pixels - pixels.mean()),
}
