"""The one reader: whatever form a picture comes in, the same pixels come out."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from .._errors import IQAError, warn
from .._files import write_atomically
from .._types import Array, ImageLike, PathLike, Pixels
from ._arrays import stored_array
from ._decoding import decode_file
from ._formats import format_in_folder, not_read
from ._pillow import stored_picture
from ._ranges import WHOLE, on_255_scale
from ._stored import SizeLimit, Stored, turned_upright


def read_image(
    image: ImageLike, *, data_range: float | None = None, max_megapixels: float | None = None, upright: bool = False
) -> Array:
    """Read a path, an open file, a PIL image or an array as every metric sees it.

    Transparency is laid over white. EXIF rotation and RGB colour profiles are not applied: turning a JPEG
    can move its block grid, and the metrics are defined on stored values. An array has its channels last, or
    first where its shape shows that.

    Parameters
    ----------
    data_range
        The value of white. By default that of the file's depth, or 255 for uint8, 65535 for uint16 and 1 for floats.
    max_megapixels
        Larger images are refused from their header. By default ``$IQA_MAX_MEGAPIXELS``, or 200.
    upright
        Apply a file's EXIF rotation, for showing it to people.

    Returns
    -------
    ndarray
        (H, W) if the picture is grey, else (H, W, 3). uint8 if 8 bits hold it exactly, else float64 in 0-1.

    Examples
    --------
    >>> read_image(np.full((2, 2, 3), 0.2))
    array([[51, 51],
           [51, 51]], dtype=uint8)
    """
    return public_form(load_pixels(image, data_range=data_range, max_megapixels=max_megapixels, upright=upright))


def public_form(pixels: Pixels) -> Array:
    return pixels if pixels.dtype == np.uint8 else pixels / 255


def is_open_file(image: object) -> bool:
    return hasattr(image, "read") and not hasattr(image, "__array__")


def name_of(image: ImageLike, role: str = "image") -> str:
    """What an error message calls the image."""
    if isinstance(image, str | os.PathLike):
        return os.fspath(image)
    name = getattr(image, "name" if is_open_file(image) else "filename", "")
    return name if name and isinstance(name, str) else f"The {role}"


def load_pixels(
    image: ImageLike, *, data_range: float | None = None, max_megapixels: float | None = None, upright: bool = False
) -> Pixels:
    name = name_of(image)
    stored = load_stored(image, name, max_megapixels)
    pixels, warnings = to_pixels(stored, data_range, name)
    if stored.masked is not None:
        warnings.append("its mask is not kept here, and masked pixels were filled. Call its method `filled` first")
    for warning in warnings:
        warn(f"{name}: {warning}.")
    if upright and stored.tags:
        return np.ascontiguousarray(turned_upright(pixels, stored.tags.orientation))
    return pixels


def load_stored(image: Any, name: str, max_megapixels: float | None) -> Stored:
    limit = SizeLimit(name, max_megapixels)
    if isinstance(image, str | os.PathLike) or is_open_file(image):
        stored = decode_file(image, limit)
    elif isinstance(image, Image.Image):
        stored = stored_picture(image, limit)
    else:
        stored = stored_array(image, name)
        limit.check(*stored.values.shape[1::-1])
    values = stored.values
    if values.ndim == 3 and values.shape[2] in (2, 4) and values.itemsize == 2 and values.dtype.kind == "u":
        opaque = (values[..., -1] == 65535).all()  # whatever the range of the colours, which may have 12 bits
        return replace(stored, values=values[..., :-1]) if opaque else stored
    return stored


def to_pixels(stored: Stored, data_range: float | None, name: str) -> tuple[Pixels, list[str]]:
    """The pixels that metrics see, and the warnings of every step so far."""
    if not stored.values.size:
        raise IQAError(f"{name}: has no pixels. Check the image.")
    pixels, warnings = on_255_scale(stored, data_range, name)
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        pixels, alpha = pixels[..., :-1], pixels[..., -1:]
        if alpha.min() < 255 - WHOLE:
            pixels = _over_white(pixels, alpha, stored.premultiplied)
            warnings.append(
                "has transparent pixels, which were laid over white. Flatten it first for another background"
            )
    if pixels.ndim == 3 and (pixels.shape[2] == 1 or _is_grey(pixels)):
        pixels = pixels[..., 0]
    # One memory layout, so that each kernel is compiled once.
    return np.require(pixels, requirements=["C", "W", "A", "E"]), [*stored.warnings, *warnings]


def _over_white(colour: Pixels, alpha: Pixels, premultiplied: bool) -> Pixels:
    if premultiplied:
        return np.minimum(colour, alpha) + (255 - alpha)
    if colour.dtype == np.uint8:
        return (255 - ((255 - colour).astype(np.uint16) * alpha + 127) // 255).astype(np.uint8)
    return 255 - (255 - colour) * (alpha / 255)


def _is_grey(pixels: Pixels) -> bool:
    def equal(part: Array) -> bool:
        return np.array_equal(part[..., 0], part[..., 1]) and np.array_equal(part[..., 0], part[..., 2])

    return equal(pixels[::16, ::16]) and equal(pixels)


def to_uint8(values: Array) -> Array:
    """Round 0-255 values, halves upwards, and clip."""
    return values if values.dtype == np.uint8 else np.clip(np.floor(values + 0.5), 0, 255).astype(np.uint8)


def png_bytes(pixels: Pixels) -> bytes:
    """One filter and run lengths alone: under half of Pillow's time, for a file an eighth larger."""
    import imagecodecs

    quickest = {"level": 1, "strategy": imagecodecs.PNG.STRATEGY.RLE, "filter": imagecodecs.PNG.FILTER.SUB}
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(to_uint8(pixels)), **quickest))


def write_png(pixels: Pixels, path: PathLike) -> None:
    write_atomically(path, png_bytes(pixels))


def find_images(folder: PathLike) -> Iterator[Path]:
    """The image files below a folder that can be read, with a warning for each of the others."""
    for path, unread_format in walk_images(folder):
        if unread_format:
            warn(f"{not_read(str(path), unread_format)} It was left out.")
        else:
            yield path


def walk_images(folder: PathLike, on_error: Callable[[str], None] | None = None) -> Iterator[tuple[Path, str]]:
    """Each image below a folder in order of name, with its format if that is not read. Hidden ones are left out."""

    def refuse(error: OSError) -> None:
        message = f"{error.filename}: cannot be listed ({error.strerror}). Check the path and its permissions."
        if on_error is None:
            raise IQAError(message)
        on_error(message)

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        for link in filter(Path.is_symlink, (Path(parent, name) for name in folders)):
            warn(f"{link}: is a link to a folder, and was not searched. To use its images, give it by name.")
        for name in sorted(files):
            path = Path(parent, name)
            if not name.startswith(".") and (unread_format := format_in_folder(path)) is not None:
                yield path, unread_format
