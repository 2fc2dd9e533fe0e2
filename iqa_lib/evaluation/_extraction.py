"""Features and scores of many images, on all cores and through the cache."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._database_table import higher_is_better
from .._errors import IQAError, warn
from .._measurements.measuring import BadImagesError, Pair, measure, predict
from .._readers.handles import is_handle
from .._readers.images.decoding import in_memory
from .._readers.images.pixels import is_open_file, name_of
from .._types import Array, ImageLike
from ..metrics._metric import MetricLike
from ..metrics._scoring.extractor import Extractor, get_extractor
from ..metrics._scoring.scorer import ModelLike, Scorer

Images: TypeAlias = pd.DataFrame | Iterable[ImageLike]


def extract_features(
    images: Images, metric: MetricLike | Sequence[MetricLike], *, cache: bool = True, **options: Any
) -> Array:
    """One row of features for each image of a database, or of a list of images.

    Each result goes to the disk cache (``$IQA_CACHE``) as soon as it is known, so an interrupted run resumes.
    For a database at the level of measurements, the values are looked up.

    Parameters
    ----------
    images
        A database, or a list of images in any form.
    metric
        A name or a function of one's own, or several whose features are joined. A name may carry options:
        "biqi:wavelet=bior4.4".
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
    IQAError
        It names all the images that cannot be measured. :func:`drop_bad_images` leaves them out.
    NeedsImagesError
        If only measurements are at hand, and none was made with this metric, these options and today's code.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> extract_features([photograph("cat"), photograph("coins")], ["biqi", "jpeg_quality"]).shape
    (2, 19)
    """
    return np.hstack(measure(image_pairs(images), extractors_of(metric, **options), cache))


def extractors_of(metric: MetricLike | Sequence[MetricLike], **options: Any) -> list[Extractor]:
    names = [metric] if isinstance(metric, str) or callable(metric) else metric
    return [get_extractor(name, **options) for name in names]


def drop_bad_images(images: Images, metric: MetricLike | Sequence[MetricLike], **options: Any) -> Any:
    """Leave out the images that one of the metrics cannot measure, such as a constant or a damaged one.

    A warning names them all. The others' values go to the cache, so measuring them next takes little time.

    Parameters
    ----------
    images, metric, **options
        As for :func:`extract_features`. Name all the metrics that will be compared, so that they meet the same images.

    Returns
    -------
    DataFrame or list
        The rest. A database's note counts what was left out.

    Examples
    --------
    >>> import warnings
    >>> from iqa_lib.images import photograph
    >>> with warnings.catch_warnings(action="ignore"):
    ...     len(drop_bad_images([photograph("cat"), np.zeros((64, 64))], "brisque"))
    1
    """
    given = images if isinstance(images, pd.DataFrame) else list(images)
    kept, _ = on_good_images(given, [partial(measure, extractors=extractors_of(metric, **options))], skip_bad=True)
    if isinstance(given, pd.DataFrame):
        return counted(given, kept, "could not be measured").reset_index(drop=True)
    return [image for image, is_kept in zip(given, kept) if is_kept]


def on_good_images(
    images: Images, jobs: Sequence[Callable[[list[Pair]], list[Array]]], skip_bad: bool
) -> tuple[Array, list[Array]]:
    """Which images every job can measure, and all the jobs' results for those."""
    pairs, problems, results = image_pairs(images), dict[int, str](), dict[int, list[Array]]()
    for number, job in enumerate(jobs):
        try:
            results[number] = job(pairs)
        except BadImagesError as error:
            problems = {**error.problems, **problems}
    bad = BadImagesError(problems, len(pairs))
    if problems and not skip_bad:
        raise bad
    if problems:
        warn(
            f"{len(problems)} of {len(pairs)} images cannot be measured, and are left out for every method:{bad.listed}"
        )
    kept = ~np.isin(np.arange(len(pairs)), list(problems))
    good = [pair for pair, is_kept in zip(pairs, kept) if is_kept]
    parts = ([part[kept] for part in results[k]] if k in results else job(good) for k, job in enumerate(jobs))
    return kept, [values for part in parts for values in part]


def counted(database: pd.DataFrame, kept: Array, reason: str) -> pd.DataFrame:
    """The rows that are kept. The note and ``attrs["left_out"]`` count the others."""
    rest, count = database[kept], int(np.sum(~kept))
    if count:
        sentence = f"Left out for every method: {count} of {len(kept)} images, which {reason}."
        rest.attrs["note"] = f"{rest.attrs.get('note', '')} {sentence}".strip()
        rest.attrs["left_out"] = rest.attrs.get("left_out", 0) + count
    return rest


def score_images(
    images: Images,
    metric: MetricLike,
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
    return turned_to(images, scores, scorer) if aligned else scores


def turned_to(database: pd.DataFrame, scores: Array, scorer: Scorer) -> Array:
    """Negated if need be, to run the same way as the database's scores."""
    turned = scores if higher_is_better(database) == scorer.higher_is_better else -scores
    is_assumed = scorer.metric._direction_is_assumed and not scorer.model
    if is_assumed and pd.Series(turned).corr(pd.Series(database["score"].to_numpy()), "spearman") < 0:
        warn(
            f"{scorer.metric.name} was taken as higher for better images, and runs against the scores. If lower is "
            "better, say so with register_metric(name, function, higher_is_better=False), or FILE.py:NAME:better=lower."
        )
    return turned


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
