"""How a metric is applied to an image: its options, the pixels that it sees, and the checks on both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import IQAError, unknown
from .._types import Array
from ..images._color import LUMAS
from ..metrics import Metric, get_metric
from .maps import LOCAL_METRICS, local_values, on_pixel_grid
from .picture import Picture

_CENTRE = ("centre", "center")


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
        """The name for messages. Only fusion's models read these private extractors."""
        return "fusion" if self.metric.name in ("_pixels", "_dinov2", "_viewed") else self.metric.name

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
            converts_itself = self.metric.name in ("psnr_ha", "psnr_hma") and not self.options.get("color")
            return "matlab" if converts_itself else ""
        return "" if self.options.get("color") else self.options.get("luma", "matlab")

    @property
    def identity(self) -> str:
        """Everything but the image that decides the values."""
        return f"{self.metric.name} {self.metric.version} {sorted({**self.metric.options, **self.options}.items())}"

    def __call__(self, image: Picture, reference: Picture | None = None) -> Array:
        metric, pictures = self.metric, self._pictures(image, reference)
        planes, masked = self._planes(pictures), self.masked(pictures)
        if not metric.needs_reference and _is_constant(planes[0]):
            raise IQAError(f"{image.name}: is constant, so {self.title} has nothing to measure. Check the image.")
        if masked is not None:
            local = self._local_values(image, planes, masked)
            return np.array([LOCAL_METRICS[metric.name].pool(local[~np.isnan(local)])])
        try:
            values = np.atleast_1d(np.asarray(metric._function(*planes, **self._arguments), dtype=float))
        except IQAError as error:
            raise IQAError(f"{image.name}: {error}") from None
        if np.isnan(values).any():
            raise IQAError(f"{image.name}: {self.title} is undefined (NaN) on this image. Use another metric for it.")
        return values

    def map(self, image: Picture, reference: Picture | None) -> np.ma.MaskedArray:
        """A value for each pixel of the image, masked where the score leaves it out."""
        if self.metric.name not in LOCAL_METRICS:
            raise IQAError(f"{self.metric.name} has no map. Choose from: {', '.join(LOCAL_METRICS)}.")
        pictures = self._pictures(image, reference)
        planes, masked = self._planes(pictures), self.masked(pictures)
        inner = on_pixel_grid(self.metric.name, self._local_values(image, planes, masked), planes[0], self._arguments)
        values, unscored = np.zeros(image.pixels().shape[:2]), np.ones(image.pixels().shape[:2], bool)
        window = self.window(pictures)
        values[window], unscored[window] = inner.data, inner.mask if masked is None else inner.mask | masked
        return np.ma.masked_array(values, unscored)

    def window(self, pictures: list[Picture], which: int = 0) -> tuple[slice, slice]:
        """The rows and columns that are scored, in one of the pictures."""
        heights, widths = zip(*(picture.pixels().shape[:2] for picture in pictures))
        crops = self.crops
        if len(set(zip(heights, widths))) > 1 and not crops.get("crop_to_common"):
            raise _mismatch(*pictures)
        height, width, border = min(heights), min(widths), int(crops.get("crop_border", 0))
        least = self.metric.min_size + 2 * border
        if min(height, width) < least:
            cropped = f" with a border of {border} cropped" if border else ""
            raise IQAError(
                f"{pictures[0].name}: {width}x{height} is too small for {self.title}{cropped}. "
                f"Use an image of at least {least}x{least} pixels."
            )
        top, left = ((heights[which] - height) // 2, (widths[which] - width) // 2) if self.centred else (0, 0)
        return slice(top + border, top + height - border), slice(left + border, left + width - border)

    def masked(self, pictures: list[Picture]) -> Array | None:
        """The pixels of the window that either picture leaves out, if there are any."""
        masks = [one.masked[self.window(pictures, k)] for k, one in enumerate(pictures) if one.masked is not None]
        return np.logical_or.reduce(masks) if any(mask.any() for mask in masks) else None

    @property
    def _arguments(self) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name in self.metric._own_options}

    def _pictures(self, image: Picture, reference: Picture | None) -> list[Picture]:
        if not self.metric.needs_reference:
            return [image]
        if reference is None:
            raise IQAError(f"{self.metric.name} compares with a reference image. Give one (reference=, or --ref).")
        return [image, reference]

    def _planes(self, pictures: list[Picture]) -> list[Array]:
        windows = [self.window(pictures, k) for k in range(len(pictures))]
        # Were only the 8-bit one of a pair rounded, the rounding would count as error.
        unrounded = len({picture.pixels().dtype for picture in pictures}) > 1
        if self.metric.color or not self.luma:
            planes = [picture.pixels(unrounded) for picture in pictures]
        else:
            planes = [picture.grey(self.luma, self.metric._takes_bytes, unrounded) for picture in pictures]
        return [np.ascontiguousarray(plane[window]) for plane, window in zip(planes, windows)]

    def _local_values(self, image: Picture, planes: list[Array], masked: Array | None) -> Array:
        name = self.metric.name
        if name not in LOCAL_METRICS:
            raise IQAError(
                f"{image.name}: {name} cannot leave out masked pixels, as {', '.join(LOCAL_METRICS)} can. "
                "Crop the image, or score it without the mask."
            )
        values = local_values(name, planes, masked, self._arguments)
        if np.isnan(values).all():
            raise IQAError(f"{image.name}: the mask leaves no area wide enough for {name}. Widen it.")
        return values


def get_extractor(spec: str, **options: Any) -> Extractor:
    """From a name, which may carry options as in ``psnr_hma:color=true`` or ``ssim:luma=studio,downsample=true``."""
    metric, written = get_metric(spec), {}
    for option in filter(None, spec.partition(":")[2].split(",")):
        name, _, value = (part.strip() for part in option.partition("="))
        written[name] = {"true": True, "false": False}.get(value.lower(), value)
    return Extractor(metric, {**written, **options})


def _mismatch(image: Picture, reference: Picture) -> IQAError:
    (height, width), (other_height, other_width) = (picture.pixels().shape[:2] for picture in (image, reference))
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
