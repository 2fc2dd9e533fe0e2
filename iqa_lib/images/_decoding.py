"""Turn an image file or a PIL image into an array of its stored values."""

import io
import os
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from .._errors import IQAError
from .._types import Array, PathLike

DEFAULT_MAX_MEGAPIXELS = 200.0
IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".gif", ".j2k", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpf", ".jpg", ".jpx"}
    | {".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)
_FORMATS = ("AVIF", "BMP", "GIF", "JPEG", "JPEG2000", "PNG", "PPM", "TIFF", "WEBP")
_DECODING_ERRORS = (OSError, SyntaxError, ValueError, EOFError, RuntimeError, TypeError, IndexError, struct.error)
# EXIF orientation: (mirror left to right first, quarter turns anticlockwise).
_TO_UPRIGHT = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 1), 6: (False, 3), 7: (True, 3), 8: (False, 1)}


class _PillowLimit:
    """Lift Pillow's process-wide size limit while any thread is decoding under ours."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._saved: int | None = None

    @contextmanager
    def lifted(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._saved, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    Image.MAX_IMAGE_PIXELS = self._saved


_pillow_limit = _PillowLimit()


def check_size(width: int, height: int, name: str, max_megapixels: float | None) -> None:
    setting = max_megapixels or os.environ.get("IQA_MAX_MEGAPIXELS") or DEFAULT_MAX_MEGAPIXELS
    try:
        limit = float(setting)
    except ValueError:
        raise IQAError(f"IQA_MAX_MEGAPIXELS is {setting!r}. Set it to a number, such as 200.") from None
    if width * height > limit * 1e6:
        raise IQAError(
            f"{name}: {width}x{height} is {width * height / 1e6:.4g} megapixels, over the limit of {limit:g}. "
            "Raise the limit with max_megapixels, --max-megapixels or IQA_MAX_MEGAPIXELS."
        )


def decode_file(path: PathLike, *, max_megapixels: float | None, upright: bool) -> Array:
    path = Path(path)
    if path.is_dir():
        raise IQAError(f"{path}: this is a folder. Give an image file.")
    try:
        with _pillow_limit.lifted(), Image.open(path) as picture:
            if picture.format not in (*_FORMATS, "MPO"):
                raise UnidentifiedImageError
            check_size(*picture.size, str(path), max_megapixels)
            return _stored_values(picture, path, upright)
    except IQAError:
        raise
    except FileNotFoundError:
        raise IQAError(f"{path}: no such file. Check the path.") from None
    except PermissionError:
        raise IQAError(f"{path}: permission denied. Make the file readable.") from None
    except UnidentifiedImageError:
        raise IQAError(f"{path}: not an image, or a damaged one. Formats read: {', '.join(_FORMATS)}.") from None
    except _DECODING_ERRORS as error:
        raise IQAError(f"{path}: the image is truncated or corrupt ({error}). Copy or export it again.") from error


def _stored_values(picture: Image.Image, path: Path, upright: bool) -> Array:
    is_tiff = picture.format == "TIFF"
    orientation = picture.getexif().get(ExifTags.Base.Orientation, 1) if upright or is_tiff else 1
    mirror, turns = _TO_UPRIGHT.get(orientation, (False, 0))
    values = _deep_values(picture, path)
    if values is None:
        values = decode_picture(picture, str(path))
        if is_tiff:  # Pillow turns TIFFs upright by itself, and no other format
            values = np.rot90(values, -turns)[:, :: -1 if mirror else 1]
    return np.rot90(values[:, :: -1 if mirror else 1], turns) if upright else values


def _deep_values(picture: Image.Image, path: Path) -> Array | None:
    """Colour with more than 8 bits a channel, which Pillow would cut down to 8."""
    if picture.mode not in ("RGB", "RGBA", "LA"):
        return None
    if picture.format == "TIFF" and max(picture.getexif().get(ExifTags.Base.BitsPerSample, (8,))) > 8:
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
            return np.moveaxis(page.asarray(), page.axes.index("S"), -1)
    if picture.format not in ("PNG", "JPEG2000"):
        return None
    with path.open("rb") as file:
        head = file.read(65536 if picture.format == "JPEG2000" else 32)
    # The depth is byte 24 of a PNG, and byte 42 of a JPEG 2000 codestream.
    depth = head[24] if picture.format == "PNG" else head[head.find(b"\xff\x4f\xff\x51") + 42] + 1
    if not 8 < depth <= 16:
        return None
    import imagecodecs

    if picture.format == "PNG":
        return imagecodecs.png_decode(path.read_bytes())
    return np.round(imagecodecs.jpeg2k_decode(path.read_bytes()) * (65535 / (2**depth - 1))).astype(np.uint16)


def decode_picture(picture: Image.Image, name: str) -> Array:
    """Grey or RGB values, with a last channel of alpha where there is transparency."""
    try:
        picture.load()
    except _DECODING_ERRORS as error:
        raise IQAError(f"{name}: the image is truncated or corrupt ({error}). Copy or export it again.") from error
    if picture.mode == "F" or picture.mode.startswith("I"):
        values = np.asarray(picture)
        holds_16_bits = picture.mode == "I" and picture.format in ("PNG", "PPM")
        return values.astype(np.uint16) if holds_16_bits else values
    if picture.mode == "CMYK" and picture.info.get("icc_profile"):
        picture = _cmyk_through_profile(picture, name)
    if picture.has_transparency_data:
        mode = "LA" if picture.mode in ("L", "LA", "La") else "RGBA"
    else:
        mode = "L" if picture.mode in ("1", "L") else "RGB"
    return np.asarray(picture if picture.mode == mode else picture.convert(mode))


def _cmyk_through_profile(picture: Image.Image, name: str) -> Image.Image:
    from PIL import ImageCms

    try:
        profile = io.BytesIO(picture.info["icc_profile"])
        return ImageCms.profileToProfile(picture, profile, ImageCms.createProfile("sRGB"), outputMode="RGB") or picture
    except ImageCms.PyCMSError as error:
        raise IQAError(f"{name}: its CMYK colour profile is unusable ({error}). Export the image as RGB.") from error
