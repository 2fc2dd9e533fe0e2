"""What the library knows about a metric, and how one is applied to an image."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import IQAError, unknown
from .._types import Array, ImageLike, Pixels
from ..images._color import compact_grey
from ..images._reading import load_pixels, name_of


@dataclass(frozen=True)
class Metric:
    """A registered metric.

    Attributes
    ----------
    higher_is_better, range
        The direction and the usual span of its scores; for a learned metric, those of the shipped model.
    min_size
        The least height and width, in pixels.
    learned
        Whether a trained model turns its features into the score.
    version
        Part of the feature cache's key; it rises whenever the values change. None turns caching off.
    """

    name: str
    _function: Callable[..., Any] = field(repr=False)
    higher_is_better: bool
    range: str
    min_size: int
    citation: str
    needs_reference: bool = False
    learned: bool = False
    color: bool = False
    version: int | None = 1
    _takes_bytes: bool = field(default=False, repr=False)  # 8-bit grey stays uint8, and is not made float64

    @property
    def description(self) -> str:
        """The method, its source, and the conventions that are ours."""
        return inspect.getdoc(self._function) or ""

    @cached_property
    def options(self) -> Mapping[str, Any]:
        """The keyword options that ``score`` and ``extract`` take, with their defaults."""
        parameters = inspect.signature(self._function).parameters.values()
        own = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
        return own if self.color else {**own, "luma": "matlab"}


class Picture:
    """An image that is read at most once, however many metrics look at it."""

    def __init__(self, image: ImageLike, role: str = "image", **reading: float | None) -> None:
        self.name = name_of(image, role)
        self._image, self._role, self._reading = image, role, reading
        self._planes: dict[str, Array] = {}

    def pixels(self) -> Pixels:
        if "pixels" not in self._planes:
            self._planes["pixels"] = load_pixels(self._image, role=self._role, **self._reading)  # type: ignore[arg-type]
        return self._planes["pixels"]

    def grey(self, luma: str, compact: bool) -> Array:
        if (key := f"grey {luma} {compact}") not in self._planes:
            self._planes[key] = (
                compact_grey(self.pixels(), luma) if compact else self.grey(luma, True).astype(float, copy=False)
            )
        return self._planes[key]


@dataclass(frozen=True)
class Extractor:
    """A metric with its options: images in, a vector of checked numbers out."""

    metric: Metric
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name, value in self.options.items():
            if name not in self.metric.options:
                raise unknown(f"option of {self.metric.name}:", name, self.metric.options)
            default = self.metric.options[name]
            if type(default) in (bool, str) and not isinstance(value, type(default)):
                raise IQAError(f"The option {name} of {self.metric.name} is {value!r}. Give a value like {default!r}.")

    @property
    def identity(self) -> str:
        """Everything but the image that decides the values."""
        return f"{self.metric.name} {self.metric.version} {sorted({**self.metric.options, **self.options}.items())}"

    def __call__(self, image: Picture, reference: Picture | None = None) -> Array:
        metric, options = self.metric, dict(self.options)
        if metric.needs_reference and reference is None:
            raise IQAError(f"{metric.name} compares with a reference image. Give one (reference=, or --ref).")
        pictures = [image, reference] if metric.needs_reference and reference else [image]
        self._check_sizes(pictures)
        luma = "" if metric.color else options.pop("luma", "matlab")
        planes = [picture.grey(luma, metric._takes_bytes) if luma else picture.pixels() for picture in pictures]
        if not metric.needs_reference and _is_constant(planes[0]):
            raise IQAError(f"{image.name}: is constant, so {metric.name} has nothing to measure. Check the image.")
        try:
            values = np.atleast_1d(np.asarray(metric._function(*planes, **options), dtype=float))
        except IQAError as error:
            raise IQAError(f"{image.name}: {error}") from None
        if np.isnan(values).any():
            raise IQAError(f"{image.name}: {metric.name} is undefined (NaN) on this image. Use another metric for it.")
        return values

    def _check_sizes(self, pictures: list[Picture]) -> None:
        shapes = [picture.pixels().shape[:2] for picture in pictures]
        sizes = [f"{width}x{height}" for height, width in shapes]
        if shapes[0] != shapes[-1]:
            turned = " One may be turned: EXIF rotation is not applied." if shapes[0] == shapes[-1][::-1] else ""
            raise IQAError(
                f"{pictures[0].name}: its size, {sizes[0]}, does not match the {sizes[1]} of the reference "
                f"({pictures[1].name}). Give two images of one size.{turned}"
            )
        least = self.metric.min_size
        if min(shapes[0]) < least:
            raise IQAError(
                f"{pictures[0].name}: {sizes[0]} is too small for {self.metric.name}. "
                f"Use an image of at least {least}x{least} pixels."
            )


def _is_constant(plane: Array) -> bool:
    return bool((plane[len(plane) // 2] == plane[0, 0]).all() and (plane == plane[0, 0]).all())
