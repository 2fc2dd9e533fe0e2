"""Damaged views of good photographs, with what full-reference metrics make of each. No picture is kept."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from .._cache import cached, content_digest
from .._files import cache_folder
from .._parallel import parallel_map
from .._types import Array, ImageLike
from ..images import scale
from ..images._reading import load_pixels, to_uint8
from ..metrics._metric import Picture
from ..metrics._registry import get_extractor
from ._degradations import KINDS, degrade

TEACHERS = ("gmsd", "vifp", "ms_ssim:variant=box", "psnr_hma:color=true")
INPUT = "_viewed"
_RECIPE = 1  # raise it when a view or a degradation changes
_IMAGES_A_VIEW = 6
_SHRUNK = 0.15  # the share of views that are reduced after the damage, as a large photograph is for viewing
_LEAST_SIDE = 176  # for MS-SSIM

View = Callable[[Array, Generator], Array]


def model_labelled(scenes: Mapping[str, ImageLike], views: tuple[View, ...], seed: int) -> tuple[pd.DataFrame, Array]:
    """A table with each image's scene, kind of damage and teachers' values, and the images' features."""
    tasks = [(name, image, number, view) for name, image in scenes.items() for number, view in enumerate(views)]
    values = np.vstack(list(parallel_map(partial(_of_view, seed=seed), tasks, label="model-labelling")))
    kinds, fidelity, features = np.split(values, [1, 1 + len(TEACHERS)], axis=1)
    table = pd.DataFrame(fidelity, columns=list(TEACHERS))
    table["scene"] = np.repeat([name for name, *_ in tasks], _IMAGES_A_VIEW)
    table["distortion"] = np.array(KINDS)[kinds.ravel().astype(int)]
    return table, features


def _of_view(task: tuple[str, ImageLike, int, View], seed: int) -> Array:
    name, image, number, view = task
    extractors = [get_extractor(spec) for spec in (*TEACHERS, INPUT)]

    def measure() -> Array:
        rng = np.random.default_rng([seed, number, *name.encode()])
        pristine = view(to_uint8(load_pixels(image)), rng)
        versions = [("none", pristine)] + [degrade(pristine, rng) for _ in range(_IMAGES_A_VIEW - 1)]
        factor = rng.uniform(0.55, 0.95)
        if rng.random() < _SHRUNK and factor * min(pristine.shape[:2]) > _LEAST_SIDE:
            versions = [(kind, scale(pixels, factor)) for kind, pixels in versions]
        reference, rows = Picture(versions[0][1]), []
        for kind, picture in ((kind, Picture(pixels)) for kind, pixels in versions):
            rows += [np.array([KINDS.index(kind)]), *(extractor(picture, reference) for extractor in extractors)]
        return np.concatenate(rows)

    recipe = f"model-labelled {_RECIPE} {seed} {name} {number} {view.__name__}"
    key = (recipe, content_digest(image), *(extractor.identity for extractor in extractors))
    return cached(cache_folder(), key, measure).reshape(_IMAGES_A_VIEW, -1)
