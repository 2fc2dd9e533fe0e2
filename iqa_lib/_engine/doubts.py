"""Reasons why a score, though rightly computed, may not mean what it seems to."""

import numpy as np

from .._readers.images.profiles import profile_name, profiles_differ
from .._types import Pixels
from ..images._color import grey
from .extractor import Extractor
from .picture import Picture

_BLOCK = 16
_FLAT_SHARE = 0.2  # a black margin of a tenth moves BRISQUE by up to 7 points, and one of a quarter by up to 17
_HIDDEN_RATIO = 10  # of the errors over RGB and over luma; noise in each channel gives 2.2
_VISIBLE_ERROR = 16  # squared grey levels, or 36 dB
_OTHER_SCALE = 3.5  # ratio of the brightest values; two bits of depth make 4
_LARGE_CROP = 32  # pixels; rounding a size to a network's stride loses fewer
_ALIGNMENTS = {
    "at the top left. Give crop_to_common=True (--crop-to-common)": 0,
    'at their centres. Give crop_to_common="centre" (--crop-to-centre)': 0.5,
    "at the bottom right. Crop them to one size first": 1,
}


def doubts(extractor: Extractor, image: Picture, reference: Picture | None) -> list[str]:
    if not (extractor.metric.needs_reference and reference):
        return _flat_areas(image.pixels()[extractor.window([image])])
    found = _differing_tags(image, reference) + _differing_scales(image, reference)
    a, b = image.pixels(), reference.pixels()
    if np.abs(np.subtract(a.shape[:2], b.shape[:2])).max() >= _LARGE_CROP:
        sizes = f"it is {a.shape[1]}x{a.shape[0]} and its reference {b.shape[1]}x{b.shape[0]}"
        found.append(f"{sizes}, so much was cropped. Check that the two have one scale")
    if a.shape[:2] != b.shape[:2]:
        found += _misaligned(a, b, extractor.centred)
    if extractor.luma:
        pictures = [image, reference]
        a, b = a[extractor.window(pictures)], b[extractor.window(pictures, 1)]
        if (masked := extractor.masked(pictures)) is not None:
            a, b = a[~masked][None], b[~masked][None]
        found += _hidden_by_luma(a, b)
    return found


def _misaligned(a: Pixels, b: Pixels, centred: bool) -> list[str]:
    """Whether a pair of two sizes would agree clearly better if it were cropped another way."""
    planes, common = (grey(a), grey(b)), np.minimum(a.shape[:2], b.shape[:2])

    def error(share: float) -> float:
        corners = [((plane.shape - common) * share).astype(int) for plane in planes]
        first, second = (plane[top:, left:][: common[0], : common[1]] for plane, (top, left) in zip(planes, corners))
        return float(np.var(first - second))

    errors = {place: error(share) for place, share in _ALIGNMENTS.items()}
    used, best = list(errors.values())[centred], min(errors, key=errors.__getitem__)
    return [f"it is not aligned with its reference: they agree better {best}"] if errors[best] < 0.8 * used else []


def _flat_areas(pixels: Pixels) -> list[str]:
    """Only one colour counts, since strong JPEG compression leaves flat blocks of many."""
    down, across = (n // _BLOCK for n in pixels.shape[:2])
    if not down * across:
        return []
    blocks = pixels[: down * _BLOCK, : across * _BLOCK].reshape(down, _BLOCK, across, _BLOCK, -1).swapaxes(1, 2)
    corners = blocks[:, :, 0, 0]
    maybe = ((corners == blocks[:, :, -1, -1]) & (corners == blocks[:, :, 7, 8])).all(axis=2)
    if maybe.mean() < _FLAT_SHARE:
        return []
    flat = (blocks[maybe] == corners[maybe][:, None, None]).all(axis=(1, 2, 3))
    share = np.unique(corners[maybe][flat], axis=0, return_counts=True)[1].max(initial=0) / (down * across)
    if share < _FLAT_SHARE:
        return []
    advice = "If that is a background, and not clipped light or shadow, crop it away"
    return [f"{share:.0%} of it is one flat colour, which makes a blind score unreliable. {advice}"]


def _differing_tags(image: Picture, reference: Picture) -> list[str]:
    a, b, found = image.tags, reference.tags, []
    if a and b and a.orientation != b.orientation:
        found.append(
            f"its orientation tag is {a.orientation} and its reference's is {b.orientation}, but pixels are compared "
            "as stored. Check that both are stored the same way up"
        )
    if a and b and profiles_differ(a.profile, b.profile):
        found.append(
            f"its colour profile ({profile_name(a.profile)}) differs from its reference's ({profile_name(b.profile)}), "
            "but values are compared as stored. Convert both to one profile"
        )
    return found


def _differing_scales(image: Picture, reference: Picture) -> list[str]:
    a, b = image.pixels(), reference.pixels()
    if a.dtype == b.dtype == np.uint8:
        return []
    ours, theirs = float(a.max()) / 255, float(b.max()) / 255
    if not 0 < _OTHER_SCALE * min(ours, theirs) < max(ours, theirs):
        return []
    return [
        f"its brightest value is {ours:.1%} of white and its reference's is {theirs:.1%}. "
        "Check that both are on one scale"
    ]


def _hidden_by_luma(a: Pixels, b: Pixels) -> list[str]:
    advice = "Compare colours too, as with psnr:color=true"
    if a.ndim != b.ndim:
        which = "it is grey and its reference is" if a.ndim == 2 else "its reference is grey and it is"
        return [f"{which} in colour, which a score of luma does not see. {advice}"]
    # A sample spares the usual pair a second pass over its pixels.
    sample = np.s_[:: len(a) // 24 | 1, :: a.shape[1] // 24 | 1]
    if a.ndim == 3 and _mostly_chroma(a[sample], b[sample]) and _mostly_chroma(a, b):
        return [f"it differs from its reference mostly in colour, which a score of luma does not see. {advice}"]
    return []


def _mostly_chroma(a: Pixels, b: Pixels) -> bool:
    difference = np.subtract(a, b, dtype=float)
    return bool(np.mean(difference**2) > max(_VISIBLE_ERROR, _HIDDEN_RATIO * np.mean(grey(difference) ** 2)))
