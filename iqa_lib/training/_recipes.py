"""How each learned metric is trained."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._database_table import evidence_of, higher_is_better, rated_scores
from .._errors import IQAError
from .._readers.images.folders import find_images
from .._types import Array, ImageLike, PathLike
from .._workers.parallel import parallel_map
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
from ..metrics import get_metric, list_metrics
from ..metrics._metric import MetricLike
from ..metrics._niqe import patch_gaussian, sharp_patch_features
from ..metrics._scoring.picture import Picture
from ._fusion.recipe import adapt_fusion, train_fusion

_INPUTS = {"biqi": ("biqi", "jpeg_quality"), "lc_bj": ("lc_bj:plateaus=true",)}


def train(
    metric: MetricLike,
    database: pd.DataFrame | None = None,
    *,
    regressor: Any = None,
    root: PathLike | None = None,
    seed: int = 0,
) -> Model:
    """Train a learned metric on a database; without one, rebuild the shipped model from the data in ``root``.

    Settings are chosen by cross-validation over the training scenes.

    Parameters
    ----------
    metric
        A learned metric's name, or a function of one's own from an image to its features.
    database
        At least 10 rated images. NIQE learns from their references alone.
    regressor
        Any scikit-learn regressor. By default the metric's own, and an SVR for a function.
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
    if not (entry.learned or entry._is_users):
        raise IQAError(
            f"{entry.name} is a formula, so there is nothing to train. `iqa metrics` marks the learned ones."
        )
    if database is None and (entry._is_users or regressor is not None):
        raise IQAError(f"{entry.name}: there is nothing to learn from. Give a database of rated images.")
    if entry.name in _OWN_RECIPES and regressor is None:
        return _OWN_RECIPES[entry.name](database, root, seed)
    database = _shipped_training_set(entry.name, root) if database is None else database
    title, scores, scenes = database.attrs.get("name", "own"), _varied_scores(database), database["scene"].to_numpy(str)
    is_unregistered = callable(metric) and entry not in list_metrics()
    direction, inputs = (
        higher_is_better(database),
        (metric,) if is_unregistered else _INPUTS.get(entry.name, (entry.name,)),
    )
    features, distortions = extract_features(database, inputs), database["distortion"].to_numpy(str)

    def fit(held_out: Array) -> Any:
        rows = ~np.isin(scenes, held_out)
        usual = _estimator(entry.name, set(distortions[rows]), seed, final=not len(held_out))
        estimator = usual if regressor is None else regressor
        return fit_with(estimator, features[rows], scores[rows], groups=scenes[rows], distortions=distortions[rows])

    note = f"{len(scores)} images of {len(set(scenes))} scenes.{held_out_note(fit, features, scenes, scores, seed)}"
    estimator = fit(np.array([], dtype=str))
    return Model(entry.name, f"iqa-lib/{title}", inputs, estimator, direction, (title,), evidence_of(database), note)


def _varied_scores(database: pd.DataFrame) -> Array:
    scores, title = rated_scores(database), database.attrs.get("name", "own")
    if len(scores) < 10 or np.ptp(scores) == 0:
        raise IQAError(f"{title}: training needs at least 10 images with scores that vary, and it has {len(scores)}.")
    return scores


def _fusion(database: pd.DataFrame | None, root: PathLike | None, seed: int) -> Model:
    if database is None:
        live, wild, biq = (load_database(name, root) for name in ("live", "live_wild", "biq2021"))
        return train_fusion(live, wild, biq, seed)
    _varied_scores(database)
    return adapt_fusion(database, seed)


def _niqe(database: pd.DataFrame | None, root: PathLike | None, seed: int) -> Model:
    database = _shipped_training_set("niqe", root) if database is None else database
    title, references = database.attrs.get("name", "own"), database["reference"].dropna().unique()
    if not len(references):
        raise IQAError(f"{title}: has no references, and NIQE learns from pristine images. Give a folder of them.")
    return fit_niqe(references, name=title)


_OWN_RECIPES = {"fusion": _fusion, "niqe": _niqe}  # these are no regression on one vector of features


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
    if len(patches) <= patches.shape[1]:
        raise IQAError(
            f"The images hold {len(patches)} sharp patches, and NIQE needs over 36. Give more or larger ones."
        )
    gaussian = PristineGaussian()
    gaussian.mean_, gaussian.covariance_ = patch_gaussian(patches)
    return Model("niqe", f"iqa-lib/{name}", ("niqe:covariance=true",), gaussian, False, (name,), "none", note)


def _sharp_patches(image: ImageLike) -> Array:
    picture = Picture(image)
    plane = grey(picture.pixels)
    try:
        return sharp_patch_features(plane)
    except IQAError as error:
        raise IQAError(f"{picture.name}: {error}") from None
