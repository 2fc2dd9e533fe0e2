"""An image on its way to the metrics."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._errors import IQAError, warn
from ..._readers.images.pixels import load_stored, name_of, to_pixels
from ..._readers.images.ranges import DataRange, checked_range, keeps_own_range, white_for
from ..._readers.images.stored import Stored, Tags
from ..._types import Array, ImageLike, Pixels


class ReadOptions(NamedTuple):
    """How images are read. If ``quiet``, a picture keeps its warnings for the caller to report."""

    data_range: DataRange = None
    max_megapixels: float | None = None
    quiet: bool = False


class Picture:
    """An image that is read at most once, however many metrics look at it.

    Attributes
    ----------
    warnings, tags, masked
        Known once the pixels are: what reading had to assume, the file's tags, and which pixels to leave out.
    """

    def __init__(self, image: ImageLike, reading: ReadOptions | None = None, role: str = "image") -> None:
        self.name, self._image, self._reading = name_of(image, role), image, reading or ReadOptions()
        self.warnings: list[str] = []
        self.tags: Tags | None = None
        self.masked: Array | None = None
        self._pixels: Pixels | None = None
        self._decoded: Stored | None = None

    @property
    def _stored(self) -> Stored:
        # Python 3.11's cached_property has one lock for all instances, so threads would decode in turn.
        if self._decoded is None:
            self._decoded = load_stored(self._image, self.name, self._reading.max_megapixels)
        return self._decoded

    @property
    def pixels(self) -> Pixels:
        if self._pixels is None:
            self._pixels, warnings = to_pixels(self._stored, self._reading.data_range, self.name)
            self.tags, self.masked, self._decoded = self._stored.tags, self._stored.masked, None
            self._report(warnings)
        return self._pixels

    def _report(self, warnings: list[str]) -> None:
        self.warnings += warnings
        if not self._reading.quiet:
            for warning in warnings:
                warn(f"{self.name}: {warning}.")

    def _leave_out(self, masked: Array) -> None:
        values, own = self._stored.values, self._stored.masked
        if values.itemsize > 1:  # what lies under a mask may be NaN, or far out of range
            values = values.copy()
            values[masked] = values[~masked].max()
        self._decoded = replace(self._stored, values=values, masked=masked if own is None else masked | own)


def read_pair(
    image: ImageLike, reference: ImageLike | None, reading: ReadOptions, mask: ImageLike | None = None
) -> tuple[Picture, Picture | None]:
    """Nothing is decoded yet, unless a mask or a data_range must be fitted to the two."""
    first, second = Picture(image, reading), None if reference is None else Picture(reference, reading, "reference")
    if mask is not None:
        _apply_mask(mask, [first, second] if second else [first], reading.max_megapixels)
    if checked_range(reading.data_range) and second:
        with suppress(IQAError):  # the metric that needs the picture will say what is wrong with it
            white = white_for(second._stored, reading.data_range, second.name)
            for one, other in (first, second), (second, first):
                keeps_own = white and keeps_own_range(one._stored, other._stored, white)
                one._reading = reading._replace(data_range=None if keeps_own else white)
    return first, second


def _apply_mask(mask: ImageLike, pictures: list[Picture], max_megapixels: float | None) -> None:
    name = name_of(mask, "mask")
    stored = load_stored(mask, name, max_megapixels)
    levels = np.atleast_3d(stored.values)
    if levels.shape[2] in (2, 4):
        levels = np.where(levels[..., -1:] > 0, levels[..., :-1], 0)
    levels = levels.max(axis=2)
    masked = ~(levels > 0) if stored.masked is None else ~(levels > 0) | stored.masked
    if masked.all():
        raise IQAError(f"{name}: leaves out every pixel. Mark those to score with True, or with white.")
    fitting = [picture for picture in pictures if picture._stored.values.shape[:2] == masked.shape]
    if not fitting:
        height, width = pictures[0]._stored.values.shape[:2]
        raise IQAError(
            f"{name}: its size, {masked.shape[1]}x{masked.shape[0]}, does not match the {width}x{height} of "
            f"{pictures[0].name}. Give a mask of the image's size."
        )
    for picture in fitting:
        picture._leave_out(masked)
    if np.ptp(levels[~masked].astype(float)) > 0:
        pictures[0]._report([f"its mask ({name}) has several shades, and all but black were scored in full"])
