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
from .._scoring import ModelLike, Scorer
from .._types import Array, ImageLike
from ..databases._table import higher_is_better
from ..metrics._metric import Extractor, Picture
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
    return np.hstack(_features(images, [get_extractor(name, **options) for name in names], cache))


def score_images(
    images: Images, metric: str, model: ModelLike = None, *, aligned: bool = False, cache: bool = True, **options: Any
) -> Array:
    """A metric's score for each image of a database, or of a list of images.

    With ``aligned``, the scores are negated if need be to run the same way as the database's, so that
    agreement is a positive correlation.
    """
    return apply_scorers(images, [Scorer.of(metric, model, **options)], aligned, cache)[0]


def apply_scorers(images: Images, scorers: Sequence[Scorer], aligned: bool, cache: bool) -> list[Array]:
    """Each image is read once, however many metrics there are."""
    if aligned and not isinstance(images, pd.DataFrame):
        raise IQAError("Only a database has a direction to align with. Give one, or leave `aligned` out.")
    parts = iter(_features(images, [extractor for scorer in scorers for extractor in scorer.extractors], cache))
    scores = []
    for scorer in scorers:
        sign = -1 if aligned and higher_is_better(images) != scorer.higher_is_better else 1
        scores.append(sign * scorer.predict(np.hstack([next(parts) for _ in scorer.extractors])))
    return scores


def _features(images: Images, extractors: Sequence[Extractor], cache: bool) -> list[Array]:
    if isinstance(images, pd.DataFrame):
        if images["image"].isna().any():
            raise IQAError("Some rows of the database have no image. Load it with require_images=True.")
        references = images.get("reference", [None] * len(images))
        pairs = [(image, None if pd.isna(ref) is True else ref) for image, ref in zip(images["image"], references)]
    else:
        pairs = [(image, None) for image in images]
    if not pairs:
        raise IQAError("There are no images to work on. Check the selection.")
    # A worker on a cluster has a working folder of its own.
    pairs = [tuple(Path(x).absolute() if isinstance(x, str | Path) else x for x in pair) for pair in pairs]  # type: ignore[misc]
    task = partial(_of_pair, extractors=extractors, cache=cache_folder() if cache else None)
    label = ", ".join(e.metric.name for e in extractors) if len(extractors) <= 5 else f"{len(extractors)} metrics"
    return [np.array(part) for part in zip(*parallel_map(task, pairs, label=label))]


def _of_pair(pair: Pair, extractors: Sequence[Extractor], cache: Path | None) -> list[Array]:
    image, reference = Picture(pair[0]), None if pair[1] is None else Picture(pair[1], "reference")
    digests: dict[int, str] = {}
    parts = []
    for extractor in extractors:
        if cache is None or extractor.metric.version is None:
            parts.append(extractor(image, reference))
            continue
        used = range(2 if extractor.metric.needs_reference and reference else 1)
        digests |= {k: content_digest(pair[k]) for k in used if k not in digests}  # type: ignore[arg-type]
        key = (extractor.identity, *(digests[k] for k in used))
        parts.append(cached(cache, key, partial(extractor, image, reference)))
    return parts
