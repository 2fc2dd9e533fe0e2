"""Features and scores of many images, on all cores and through the cache."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._cache import cached, content_digest
from .._errors import IQAError
from .._files import cache_folder
from .._parallel import parallel_map
from .._readers.images._decoding import in_memory
from .._readers.images._pixels import is_open_file, name_of
from .._scoring import ModelLike, Scorer
from .._types import Array, ImageLike
from ..databases._table import higher_is_better
from ..metrics._metric import Extractor
from ..metrics._picture import read_pair
from ..metrics._registry import get_extractor

Images: TypeAlias = pd.DataFrame | Iterable[ImageLike]
Pair = tuple[ImageLike, ImageLike | None]


def extract_features(images: Images, metric: str | Sequence[str], *, cache: bool = True, **options: Any) -> Array:
    """One row of features for each image of a database, or of a list of images.

    Each result goes to the disk cache (``$IQA_CACHE``) as soon as it is known, so an interrupted run resumes.

    Parameters
    ----------
    metric
        A name, or several whose features are joined. A name may carry options: "biqi:wavelet=bior4.4".

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> extract_features([photograph("cat"), photograph("coins")], ["biqi", "jpeg_quality"]).shape
    (2, 19)
    """
    names = [metric] if isinstance(metric, str) else metric
    return np.hstack(_features(_pairs(images), [get_extractor(name, **options) for name in names], cache))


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
    references
        One for each image of a list or a batch. A database names its own.
    data_range
        As for ``score``.
    aligned
        Negate the scores if need be to run the same way as the database's, so that agreement is a positive
        correlation.

    Examples
    --------
    >>> truth = np.full((2, 3, 8, 8), 0.5)
    >>> score_images(truth + 0.1, "psnr", references=truth, color=True).round(2)
    array([20., 20.])
    """
    return apply_scorers(images, [Scorer.of(metric, model, **options)], aligned, cache, references, data_range)[0]


def apply_scorers(
    images: Images,
    scorers: Sequence[Scorer],
    aligned: bool,
    cache: bool,
    references: Iterable[ImageLike] | None = None,
    data_range: float | None = None,
) -> list[Array]:
    """Each image is read once, however many metrics there are."""
    if aligned and not isinstance(images, pd.DataFrame):
        raise IQAError("Only a database has a direction to align with. Give one, or leave `aligned` out.")
    extractors = [extractor for scorer in scorers for extractor in scorer.extractors]
    parts = iter(_features(_pairs(images, references), extractors, cache, data_range))
    scores = []
    for scorer in scorers:
        sign = -1 if aligned and higher_is_better(images) != scorer.higher_is_better else 1
        scores.append(sign * scorer.predict(np.hstack([next(parts) for _ in scorer.extractors])))
    return scores


def _pairs(images: Images, references: Iterable[ImageLike] | None = None) -> list[Pair]:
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
    if isinstance(image, str | Path):
        return Path(image).absolute()
    return in_memory(image, name_of(image)) if is_open_file(image) else image


def _features(
    pairs: list[Pair], extractors: Sequence[Extractor], cache: bool, data_range: float | None = None
) -> list[Array]:
    task = partial(_of_pair, extractors=extractors, cache=cache_folder() if cache else None, data_range=data_range)
    label = ", ".join(e.title for e in extractors) if len(extractors) <= 5 else f"{len(extractors)} metrics"
    return [np.array(part) for part in zip(*parallel_map(task, pairs, label=label))]


def _of_pair(pair: Pair, extractors: Sequence[Extractor], cache: Path | None, data_range: float | None) -> list[Array]:
    image, reference = read_pair(*pair, data_range=data_range)
    digests: dict[int, str] = {}
    parts = []
    for extractor in extractors:
        if cache is None or extractor.metric.version is None:
            parts.append(extractor(image, reference))
            continue
        used = range(2 if extractor.metric.needs_reference and reference else 1)
        digests |= {k: content_digest(pair[k]) for k in used if k not in digests}  # type: ignore[arg-type]
        key = (extractor.identity, *(digests[k] for k in used), *([f"white {data_range}"] if data_range else []))
        parts.append(cached(cache, key, partial(extractor, image, reference)))
    return parts
