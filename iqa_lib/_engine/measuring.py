"""Features and scores of many images: measured on all cores and through the cache, or looked up."""

from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from .._files import cache_folder
from .._measurements import recording
from .._measurements.handles import is_handle
from .._measurements.lookup import Quantity, features_of, is_stored, look_up, probe_values
from .._types import Array, ImageLike
from .cache import cached, content_digest
from .extractor import Extractor
from .picture import Reading, read_pair
from .scoring import Scorer
from .workers import parallel_map

Pair = tuple[ImageLike, ImageLike | None]
_STORED_AS_SCORES = ("niqe", "fusion")  # their features would take too much room


def measure(
    pairs: list[Pair], extractors: Sequence[Extractor], cache: bool = True, data_range: float | None = None
) -> list[Array]:
    """For each extractor, a row of features for each (image, reference)."""
    if any(is_handle(image) for image, _ in pairs):
        return [look_up(features_of(each, partial(_measure_one, each)), pairs) for each in extractors]
    task = partial(_of_pair, extractors=extractors, cache=cache_folder() if cache else None, data_range=data_range)
    label = ", ".join(e.title for e in extractors) if len(extractors) <= 5 else f"{len(extractors)} metrics"
    return [np.array(part) for part in zip(*parallel_map(task, pairs, label=label))]


def predict(
    pairs: list[Pair], scorers: Sequence[Scorer], cache: bool = True, data_range: float | None = None
) -> list[Array]:
    """For each scorer, the score of each pair. Each image is read once, however many scorers there are."""
    if any(is_handle(image) for image, _ in pairs):
        return [_stored_scores(pairs, scorer) for scorer in scorers]
    parts = iter(measure(pairs, [each for scorer in scorers for each in scorer.extractors], cache, data_range))
    return [scorer.predict(np.hstack([next(parts) for _ in scorer.extractors])) for scorer in scorers]


def _measure_one(extractor: Extractor, pairs: list[Pair]) -> Array:
    return measure(pairs, [extractor])[0]


def _stored_scores(pairs: list[Pair], scorer: Scorer) -> Array:
    if scorer.metric.name in _STORED_AS_SCORES and scorer.model_name.startswith("iqa-lib/"):
        scores = Quantity(
            f"{scorer.metric.name},model={scorer.model_name}",
            " ".join(extractor.identity for extractor in scorer.extractors),
            scorer.metric.needs_reference,
            lambda: scorer.predict(np.hstack([probe_values(each) for each in scorer.extractors]))[:, None],
            lambda files: predict(files, [scorer])[0][:, None],
        )
        if is_stored(scores) or recording.images_folder():
            return look_up(scores, pairs)[:, 0]
    return scorer.predict(np.hstack(measure(pairs, scorer.extractors)))


def _of_pair(pair: Pair, extractors: Sequence[Extractor], cache: Path | None, data_range: float | None) -> list[Array]:
    pictures = read_pair(*pair, Reading(data_range))
    given = [image for image in pair if image is not None]
    digest = lru_cache(lambda k: content_digest(given[k]))
    parts = []
    for extractor in extractors:
        if cache is None or extractor.metric.version is None:
            parts.append(extractor(*pictures))
            continue
        used = range(2 if extractor.metric.needs_reference and pair[1] is not None else 1)
        key = (extractor.identity, *map(digest, used), *([f"white {data_range}"] if data_range else []))
        parts.append(cached(cache, key, partial(extractor, *pictures)))
    return parts
