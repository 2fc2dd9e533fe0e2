"""Damaged views of photographs, with what full-reference metrics make of each. No picture is kept."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from ..._engine.cache import cached, content_digest
from ..._engine.extractor import get_extractor
from ..._engine.picture import Picture
from ..._engine.workers import parallel_map
from ..._files import cache_folder
from ..._types import Array, ImageLike
from ...images import scale
from ...images._reading import load_pixels, to_uint8
from ..viewing import VIEWING_SIZE, viewed
from .degradations import KINDS, degrade

TEACHERS = ("gmsd", "vifp", "ms_ssim:variant=box", "psnr_hma:color=true")
_RECIPE = 2  # raise it when a view or a degradation changes
_SHRUNK = 0.15  # the share of views that are reduced after the damage, as a large photograph is for viewing
_LEAST_SIDE = 176  # for MS-SSIM

View = Callable[[Array, Generator], Array]


@dataclass(frozen=True)
class Series:
    """Versions of one view of a scene. The first is the view itself, unless people have rated that."""

    scene: str
    image: ImageLike
    number: int
    view: View
    length: int
    is_rated: bool = False


def model_labelled(series: Sequence[Series], seed: int) -> tuple[pd.DataFrame, Array]:
    """A table with each image's scene, kind of damage and teachers' values, and what the pixel expert reads."""
    values = np.vstack(list(parallel_map(partial(_measured, seed=seed), series, label="model-labelling")))
    kinds, fidelity, features = np.split(values, [1, 1 + len(TEACHERS)], axis=1)
    table = pd.DataFrame(fidelity, columns=list(TEACHERS))
    table["scene"] = [one.scene for one in series for _ in range(one.length)]
    table["distortion"] = np.array(KINDS)[kinds.ravel().astype(int)]
    return table, features


def _measured(series: Series, seed: int) -> Array:
    extractors = [get_extractor(spec) for spec in (*TEACHERS, "_pixels")]

    def measure() -> Array:
        rng = np.random.default_rng([seed, series.number, *series.scene.encode()])
        image = to_uint8(load_pixels(series.image))
        view = series.view(viewed(image, VIEWING_SIZE) if series.is_rated else image, rng)
        versions = [("none", view)] + [degrade(view, rng) for _ in range(series.length)]
        factor = rng.uniform(0.55, 0.95)
        if not series.is_rated and rng.random() < _SHRUNK and factor * min(view.shape[:2]) > _LEAST_SIDE:
            versions = [(kind, scale(pixels, factor)) for kind, pixels in versions]
        reference, rows = Picture(versions[0][1]), []
        for kind, pixels in versions[1:] if series.is_rated else versions[:-1]:
            picture = Picture(pixels)
            rows += [np.array([KINDS.index(kind)]), *(extractor(picture, reference) for extractor in extractors)]
        return np.concatenate(rows)

    recipe = (_RECIPE, seed, series.scene, series.number, series.view.__name__, series.length, series.is_rated)
    key = (f"model-labelled {recipe}", content_digest(series.image), *(extractor.identity for extractor in extractors))
    return cached(cache_folder(), key, measure).reshape(series.length, -1)
