"""What every decoder returns, and the checks that they share."""

import os
from dataclasses import dataclass

import numpy as np

from ..._errors import IQAError
from ..._types import Array

DEFAULT_MAX_MEGAPIXELS = 200.0
# EXIF orientation: (mirror left to right first, quarter turns anticlockwise).
_TO_UPRIGHT = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 1), 6: (False, 3), 7: (True, 3), 8: (False, 1)}


@dataclass(frozen=True)
class Tags:
    """How a file asks to be shown. ``profile`` is an ICC profile, the name of a colour space, or None for sRGB."""

    orientation: int = 1
    profile: bytes | str | None = None


@dataclass(frozen=True)
class Stored:
    """Grey or RGB values as they are stored, with a last channel of alpha where there is transparency.

    Attributes
    ----------
    white
        The value of white, where the file declares a depth that the values' type does not show.
    tags
        None for pixels that come from no file.
    masked
        Where a masked array is masked.
    """

    values: Array
    white: float | None = None
    tags: Tags | None = None
    premultiplied: bool = False
    masked: Array | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class SizeLimit:
    name: str
    max_megapixels: float | None

    def check(self, width: int, height: int) -> None:
        setting = self.max_megapixels or os.environ.get("IQA_MAX_MEGAPIXELS") or DEFAULT_MAX_MEGAPIXELS
        try:
            limit = float(setting)
        except (TypeError, ValueError):
            source = "max_megapixels" if self.max_megapixels else "IQA_MAX_MEGAPIXELS"
            raise IQAError(f"{source} is {setting!r}. Set it to a number, such as 200.") from None
        if width * height > limit * 1e6:
            raise IQAError(
                f"{self.name}: {width}x{height} is {width * height / 1e6:.4g} megapixels, over the limit of {limit:g}. "
                "Raise the limit with max_megapixels, --max-megapixels or IQA_MAX_MEGAPIXELS."
            )


def has_alpha(values: Array) -> bool:
    return values.ndim == 3 and values.shape[2] in (2, 4)


def white_of(depth: int) -> int | None:
    """At 16 bits the type says as much, and such files often hold shallower data."""
    return None if depth in (16, 32, 64) else 2**depth - 1


def one_of_several(count: int, kind: str) -> tuple[str, ...]:
    return (f"only {kind} 1 of {count} was read. Save each {kind} as a file to score them all",) if count > 1 else ()


def known_orientation(tag: object) -> int:
    return int(tag) if isinstance(tag, int) and tag in _TO_UPRIGHT else 1


def turned_upright(values: Array, orientation: int) -> Array:
    mirror, turns = _TO_UPRIGHT.get(orientation, (False, 0))
    return np.rot90(values[:, ::-1] if mirror else values, turns)
