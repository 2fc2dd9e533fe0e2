"""Tell whether two colour profiles give the same values other colours."""

import io
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image, ImageCms

from ..._types import Array

Profile = bytes | str | None
# The code points of ITU-T H.273. None is sRGB, near enough, or unspecified.
_PRIMARIES = {1: None, 2: None, 9: "BT.2020", 11: "P3", 12: "P3"}
_TRANSFERS = {1: None, 2: None, 6: None, 13: None, 8: "linear", 16: "PQ", 18: "HLG"}
_SRGB_POINTS = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)  # x and y of white, red, green and blue
_ALIKE = 3  # grey levels; the many profiles that are called sRGB differ by a little


def colour_space_name(primaries: int, transfer: int) -> str | None:
    parts = _PRIMARIES.get(primaries, f"primaries {primaries}"), _TRANSFERS.get(transfer, f"transfer {transfer}")
    return " ".join(filter(None, parts)) or None


def coded_colour_space(head: bytes, otherwise: Profile) -> Profile:
    """From AVIF's colour box, or from PNG's cICP chunk, which overrules its other chunks."""
    found = re.search(rb"colrnclx\0(.)\0(.)|\0\0\0\x04cICP(.)(.)", head.partition(b"IDAT")[0], re.DOTALL)
    return colour_space_name(*b"".join(found.groups(b""))) if found else otherwise


def png_colour_space(chunks: Mapping[Any, Any]) -> str | None:
    """From gAMA and cHRM, as Pillow reports them. Writers mean sRGB by a gamma of 2.2."""
    if "srgb" in chunks:
        return None
    parts, gamma, points = [], chunks.get("gamma"), chunks.get("chromaticity", ())
    if len(points) == len(_SRGB_POINTS) and not np.allclose(points, _SRGB_POINTS, atol=0.005):
        parts.append("white and primaries at " + " ".join(f"{value:.2f}" for value in points))
    if gamma and abs(1 / gamma - 2.2) > 0.05:
        parts.append("linear" if gamma == 1 else f"gamma {1 / gamma:.2f}")
    return " ".join(parts) or None


def profile_name(profile: Profile) -> str:
    if not isinstance(profile, bytes):
        return profile or "none, taken as sRGB"
    try:
        return ImageCms.getProfileDescription(io.BytesIO(profile)).strip() or "an unnamed one"
    except ImageCms.PyCMSError:
        return "a damaged one"


def in_srgb(picture: Image.Image, profile: bytes) -> Image.Image:
    srgb = ImageCms.createProfile("sRGB")
    return ImageCms.profileToProfile(picture, io.BytesIO(profile), srgb, outputMode="RGB") or picture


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
    grey = profile[16:20] == b"GRAY"
    try:
        picture = Image.fromarray(probe.reshape(1, -1) if grey else probe)
        shown = np.asarray(in_srgb(picture, profile), int)
    except ImageCms.PyCMSError:
        return None
    return shown[..., 0].reshape(probe.shape) if grey else shown
