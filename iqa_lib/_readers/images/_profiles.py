"""Tell whether two colour profiles give the same values other colours."""

import io
import re
from functools import lru_cache

import numpy as np
from PIL import Image

from ..._types import Array

Profile = bytes | str | None
# The code points of ITU-T H.273. None is sRGB, near enough, or unspecified.
_PRIMARIES = {1: None, 2: None, 9: "BT.2020", 11: "P3", 12: "P3"}
_TRANSFERS = {1: None, 2: None, 6: None, 13: None, 8: "linear", 16: "PQ", 18: "HLG"}
_ALIKE = 3  # grey levels; the many profiles that are called sRGB differ by a little


def colour_space_name(primaries: int, transfer: int) -> str | None:
    parts = _PRIMARIES.get(primaries, f"primaries {primaries}"), _TRANSFERS.get(transfer, f"transfer {transfer}")
    return " ".join(filter(None, parts)) or None


def avif_colour_space(head: bytes) -> str | None:
    found = re.search(rb"colrnclx\0(.)\0(.)", head, re.DOTALL)
    return colour_space_name(found[1][0], found[2][0]) if found else None


def profile_name(profile: Profile) -> str:
    if not isinstance(profile, bytes):
        return profile or "none, taken as sRGB"
    from PIL import ImageCms

    try:
        return ImageCms.getProfileDescription(io.BytesIO(profile)).strip() or "an unnamed one"
    except ImageCms.PyCMSError:
        return "a damaged one"


def profiles_differ(first: Profile, second: Profile) -> bool:
    if first == second:
        return False
    a, b = _rendered_probe(first), _rendered_probe(second)
    return a is None or b is None or bool(np.abs(a - b).max() > _ALIKE)


@lru_cache(maxsize=16)
def _rendered_probe(profile: Profile) -> Array | None:
    """A grid of colours, converted from the profile to sRGB. None if that cannot be done."""
    levels = np.arange(48, 256, 48, dtype=np.uint8)
    probe = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(1, -1, 3)
    if not isinstance(profile, bytes):
        return None if profile else probe.astype(int)
    from PIL import ImageCms

    grey = profile[16:20] == b"GRAY"
    try:
        picture = Image.fromarray(probe.reshape(1, -1) if grey else probe)
        shown = ImageCms.profileToProfile(
            picture, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError:
        return None
    return (np.asarray(shown)[..., 0].reshape(probe.shape) if grey else np.asarray(shown)).astype(int)
