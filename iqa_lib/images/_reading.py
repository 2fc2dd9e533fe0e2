"""The one reader: whatever form a picture comes in, the same pixels come out."""

import io
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from .._errors import IQAError, warn
from .._files import write_atomically
from .._types import Array, ImageLike, PathLike, Pixels
from ._decoding import IMAGE_SUFFIXES, check_size, decode_file, decode_picture

_WHOLE = 1e-3  # float32 holds a grey level to about 2e-5


def read_image(
    image: ImageLike, *, data_range: float | None = None, max_megapixels: float | None = None, upright: bool = False
) -> Array:
    """Read a path, a PIL image or an array as every metric sees it.

    Transparency is laid over white. EXIF rotation and RGB colour profiles are not applied: turning a JPEG
    can move its block grid, and the metrics are defined on stored values.

    Parameters
    ----------
    data_range
        The value of white. By default 255 for uint8, 65535 for uint16 and 1 for floats.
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


def name_of(image: ImageLike, role: str = "image") -> str:
    """What an error message calls the image."""
    return os.fspath(image) if isinstance(image, str | os.PathLike) else getattr(image, "filename", "") or f"The {role}"


def load_pixels(
    image: ImageLike,
    *,
    data_range: float | None = None,
    max_megapixels: float | None = None,
    upright: bool = False,
    role: str = "image",
) -> Pixels:
    name = name_of(image, role)
    if isinstance(image, str | os.PathLike):
        values = decode_file(image, max_megapixels=max_megapixels, upright=upright)
    elif isinstance(image, Image.Image):
        check_size(*image.size, name, max_megapixels)
        values = decode_picture(image, name)
    else:
        values = np.asarray(image)
    _check_layout(values, name)
    check_size(values.shape[1], values.shape[0], name, max_megapixels)
    pixels = _on_255_scale(values, data_range, name)
    if pixels.ndim == 3 and pixels.shape[2] in (2, 4):
        pixels = _over_white(pixels, name)
    if pixels.ndim == 3 and (pixels.shape[2] == 1 or _is_grey(pixels)):
        pixels = pixels[..., 0]
    # One memory layout, so that each kernel is compiled once.
    return np.require(pixels, requirements=["C", "W", "A", "E"])


def _check_layout(values: Array, name: str) -> None:
    if values.dtype.kind not in "buif":
        raise IQAError(f"{name}: holds {values.dtype} values, not pixels. Give a path, a PIL image or a numeric array.")
    if values.size == 0 or values.ndim not in (2, 3) or (values.ndim == 3 and values.shape[2] > 4):
        raise IQAError(
            f"{name}: its shape is {values.shape}. Give (height, width) or (height, width, channels), "
            "with one to four channels last."
        )


def _on_255_scale(values: Array, data_range: float | None, name: str) -> Pixels:
    if data_range is not None and not 0 < data_range < np.inf:
        raise IQAError(f"data_range is {data_range}. Give the value of white, such as 1, 255 or 4095.")
    if values.dtype == np.uint8 and data_range in (None, 255):
        return values
    low, high = float(values.min()), float(values.max())
    if not np.isfinite([low, high]).all():
        raise IQAError(f"{name}: holds NaN or infinite values. Replace them before scoring.")
    white = data_range or _implied_range(values, low, high, name)
    if high > 2 * white:
        raise IQAError(f"{name}: its values reach {high:g}, far over data_range={white:g}. Give the value of white.")
    pixels = np.multiply(values, 255 / white, dtype=np.float64)
    tolerance = 0.07 if values.dtype == np.float16 else _WHOLE
    strips = np.array_split(pixels, len(pixels) // 256 + 1)
    in_range = low >= -_WHOLE / 255 * white and high <= (1 + _WHOLE / 255) * white
    if in_range and all(np.abs(strip - np.rint(strip)).max() <= tolerance for strip in strips):
        return np.rint(pixels, out=pixels).astype(np.uint8)
    return pixels


def _implied_range(values: Array, low: float, high: float, name: str) -> float:
    kind = values.dtype.kind
    if kind == "u" and values.dtype.itemsize == 2:
        colour = values[..., :-1] if values.ndim == 3 and values.shape[2] in (2, 4) else values
        brightest = int(colour.max())
        if 0 < brightest < 4096 and (colour % 257).any():
            likely = 255 if brightest < 256 else 1023 if brightest < 1024 else 4095
            warn(
                f"{name}: 16-bit values that reach only {brightest} look like 12-bit or shallower data, and will be "
                f"scored as a nearly black image. If so, give data_range={likely} (--data-range {likely})."
            )
        return 65535
    if kind == "b" or (kind == "f" and low >= -1e-6 and high <= 1 + 1e-6):
        return 1
    if kind in "iu" and low >= 0 and high <= 255:
        return 255
    raise IQAError(
        f"{name}: {values.dtype} values from {low:g} to {high:g} have no clear range. "
        "Give data_range, the value of white (such as data_range=255, or --data-range 255)."
    )


def _over_white(pixels: Pixels, name: str) -> Pixels:
    colour, alpha = pixels[..., :-1], pixels[..., -1:]
    if alpha.min() >= 255 - _WHOLE:
        return colour
    warn(f"{name}: has transparent pixels, which were laid over white. Flatten it first for another background.")
    if pixels.dtype == np.uint8:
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
    stream = io.BytesIO()
    Image.fromarray(to_uint8(pixels)).save(stream, "PNG", compress_level=1)
    return stream.getvalue()


def write_png(pixels: Pixels, path: PathLike) -> None:
    write_atomically(path, png_bytes(pixels))


def find_images(folder: PathLike, on_error: Callable[[str], None] | None = None) -> Iterator[Path]:
    """The image files below a folder, in order of name. Hidden files and folders are passed over."""

    def refuse(error: OSError) -> None:
        message = f"{error.filename}: cannot be listed ({error.strerror}). Check the path and its permissions."
        if on_error is None:
            raise IQAError(message)
        on_error(message)

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name != "__MACOSX")
        for name in sorted(files):
            if not name.startswith(".") and "." + name.rpartition(".")[2].lower() in IMAGE_SUFFIXES:
                yield Path(parent, name)
