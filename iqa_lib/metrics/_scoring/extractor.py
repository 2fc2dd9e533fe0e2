"""How a metric is applied to an image: its options, the pixels that it sees, and the checks on both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._errors import IQAError, unknown
from ..._types import Array
from ...images._color import LUMAS, compact_grey, grey
from .._metric import Metric, MetricLike
from .._registry import get_metric
from .maps import LOCAL_METRICS, on_pixel_grid
from .picture import Picture

_CENTRE = ("centre", "center")
_Window = tuple[slice, slice]


@dataclass(frozen=True)
class Extractor:
    """A metric with its options: images in, a vector of checked numbers out."""

    metric: Metric
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        for name, value in self.options.items():
            if name not in self.metric.options:
                raise unknown(f"option of {self.title}:", name, self.metric.options)
            default = self.metric.options[name]
            centred = name == "crop_to_common" and str(value) in _CENTRE
            if type(default) in (bool, str) and not isinstance(value, type(default)) and not centred:
                raise IQAError(f"The option {name} of {self.metric.name} is {value!r}. Give a value like {default!r}.")
        if not str(border := self.crops.get("crop_border", 0)).isdecimal():
            raise IQAError(f"crop_border is {border!r}. Give a number of pixels, such as 4.")
        if not self.metric.color and self.options.get("luma", "matlab") not in LUMAS:
            raise unknown("luma", self.options["luma"], LUMAS)
        if self.options.get("color") and self.options.get("luma", "matlab") != "matlab" and not self.metric.color:
            raise IQAError(f"With color=true, {self.metric.name} uses no luma. Leave one of the two options out.")

    @property
    def title(self) -> str:
        """The name for messages."""
        return self.metric._input_of or self.metric.name

    @property
    def crops(self) -> dict[str, Any]:
        """The options that choose which pixels the metric sees."""
        return {name: value for name, value in self.options.items() if name in self.metric._crop_options}

    @property
    def centred(self) -> bool:
        """Whether pictures of two sizes are aligned at their centres, and not at the top left."""
        return self.crops.get("crop_to_common") in _CENTRE

    @property
    def luma(self) -> str:
        """Which luma the metric sees; empty if it sees colour."""
        if self.metric.color:
            return "matlab" if self.metric._makes_own_grey and not self.options.get("color") else ""
        return "" if self.options.get("color") else self.options.get("luma", "matlab")

    @property
    def identity(self) -> str:
        """Everything but the image that decides the values."""
        return f"{self.metric.name} {self.metric.version} {sorted({**self.metric.options, **self.options}.items())}"

    def __call__(self, image: Picture, reference: Picture | None = None) -> Array:
        planes, masked = self._planes(image, reference)
        if not self.metric.needs_reference and _is_constant(planes[0]):
            raise IQAError(f"{image.name}: is constant, so {self.title} has nothing to measure. Check the image.")
        if masked is not None:
            local = self._local_values(image, planes, masked)
            _, pool = LOCAL_METRICS[self.metric.name]
            return np.array([pool(local[~np.isnan(local)])])
        try:
            values = np.atleast_1d(np.asarray(self.metric._function(*planes, **self._arguments), dtype=float))
        except IQAError as error:
            raise IQAError(f"{image.name}: {error}") from None
        if np.isnan(values).any():
            raise IQAError(f"{image.name}: {self.title} is undefined (NaN) on this image. Use another metric for it.")
        return values

    def map(self, image: Picture, reference: Picture | None) -> np.ma.MaskedArray:
        """A value for each pixel of the image, masked where the score leaves it out."""
        if self.metric.name not in LOCAL_METRICS:
            raise IQAError(f"{self.metric.name} has no map. Choose from: {', '.join(LOCAL_METRICS)}.")
        planes, masked = self._planes(image, reference)
        inner = on_pixel_grid(self.metric.name, self._local_values(image, planes, masked), planes[0], self._arguments)
        values, unscored = np.zeros(image.pixels.shape[:2]), np.ones(image.pixels.shape[:2], bool)
        _, window = self._windows(image, reference)[0]
        values[window], unscored[window] = inner.data, inner.mask if masked is None else inner.mask | masked
        return np.ma.masked_array(values, unscored)

    def scored_pixels(self, image: Picture, reference: Picture | None = None) -> tuple[list[Array], Array | None]:
        """The part that is scored of each picture in use, and what either masks of that part, if anything."""
        windows = self._windows(image, reference)
        masks = [picture.masked[window] for picture, window in windows if picture.masked is not None]
        masked = np.logical_or.reduce(masks) if any(mask.any() for mask in masks) else None
        return [picture.pixels[window] for picture, window in windows], masked

    @property
    def _arguments(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in self.metric._own_options}

    def _windows(self, image: Picture, reference: Picture | None) -> list[tuple[Picture, _Window]]:
        """Each picture that the metric uses, with the rows and columns that are scored."""
        if self.metric.needs_reference and reference is None:
            raise IQAError(f"{self.metric.name} compares with a reference image. Give one (reference=, or --ref).")
        pictures = [image, reference] if reference and self.metric.needs_reference else [image]
        shapes = [picture.pixels.shape[:2] for picture in pictures]
        if shapes[0] != shapes[-1] and not self.crops.get("crop_to_common"):
            raise _mismatch(*pictures)
        height, width = map(min, zip(*shapes))
        border = int(self.crops.get("crop_border", 0))
        if min(height, width) < (least := self.metric.min_size + 2 * border):
            cropped = f" with a border of {border} cropped" if border else ""
            raise IQAError(
                f"{image.name}: {width}x{height} is too small for {self.title}{cropped}. "
                f"Use an image of at least {least}x{least} pixels."
            )
        corners = [((h - height) // 2, (w - width) // 2) if self.centred else (0, 0) for h, w in shapes]
        windows = [np.s_[y + border : y + height - border, x + border : x + width - border] for y, x in corners]
        return list(zip(pictures, windows))

    def _planes(self, image: Picture, reference: Picture | None) -> tuple[list[Array], Array | None]:
        """The scored pixels in the form that the metric's function takes."""
        planes, masked = self.scored_pixels(image, reference)
        if planes[0].dtype != planes[-1].dtype:  # were only the 8-bit one's luma rounded, that would count as error
            planes = [plane.astype(float, copy=False) for plane in planes]
        if self.luma and not self.metric.color:
            to_luma = compact_grey if self.metric._takes_bytes else grey
            planes = [to_luma(plane, self.luma) for plane in planes]
        return [np.ascontiguousarray(plane) for plane in planes], masked

    def _local_values(self, image: Picture, planes: list[Array], masked: Array | None) -> Array:
        name = self.metric.name
        if name not in LOCAL_METRICS:
            raise IQAError(
                f"{image.name}: {name} cannot leave out masked pixels, as {', '.join(LOCAL_METRICS)} can. "
                "Crop the image, or score it without the mask."
            )
        planes = [plane.astype(float) for plane in planes]
        if masked is not None:
            for plane in planes:
                plane[masked] = np.nan
        local_values, _ = LOCAL_METRICS[name]
        if np.isnan(values := local_values(*planes, **self._arguments)).all():
            raise IQAError(f"{image.name}: the mask leaves no area wide enough for {name}. Widen it.")
        return values


