"""The formats that Pillow decodes, and PIL images."""

import struct
import threading
from contextlib import suppress
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image, ImageCms

from ..._errors import IQAError
from ..._types import Array
from .deep import deep_values
from .formats import RAW, not_read, unread_by_name
from .profiles import coded_colour_space, in_srgb, png_colour_space
from .stored import SizeLimit, Stored, Tags, known_orientation, one_of_several

DECODING_ERRORS = (OSError, SyntaxError, ValueError, EOFError, RuntimeError, TypeError, LookupError, struct.error)
_FORMATS = ("AVIF", "BMP", "DIB", "GIF", "JPEG", "JPEG2000", "MPO", "PNG", "PPM", "WEBP")
_opening = threading.Lock()


def _open(file: IO[bytes]) -> Any:
    """Without Pillow's process-wide size limit, which it checks as it reads the header. Ours takes its place."""
    with _opening:
        saved, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(file)
        finally:
            Image.MAX_IMAGE_PIXELS = saved


def corrupt(name: str, error: Exception) -> IQAError:
    return IQAError(
        f"{name}: the image is truncated or corrupt, or a variant of its format that is not read ({error}). "
        "Copy it again, or export it as PNG."
    )


def decode_with_pillow(file: IO[bytes], limit: SizeLimit) -> Stored:
    with _open(file) as picture:
        if picture.format not in _FORMATS:
            raise not_read(limit.name, unread_by_name(limit.name) or str(picture.format))
        limit.check(*picture.size)
        values, white = deep_values(picture, file) or (picture_values(picture, limit.name), None)
        tags = tags_of(picture)
        if picture.format == "PNG" or (picture.format == "AVIF" and not tags.profile):
            file.seek(0)
            tags = Tags(tags.orientation, coded_colour_space(file.read(65536), otherwise=tags.profile))
        return Stored(values, white, tags, warnings=one_of_several(_count_frames(picture), "frame"))


def stored_picture(picture: Any, limit: SizeLimit) -> Stored:
    """A PIL image, which may hold less than the file that it was opened from."""
    if picture.format == "TIFF" and unread_by_name(limit.name) == RAW:
        raise not_read(limit.name, RAW)
    limit.check(*picture.size)
    cut = picture.mode in ("RGB", "RGBA") and _has_16_bits(picture)
    warnings = ("has 16 bits, of which Pillow keeps 8. Give the file's path",) if cut else ()
    values = picture_values(picture, limit.name)
    return Stored(values, tags=tags_of(picture) if picture.format else None, warnings=warnings)


def _has_16_bits(picture: Any) -> bool:
    if picture.format == "TIFF":
        return 16 in picture.tag_v2.get(ExifTags.Base.BitsPerSample, ())
    return picture.format == "PNG" and any(";16" in str(tile[3]) for tile in picture.tile)  # known until it is loaded


def tags_of(picture: Image.Image) -> Tags:
    orientation = None
    if any(key in picture.info for key in ("exif", "xmp", "Raw profile type exif")):
        with suppress(*DECODING_ERRORS):
            orientation = picture.getexif().get(ExifTags.Base.Orientation)
    profile = None if picture.mode == "CMYK" else picture.info.get("icc_profile")
    return Tags(known_orientation(orientation), profile or png_colour_space(picture.info))


def _count_frames(picture: Any) -> int:
    if picture.format == "MPO":  # a phone's further pictures are previews and gain maps, not frames
        return sum(entry["Attribute"]["MPType"].startswith("Multi-Frame") for entry in picture.mpinfo[0xB002])
    try:
        return getattr(picture, "n_frames", 1)
    except (*DECODING_ERRORS, Image.DecompressionBombError):  # the first frame is sound
        return 1


def picture_values(picture: Image.Image, name: str) -> Array:
    """Grey or RGB values, with a last channel of alpha where there is transparency."""
    try:
        picture.load()
    except DECODING_ERRORS as error:
        raise corrupt(name, error) from error
    if picture.mode == "F" or picture.mode.startswith("I"):
        values = np.asarray(picture)
        holds_16_bits = picture.mode == "I" and picture.format in ("PNG", "PPM")
        return values.astype(np.uint16) if holds_16_bits else values
    if picture.mode == "CMYK" and picture.info.get("icc_profile"):
        try:
            picture = in_srgb(picture, picture.info["icc_profile"])
        except ImageCms.PyCMSError as error:
            raise IQAError(
                f"{name}: its CMYK colour profile is unusable ({error}). Export the image as RGB."
            ) from error
    if picture.has_transparency_data:
        mode = "LA" if picture.mode in ("L", "LA", "La") else "RGBA"
    else:
        mode = "L" if picture.mode in ("1", "L") else "RGB"
    return np.asarray(picture if picture.mode == mode else picture.convert(mode))
