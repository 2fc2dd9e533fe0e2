"""Reasons why a score, though rightly computed, may not mean what it seems to."""

from collections.abc import Iterator

import numpy as np

from ..._readers.images.profiles import profile_name, profiles_differ
from ..._readers.images.stored import Tags
from ..._types import Pixels
from ...images._color import grey
from .extractor import Extractor
from .picture import Picture

_BLOCK = 16
_FLAT_SHARE = 0.2  # a black margin of a tenth moves BRISQUE by up to 7 points, and one of a quarter by up to 17
_HIDDEN_RATIO = 10  # of the errors over RGB and over luma; noise in each channel gives 2.2
_VISIBLE_ERROR = 16  # squared grey levels, or 36 dB
_OTHER_SCALE = 3.5  # ratio of the brightest values; two bits of depth make 4
_LARGE_CROP = 32  # pixels; rounding a size to a network's stride loses fewer
_ALIGNMENTS = {  # by the share of the excess that is cropped at the top and the left
    0: "at the top left. Give crop_to_common=True (--crop-to-common)",
    0.5: 'at their centres. Give crop_to_common="centre" (--crop-to-centre)',
    1: "at the bottom right. Crop them to one size first",
}


def doubts(extractor: Extractor, image: Picture, reference: Picture | None) -> Iterator[str]:
    scored, masked = extractor.scored_pixels(image, reference)
    if not (extractor.metric.needs_reference and reference):
        yield from _flat_areas(*scored)
        return
    if image.tags and reference.tags:
        yield from _differing_tags(image.tags, reference.tags)
    yield from _differing_scales(image.pixels, reference.pixels)
    if image.pixels.shape[:2] != reference.pixels.shape[:2]:
        yield from _differing_sizes(image.pixels, reference.pixels, extractor.centred)
    if extractor.luma:
        yield from _hidden_by_luma(*(part if masked is None else part[~masked][None] for part in scored))


def _differing_sizes(a: Pixels, b: Pixels, centred: bool) -> Iterator[str]:
    """Whether much was cropped, and whether the two would agree clearly better if they were cropped another way."""
    if np.abs(np.subtract(a.shape[:2], b.shape[:2])).max() >= _LARGE_CROP:
        sizes = f"it is {a.shape[1]}x{a.shape[0]} and its reference {b.shape[1]}x{b.shape[0]}"
        yield f"{sizes}, so much was cropped. Check that the two have one scale"
    planes, common = (grey(a), grey(b)), np.minimum(a.shape[:2], b.shape[:2])

    def error(share: float) -> float:
        corners = [((plane.shape - common) * share).astype(int) for plane in planes]
        first, second = (plane[top:, left:][: common[0], : common[1]] for plane, (top, left) in zip(planes, corners))
        return float(np.var(first - second))

    best = min(_ALIGNMENTS, key=error)
    if error(best) < 0.8 * error(0.5 if centred else 0):
        yield f"it is not aligned with its reference: they agree better {_ALIGNMENTS[best]}"


def _flat_areas(pixels: Pixels) -> Iterator[str]:
    """Only one colour counts, since strong JPEG compression leaves flat blocks of many."""
    down, across = (n // _BLOCK for n in pixels.shape[:2])
    cut = np.atleast_3d(pixels)[: down * _BLOCK, : across * _BLOCK]
    blocks = cut.reshape(down, _BLOCK, across, _BLOCK, cut.shape[2]).swapaxes(1, 2)
    corners = blocks[:, :, 0, 0]
    maybe = ((corners == blocks[:, :, -1, -1]) & (corners == blocks[:, :, 7, 8])).all(axis=2)
    if maybe.any() and maybe.mean() >= _FLAT_SHARE:
        flat = (blocks[maybe] == corners[maybe][:, None, None]).all(axis=(1, 2, 3))
        share = np.unique(corners[maybe][flat], axis=0, return_counts=True)[1].max(initial=0) / (down * across)
        if share >= _FLAT_SHARE:
            advice = "If that is a background, and not clipped light or shadow, crop it away"
            yield f"{share:.0%} of it is one flat colour, which makes a no-reference score unreliable. {advice}"


def _differing_tags(a: Tags, b: Tags) -> Iterator[str]:
    if a.orientation != b.orientation:
        yield (
            f"its orientation tag is {a.orientation} and its reference's is {b.orientation}, but pixels are compared "
            "as stored. Check that both are stored the same way up"
        )
    if profiles_differ(a.profile, b.profile):
        yield (
            f"its colour profile ({profile_name(a.profile)}) differs from its reference's ({profile_name(b.profile)}), "
            "but values are compared as stored. Convert both to one profile"
        )


def _differing_scales(a: Pixels, b: Pixels) -> Iterator[str]:
    if not a.dtype == b.dtype == np.uint8:
        ours, theirs = float(a.max()) / 255, float(b.max()) / 255
        if 0 < _OTHER_SCALE * min(ours, theirs) < max(ours, theirs):
            advice = "Check that both are on one scale"
            yield f"its brightest value is {ours:.1%} of white and its reference's is {theirs:.1%}. {advice}"


def _hidden_by_luma(a: Pixels, b: Pixels) -> Iterator[str]:
    unseen = "in colour, which a score of luma does not see. Compare colours too, as with psnr:color=true"
    # A sample spares the usual pair a second pass over its pixels.
    sample = np.s_[:: len(a) // 24 | 1, :: a.shape[1] // 24 | 1]
    if a.ndim != b.ndim:
        yield (
            f"it is grey and its reference is {unseen}" if a.ndim == 2 else f"its reference is grey and it is {unseen}"
        )
    elif a.ndim == 3 and _mostly_chroma(a[sample], b[sample]) and _mostly_chroma(a, b):
        yield f"it differs from its reference mostly {unseen}"


def _mostly_chroma(a: Pixels, b: Pixels) -> bool:
    difference = np.subtract(a, b, dtype=float)
    return bool(np.mean(difference**2) > max(_VISIBLE_ERROR, _HIDDEN_RATIO * np.mean(grey(difference) ** 2)))
