"""Distorted copies of good photographs, labelled by full-reference metrics. No picture is kept."""

from functools import partial

import numpy as np
import pandas as pd

from ..._cache.features import cached, content_digest
from ..._files import cache_folder
from ..._types import Array, ImageLike
from ..._workers.parallel import parallel_map
from ...evaluation import fit_logistic
from ...images._reading import load_pixels, to_uint8
from ...metrics._scoring.extractor import get_extractor
from ...metrics._scoring.picture import Picture
from .degradations import degrade

TEACHERS = ("gmsd", "vifp", "ms_ssim:variant=box", "psnr_hma:color=true")
_RECIPE = 3  # raise it when the crop or a degradation changes
_COLOUR_SHARE = 0.6  # only the last teacher sees colour, so a label is at least this share of its opinion


def measure_copies(sources: pd.DataFrame, inputs: tuple[str, ...], seed: int) -> tuple[Array, Array]:
    """The teachers' values and the features of each row's `copies` distorted copies of its `image`."""
    tasks = [(row.scene, row.image, number) for row in sources.itertuples() for number in range(row.copies)]
    measure = partial(_measured, inputs=inputs, seed=seed)
    values = np.array(list(parallel_map(measure, tasks, label="model-labelling")))
    return values[:, : len(TEACHERS)], values[:, len(TEACHERS) :]


def teachers_opinion(rated: Array, impairment: Array, copies: Array) -> Array:
    """The impairment that each copy adds. Every teacher is mapped to the impairments of the rated images."""
    pairs = zip(_straightened(rated), _straightened(copies))
    opinions = [fit_logistic(known, impairment)(unknown) for known, unknown in pairs]
    return np.clip(np.maximum(np.mean(opinions, axis=0), _COLOUR_SHARE * opinions[-1]), 0, 1.05)


def _measured(task: tuple[str, ImageLike, int], inputs: tuple[str, ...], seed: int) -> Array:
    scene, image, number = task
    extractors = [get_extractor(spec) for spec in (*TEACHERS, *inputs)]

    def measure() -> Array:
        rng = np.random.default_rng([seed, number, *scene.encode()])
        original = _crop(to_uint8(load_pixels(image)), rng)
        pair = Picture(degrade(original, rng)), Picture(original)
        return np.concatenate([extractor(*pair) for extractor in extractors])

    recipe = f"model-labelled {(_RECIPE, seed, scene, number)}"
    return cached(cache_folder(), (recipe, content_digest(image), *(each.identity for each in extractors)), measure)


def _crop(image: Array, rng: np.random.Generator) -> Array:
    """All or most of the picture, on its JPEG grid, which keeps the rating of a photograph as it is."""
    height, width = (min(512, n // 16 * 16) for n in image.shape[:2])
    top, left = (16 * rng.integers((have - want) // 16 + 1) for have, want in zip(image.shape, (height, width)))
    return np.ascontiguousarray(image[top : top + height, left : left + width])


def _straightened(values: Array) -> list[Array]:
    """The teachers' values on scales where a logistic follows the scores without flattening either end."""
    gmsd, vifp, ms_ssim, psnr_hma = values.T
    return [np.log(gmsd + 0.005), np.minimum(vifp, 1), np.log(1.002 - ms_ssim), np.minimum(psnr_hma, 60)]