def get_extractor(spec: MetricLike, **options: Any) -> Extractor:
    """From a name, which may carry options as in ``psnr_hma:color=true`` or ``ssim:luma=studio,downsample=true``."""
    metric, written = get_metric(spec), {}
    listed = spec.partition(":")[2] if isinstance(spec, str) else ""
    for option in filter(None, listed.split(",")):
        name, _, value = (part.strip() for part in option.partition("="))
        written[name] = {"true": True, "false": False}.get(value.lower(), value)
    return Extractor(metric, {**written, **options})


def _mismatch(image: Picture, reference: Picture) -> IQAError:
    (height, width), (other_height, other_width) = image.pixels.shape[:2], reference.pixels.shape[:2]
    advice = "Give two images of one size."
    if (height, width) == (other_width, other_height):
        advice += " One may be turned: EXIF rotation is not applied."
    elif np.allclose((height, width), (other_height, other_width), rtol=0.25, atol=16):  # too alike for two scales
        advice += (
            " Or keep the top left of each, with crop_to_common=True (--crop-to-common), "
            'or the middle, with crop_to_common="centre" (--crop-to-centre).'
        )
    return IQAError(
        f"{image.name}: its size, {width}x{height}, does not match the {other_width}x{other_height} of the reference "
        f"({reference.name}). {advice}"
    )


def _is_constant(plane: Array) -> bool:
    return bool((plane[len(plane) // 2] == plane[0, 0]).all() and (plane == plane[0, 0]).all())
