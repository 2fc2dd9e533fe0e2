"""The eight colour and spatial attributes of Xu et al."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._errors import IQAError
from .._kernels.filters import SOBEL, gradient_magnitude
from .._kernels.local_contrast import neighbour_differences, window_deviations
from .._kernels.strips import map_pixels
from .._readers.images.pixels import name_of
from .._types import Array, Grey, ImageLike, Pixels
from ..images._display import SRGB, Display, lab_planes
from ..images._gamut import Gamut, rays
from ..images._reading import load_pixels

_NAMES = ("C", "CC5", "CS9", "Cr", "Clr", "GC", "LC", "S")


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
    """8 features: C, CC5, CS9, Cr, Clr, GC, LC and S, as :func:`color_attributes` defines them.

    Colour is kept: the image is turned to CIELAB as the ``display`` shows it. A grey image has no chroma.
    """
    # These are the steps of plain_color_iqm_features, with kernels for the gamut, the windows and the neighbours.
    planes = map_pixels(partial(_of_each_pixel, display=display, reach=Gamut.of(display).reach), image)
    lab, (chroma, chroma_ratio, clarity_ratio) = planes[:3], planes[3:]
    L = lab[0]
    CC5 = window_deviations(chroma, 5).mean()
    edges = _edges(L)
    CS9 = window_deviations(L, 9, edges).mean() if edges.any() else 0.0
    LC, S = neighbour_differences(lab)
    return np.array([chroma.mean(), CC5, CS9, chroma_ratio.mean(), clarity_ratio.mean(), _global_contrast(L), LC, S])


def plain_color_iqm_features(image: Pixels, display: Display = SRGB) -> Array:
    """The definition of the attributes of Eq. 11."""
    planes = _of_each_pixel(image, display, Gamut.of(display).plain_reach)
    lab, (chroma, chroma_ratio, clarity_ratio) = planes[:3], planes[3:]
    L = lab[0]
    CC5 = sliding_window_view(chroma, (5, 5)).std(axis=(2, 3), ddof=1).mean()
    on_edges = sliding_window_view(L, (9, 9))[_edges(L)]
    CS9 = on_edges.std(axis=(1, 2), ddof=1).mean() if len(on_edges) else 0.0

    # Eq. 15-17. A neighbour outside the image is NaN, and does not count.
    padded = np.pad(lab, [(0, 0), (2, 2), (2, 2)], constant_values=np.nan)
    delta_L, delta_E = [], []
    for offset in product(range(-2, 3), repeat=2):
        if offset != (0, 0):
            difference = lab - np.roll(padded, offset, axis=(1, 2))[:, 2:-2, 2:-2]
            delta_L.append(np.nanmean(np.abs(difference[0])))
            delta_E.append(np.nanmean(np.linalg.norm(difference, axis=0)))
    LC, S = np.mean(delta_L), np.mean(delta_E)
    return np.array([chroma.mean(), CC5, CS9, chroma_ratio.mean(), clarity_ratio.mean(), _global_contrast(L), LC, S])


def _of_each_pixel(image: Pixels, display: Display, reach: Callable[[Array, Array], Array]) -> Array:
    """Six planes: L*, a*, b*, chroma, and chroma and clarity over those at the gamut's boundary (Eq. 13 and 12)."""
    colours = lab_planes(image, display).reshape(3, -1)
    chroma, direction = rays(colours, "chroma")
    chroma_ratio = chroma / np.maximum(chroma + reach(colours, direction), 1e-12)
    clarity, direction = rays(colours, "clarity")
    clarity_ratio = clarity / np.maximum(clarity + reach(colours, direction), 1e-12)
    return np.vstack([colours, chroma, chroma_ratio, clarity_ratio]).reshape(6, *image.shape[:2])


def _edges(L: Grey) -> Array:
    """Which of the 9x9 windows that fit have an edge at their centre."""
    power = gradient_magnitude(L, SOBEL, "replicate") ** 2
    return (power > 4 * power.mean())[4:-4, 4:-4]


def _global_contrast(L: Grey) -> float:
    """Eq. 14: the mean of the lightest tenth less that of the darkest, over 100."""
    ordered, tenth = np.sort(L, axis=None), L.size // 10
    return (ordered[-tenth:].mean() - ordered[:tenth].mean()) / 100
