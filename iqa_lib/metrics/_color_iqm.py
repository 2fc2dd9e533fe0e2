"""The eight colour and spatial attributes of Xu et al."""

import numpy as np

from .._errors import IQAError
from .._kernels.filters import SOBEL, filter_valid, gradient_magnitude
from .._readers.images.pixels import name_of
from .._types import Array, Grey, ImageLike, Pixels
from ..images._display import SRGB, Display, lab_planes
from ..images._gamut import Gamut, rays
from ..images._reading import load_pixels

_NAMES = ("C", "CC5", "CS9", "Cr", "Clr", "GC", "LC", "S")
_STRIP_PIXELS = 16384  # colours converted and traced at a time, in cache


def color_attributes(image: ImageLike, *, display: Display = SRGB) -> dict[str, float]:
    """The attributes of Eq. 11-17 by name, in CIELAB.

    C is mean chroma, and CC5 its mean deviation in 5x5 windows. CS9 is the mean deviation of lightness in 9x9
    windows on edges. Cr and Clr are chroma and clarity as shares of the most that the display's gamut allows.
    GC is the lightest tenth less the darkest, over 100. LC and S are the mean difference in lightness, and the
    mean ΔE, between a pixel and its 24 neighbours.

    There is no authors' code. Our conventions: windows and neighbours stay inside the image, deviations divide
    by n - 1, and an edge is a squared Sobel magnitude over four times its mean (CS9 is 0 without any).

    Parameters
    ----------
    image
        Grey or colour, of at least 9x9 pixels.
    display
        The display that shows it, which sets its colours and the gamut. By default sRGB.

    Returns
    -------
    dict
        C, CC5, CS9, Cr, Clr, GC, LC and S, in that order. A grey picture has 0 for C, CC5 and Cr.

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A comprehensive image quality dataset to compare no-reference and
       with-reference image quality assessment".

    Examples
    --------
    >>> red = color_attributes(np.full((16, 16, 3), (255, 0, 0), np.uint8))
    >>> round(red["C"]), round(red["Cr"], 2)
    (105, 1.0)
    """
    pixels = load_pixels(image)
    if min(pixels.shape[:2]) < 9:
        raise IQAError(f"{name_of(image)}: too small for the colour attributes. Use at least 9x9 pixels.")
    return dict(zip(_NAMES, color_iqm_features(pixels, display=display).tolist()))


def color_iqm_features(image: Pixels, *, display: Display = SRGB) -> Array:
    """8 features: C, CC5, CS9, Cr, Clr, GC, LC and S, as :func:`color_attributes` defines them."""
    height, width = image.shape[:2]
    lab, chroma = np.empty((3, height, width)), np.empty((height, width))
    gamut, ratios, rows = Gamut.of(display), np.zeros(2), max(1, _STRIP_PIXELS // width)
    for top in range(0, height, rows):
        strip = lab[:, top : top + rows] = lab_planes(image[top : top + rows], display)
        colours = strip.reshape(3, -1)
        for k, attribute in enumerate(("clarity", "chroma")):
            length, direction = rays(colours, attribute)
            ratios[k] += np.sum(length / np.maximum(length + gamut.reach(colours, direction), 1e-12))
        chroma[top : top + rows] = length.reshape(-1, width)
    clarity_ratio, chroma_ratio = ratios / chroma.size
    L = lab[0]
    ordered, tenth = np.sort(L, axis=None), L.size // 10
    global_contrast = (ordered[-tenth:].mean() - ordered[:tenth].mean()) / 100
    contrasts = _deviation(chroma, 5).mean(), _edge_contrast(L)
    differences = _neighbour_differences(lab)
    return np.array([chroma.mean(), *contrasts, chroma_ratio, clarity_ratio, global_contrast, *differences])


def _deviation(plane: Grey, size: int, where: Array | slice = slice(None)) -> Array:
    centred, box = plane - plane[0, 0], (1 / size,) * size
    variance = filter_valid(centred * centred, box)[where] - filter_valid(centred, box)[where] ** 2
    return np.sqrt(np.maximum(variance, 0) * (size**2 / (size**2 - 1)))


def _edge_contrast(L: Grey) -> float:
    power = gradient_magnitude(L, SOBEL, "replicate") ** 2
    edges = (power > 4 * power.mean())[4:-4, 4:-4]
    return float(_deviation(L, 9, edges).mean()) if edges.any() else 0.0


def _neighbour_differences(lab: Array) -> Array:
    """Mean |ΔL| and mean ΔE over the 24 offsets. Opposite offsets give the same pairs, so 12 do."""
    _, height, width = lab.shape
    means = []
    for down, across in [(y, x) for y in range(3) for x in range(-2, 3) if (y, x) > (0, 0)]:
        left, right = max(0, -across), max(0, across)
        delta = lab[:, : height - down, left : width - right] - lab[:, down:, right : width - left]
        means.append((np.abs(delta[0]).mean(), np.sqrt(np.einsum("kij,kij->ij", delta, delta)).mean()))
    return np.mean(means, axis=0)
