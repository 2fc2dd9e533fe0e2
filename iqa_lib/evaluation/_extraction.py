"""Features and scores of many images, on all cores and through the cache."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._database_table import higher_is_better
from .._engine.extractor import get_extractor
from .._engine.measuring import Pair, measure, predict
from .._engine.scoring import ModelLike, Scorer
from .._errors import IQAError
from .._measurements.handles import is_handle
from .._readers.images.decoding import in_memory
from .._readers.images.pixels import is_open_file, name_of
from .._types import Array, ImageLike

Images: TypeAlias = pd.DataFrame | Iterable[ImageLike]


def extract_features(images: Images, metric: str | Sequence[str], *, cache: bool = True, **options: Any) -> Array:
    """One row of features for each image of a database, or of a list of images.

    Each result goes to the disk cache (``$IQA_CACHE``) as soon as it is known, so an interrupted run resumes.
    For a database at the level of measurements, the values are looked up.

    Parameters
    ----------
    images
        A database, or a list of images in any form.
    metric
        A name, or several whose features are joined. A name may carry options: "biqi:wavelet=bior4.4".
    cache
        Whether to use the disk cache.
    **options
        The metric's own.

    Returns
    -------
    ndarray
        (images, features). A metric that is a formula has one feature, its score.

    Raises
    ------
    NeedsImagesError
        If only measurements are at hand, and none was made with this metric, these options and today's code.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> extract_features([photograph("cat"), photograph("coins")], ["biqi", "jpeg_quality"]).shape
    (2, 19)
    """
    names = [metric] if isinstance(metric, str) else metric
    return np.hstack(measure(image_pairs(images), [get_extractor(name, **options) for name in names], cache))


def score_images(
    images: Images,
    metric: str,
    model: ModelLike = None,
    *,
    references: Iterable[ImageLike] | None = None,
    data_range: float | None = None,
    aligned: bool = False,
    cache: bool = True,
    **options: Any,
) -> Array:
    """A metric's score for each image of a database, of a list of images, or of a batch such as (N, 3, H, W).

    Parameters
    ----------
    images, metric, cache, **options
        As for :func:`extract_features`.
    model
        As for ``score``.
    references
        One for each image of a list or a batch. A database names its own.
    data_range
        As for ``score``.
    aligned
        Negate the scores if need be to run the same way as the database's, so that agreement is a positive
        correlation.

    Returns
    -------
    ndarray
        One score for each image.

    Examples
    --------
    >>> truth = np.full((2, 3, 8, 8), 0.5)
    >>> score_images(truth + 0.1, "psnr", references=truth, color=True).round(2)
    array([20., 20.])
    """
    scorer = Scorer.of(metric, model, **options)
    if aligned and not isinstance(images, pd.DataFrame):
        raise IQAError("Only a database has a direction to align with. Give one, or leave `aligned` out.")
    [scores] = predict(image_pairs(images, references), [scorer], cache, data_range)
    return -scores if aligned and higher_is_better(images) != scorer.higher_is_better else scores


def image_pairs(images: Images, references: Iterable[ImageLike] | None = None) -> list[Pair]:
    if isinstance(references, str | Path):
        raise IQAError(f"references is the one path {references}. Give a list, with a reference for each image.")
    theirs: list[ImageLike | None] | None = None if references is None else list(references)
    if isinstance(images, pd.DataFrame):
        if images["image"].isna().any():
            raise IQAError("Some rows of the database have no image. Load it with require_images=True.")
        if theirs is None and "reference" in images:
            theirs = [None if pd.isna(reference) is True else reference for reference in images["reference"]]
        images = images["image"]
    ours = list(images)
    if not ours:
        raise IQAError("There are no images to work on. Check the selection.")
    if theirs is not None and len(theirs) != len(ours):
        raise IQAError(f"There are {len(ours)} images and {len(theirs)} references. Give a reference for each image.")
    return [(_portable(image), _portable(reference)) for image, reference in zip(ours, theirs or [None] * len(ours))]


def _portable(image: Any) -> Any:
    """A worker on a cluster has a working folder of its own, and cannot share an open file."""
    if isinstance(image, str | Path) and not is_handle(image):
        return Path(image).absolute()
    return in_memory(image, name_of(image)) if is_open_file(image) else image
