"""From any form of image to its stored values, and from those to the pixels that metrics see."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from ..._errors import IQAError
from ..._types import Array, ImageLike, Pixels
from ..handles import is_handle, needs_images
from .arrays import stored_array
from .decoding import decode_file
from .pillow import stored_picture
from .ranges import WHOLE, DataRange, on_255_scale, white_for
from .stored import SizeLimit, Stored, has_alpha


def is_open_file(image: object) -> bool:
    return hasattr(image, "read") and not hasattr(image, "__array__")


def name_of(image: ImageLike, role: str = "image") -> str:
    """What an error message calls the image."""
    if isinstance(image, str | os.PathLike):
        return os.fspath(image)
    name = getattr(image, "name" if is_open_file(image) else "filename", "")
    return name if name and isinstance(name, str) else f"The {role}"


def load_stored(image: Any, name: str, max_megapixels: float | None) -> Stored:
    if is_handle(image):
        raise needs_images(image, "No pixel of a rated image is stored")
    limit = SizeLimit(name, max_megapixels)
    if isinstance(image, str | os.PathLike) or is_open_file(image):
        stored = decode_file(image, limit)
    elif isinstance(image, Image.Image):
        stored = stored_picture(image, limit)
    else:
        stored = stored_array(image, name)
        limit.check(*stored.values.shape[1::-1])
    values = stored.values
    if has_alpha(values) and values.itemsize == 2 and values.dtype.kind == "u":
        opaque = (values[..., -1] == 65535).all()  # whatever the range of the colours, which may have 12 bits
        return replace(stored, values=values[..., :-1]) if opaque else stored
    return stored


def to_pixels(stored: Stored, data_range: DataRange, name: str) -> tuple[Pixels, list[str]]:
    """The pixels that metrics see, and the warnings of every step so far."""
    if not stored.values.size:
        raise IQAError(f"{name}: has no pixels. Check the image.")
    pixels, warnings = on_255_scale(stored, white_for(stored, data_range, name), name)
    if has_alpha(pixels):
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
