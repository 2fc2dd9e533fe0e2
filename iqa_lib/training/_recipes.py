"""How each learned metric is trained."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._database_table import evidence_of, higher_is_better, rated_scores
from .._engine.picture import Picture
from .._engine.workers import parallel_map
from .._errors import IQAError
from .._fusion.training.recipe import adapt_fusion, train_fusion
from .._readers.images.folders import find_images
from .._types import Array, ImageLike, PathLike
from ..databases import borrow_scores, build_multidistortion, load_database
from ..evaluation import extract_features
from ..evaluation._cross_validation import held_out_note
from ..images import PHOTOGRAPHS, photograph
from ..images._color import grey
from ..learning import (
    LinearCombination,
    LogisticMapping,
    Model,
    SupportVectorClassifier,
    SupportVectorRegressor,
    TwoStageRegressor,
)
from ..learning._pristine import PristineGaussian
from ..learning._two_stage import fit_with
from ..metrics import get_metric
from ..metrics._niqe import sharp_patch_features

_INPUTS = {"biqi": ("biqi", "jpeg_quality"), "lc_bj": ("lc_bj:plateaus=true",)}


def train(metric: str, database: pd.DataFrame | None = None, *, root: PathLike | None = None, seed: int = 0) -> Model:
    """Train a learned metric on a database; without one, rebuild the shipped model from the data in ``root``.

    Settings are chosen by cross-validation over the training scenes.

    Parameters
    ----------
    metric
        A learned metric's name.
    database
        At least 10 rated images. NIQE learns from their references alone.
    root
        The data folder, where the shipped model's databases are looked for.
    seed
        Seeds the folds, and whatever else is random.

    Returns
    -------
    Model
        It predicts scores on the database's scale and in its direction (fusion always from 0 to 100, higher is
        better). Its note gives the SROCC on held-out scenes, from five folds.

    Examples
    --------
    >>> train("gmlog", load_database("demo")).evidence
    'simulated'
    """
    entry = get_metric(metric)
    if not entry.learned:
        raise IQAError(
            f"{entry.name} is a formula, so there is nothing to train. `iqa metrics` marks the learned ones."
        )
    if entry.name == "fusion" and database is None:
        return train_fusion(load_database("live", root), load_database("live_wild", root), seed)
    database = _shipped_training_set(entry.name, root) if database is None else database
    title = database.attrs.get("name", "own")
    if entry.name == "niqe":
        references = database["reference"].dropna().unique()
        if not len(references):
            raise IQAError(f"{title}: has no references, and NIQE learns from pristine images. Give a folder of them.")
        return fit_niqe(references, name=title)

    scores, scenes = rated_scores(database), database["scene"].to_numpy(str)
    if len(scores) < 10 or np.ptp(scores) == 0:
        raise IQAError(f"{title}: training needs at least 10 images with scores that vary, and it has {len(scores)}.")
    if entry.name == "fusion":
        has_references = database["reference"].notna().any()
        return train_fusion(database, None, seed) if has_references else adapt_fusion(database, seed)
    direction, inputs = higher_is_better(database), _INPUTS.get(entry.name, (entry.name,))
    features, distortions = extract_features(database, inputs), database["distortion"].to_numpy(str)

    def fit(held_out: Array) -> Any:
        rows = ~np.isin(scenes, held_out)
        estimator = _estimator(entry.name, set(distortions[rows]), seed, final=not len(held_out))
        return fit_with(estimator, features[rows], scores[rows], groups=scenes[rows], distortions=distortions[rows])

    note = f"{len(scores)} images of {len(set(scenes))} scenes.{held_out_note(fit, features, scenes, scores, seed)}"
    estimator = fit(np.array([], dtype=str))
    return Model(entry.name, f"iqa-lib/{title}", inputs, estimator, direction, (title,), evidence_of(database), note)


def _estimator(metric: str, distortions: set[str], seed: int, final: bool) -> Any:
    if metric in ("lc_bj", "lc_nj"):
        return LinearCombination(n_runs=1000 if final else 25, rng=seed)
    if metric not in ("biqi", "diivine"):
        return SupportVectorRegressor(folds=5)
    # The variances span many orders of magnitude; notebook 01 shows what their logarithm gains.
    variances = tuple(range(9 if metric == "biqi" else 12))
    return TwoStageRegressor(
        SupportVectorClassifier((4, 32, 256), (0.125, 0.5, 2, 8), variances),
        SupportVectorRegressor(nu=0.5, log_columns=variances),
        {"jpeg": LogisticMapping(18)} if metric == "biqi" and "jpeg" in distortions else None,
        18 if metric == "biqi" else None,
    )


def _shipped_training_set(metric: str, root: PathLike | None) -> pd.DataFrame:
    if metric in ("lc_bj", "lc_nj"):
        rated = load_database("md_ivl", root, require_images=False)
        pristine = {name: photograph(name) for name in PHOTOGRAPHS[:10]}
        return borrow_scores(build_multidistortion(pristine, "blur_jpeg" if metric == "lc_bj" else "noise_jpeg"), rated)
    if metric == "color_iqm":
        return load_database("tid2013", root).query("type in (1, 8, 10, 16, 17, 18)")
    live = load_database("live", root)
    return live[live["distortion"] != "fastfading"]


def fit_niqe(images: Iterable[ImageLike] | PathLike, *, name: str = "own") -> Model:
    """A NIQE model of one's own pristine images, or of a folder of them. It uses each image's sharpest patches [1]_.

    Parameters
    ----------
    images
        Images in any form, or a folder. Together they must hold more than 36 sharp patches.
    name
        Output calls the model "iqa-lib/NAME".

    Returns
    -------
    Model
        To pass to ``score`` as ``model=``.

    References
    ----------
    .. [1] A. Mittal, R. Soundararajan, A. C. Bovik, "Making a 'Completely Blind' Image Quality Analyzer", IEEE
       Signal Processing Letters 20(3), 2013.

    Examples
    --------
    >>> import iqa_lib
    >>> model = fit_niqe(photograph(name) for name in PHOTOGRAPHS)
    >>> iqa_lib.score("niqe", photograph("cat"), model=model) < 10
    True
    """
    pictures = list(find_images(images) if isinstance(images, str | Path) else images)  # type: ignore[arg-type]
    if not pictures:
        raise IQAError("There are no pristine images to fit NIQE to. Give some, or a folder that holds them.")
    patches = np.vstack(list(parallel_map(_sharp_patches, pictures, label="patches")))
    note = f"{len(patches)} sharp patches of {len(pictures)} pristine images."
    gaussian = PristineGaussian().fit(patches)
    return Model("niqe", f"iqa-lib/{name}", ("niqe:covariance=true",), gaussian, False, (name,), "none", note)


def _sharp_patches(image: ImageLike) -> Array:
    picture = Picture(image)
    plane = grey(picture.pixels)
    try:
        return sharp_patch_features(plane)
    except IQAError as error:
        raise IQAError(f"{picture.name}: {error}") from None
