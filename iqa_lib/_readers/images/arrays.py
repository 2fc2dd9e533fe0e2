"""Arrays, tensors and masked arrays, brought to (height, width) or (height, width, channels)."""

import math
import os
from typing import IO, Any

import numpy as np
from PIL import Image

from ..._errors import IQAError
from ..._types import Array
from .stored import SizeLimit, Stored

_BATCH = "Give one image, or score them all with iqa_lib.evaluation.score_images(images, metric, references=...)."


def decode_npy(file: IO[bytes], limit: SizeLimit) -> Stored:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if len(shape) < 2 or dtype.kind not in "buif":
        raise IQAError(f"{limit.name}: holds {dtype} values of shape {shape}, not pixels. Save real numbers.")
    *others, height, width = sorted(shape)
    limit.check(width, height * math.ceil(math.prod(others) / 4))  # more than four planes are no channels
    file.seek(0)
    return stored_array(np.load(file, allow_pickle=False), limit.name)


def stored_array(image: Any, name: str) -> Stored:
    if isinstance(image, list | tuple) and image and isinstance(image[0], str | os.PathLike | Image.Image):
        raise IQAError(f"{name}: is a list of images. {_BATCH}")
    if hasattr(image, "detach") and hasattr(image, "cpu"):  # a tensor may be on a GPU, or have a gradient
        image = image.detach().cpu()
    try:
        values = np.asarray(image)
    except (TypeError, ValueError, RuntimeError) as error:
        advice = _BATCH if isinstance(image, list | tuple) else "Give a NumPy array, or a float32 tensor."
        raise IQAError(f"{name}: cannot be made an array ({error}). {advice}") from error
    if values.dtype.kind not in "buif":
        raise IQAError(
            f"{name}: holds {values.dtype} values, not pixels. "
            "Give a path, an open file, a PIL image or a numeric array."
        )
    is_list = isinstance(image, list | tuple) and values.ndim > 2 and isinstance(image[0], np.ndarray)
    if is_list and values.shape[2] > 4:  # three grey images are not the channels of one
        raise IQAError(f"{name}: is a list of images. {_BATCH}")
    mask: Any = getattr(image, "mask", False) if hasattr(image, "filled") else False
    if not np.any(mask):
        return Stored(_channels_last(values, name))
    if mask.all():
        raise IQAError(f"{name}: every pixel is masked. In a masked array, True marks what to leave out.")
    # What lies under a mask may be NaN, or far out of range.
    both = _channels_last(np.ma.masked_array(np.where(mask, values[~mask].max(), values), mask), name)
    masked: Any = np.ma.getmaskarray(both)
    return Stored(np.asarray(both), masked=masked.any(axis=2) if masked.ndim == 3 else masked)


def _channels_last(values: Array, name: str) -> Array:
    shape = values.shape
    if values.ndim == 4 and len(values) == 1:
        values = values[0]
    if values.size and (values.ndim == 2 or (values.ndim == 3 and values.shape[2] <= 4)):
        return values
    if not values.size or values.ndim not in (3, 4):
        raise IQAError(
            f"{name}: its shape is {shape}. Give (height, width), (height, width, channels) or (3, height, width)."
        )
    if values.ndim == 3:
        # Two or four planes could be as many grey images, unless they are in a batch of one or the last is opaque.
        with_alpha = len(values) in (2, 4) and (len(shape) == 4 or values[-1].min() == values.max() > 0)
        if len(values) in (1, 3) or with_alpha:
            return values.transpose(1, 2, 0)
        if len(values) <= 4:
            raise IQAError(
                f"{name}: its shape, {shape}, could be one image with alpha or a batch. "
                f"If it is one image, move the channels last. If not: {_BATCH}"
            )
    raise IQAError(f"{name}: its shape, {shape}, is that of a batch of {len(values)} images. {_BATCH}")
