"""Features and scores of many images: measured on all cores and through the cache, or looked up."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from .._cache.features import cached, content_digest
from .._cache.fingerprints import fingerprint
from .._cache.read_files import files_read
from .._errors import IQAError
from .._files import cache_folder
from .._readers.handles import is_handle
from .._types import Array, ImageLike
from .._workers.parallel import parallel_map
from ..metrics._scoring.extractor import Extractor
from ..metrics._scoring.picture import Picture, ReadOptions, read_pair
from ..metrics._scoring.scorer import Scorer
from .lookup import features_of, look_up, probe_values
from .probes import probe_pairs
from .store import Quantity, store

Pair = tuple[ImageLike, ImageLike | None]


class BadImagesError(IQAError):
    """All the images that cannot be measured, with what is wrong with each, by its position."""

    def __init__(self, problems: Mapping[int, str], total: int) -> None:
        super().__init__(problems, total)
        self.problems, self.total = problems, total

    def __str__(self) -> str:
        return (
            f"{len(self.problems)} of {self.total} images cannot be measured:{self.listed}\n"
            "To leave them out for every method, give --skip-bad to `iqa benchmark` or `iqa tables`. In Python, give "
            "skip_bad=True to those, or pass the images through iqa_lib.evaluation.drop_bad_images first."
        )

    @property
    def listed(self) -> str:
        return "".join(f"\n  {self.problems[position]}" for position in sorted(self.problems))


def measure(
    pairs: list[Pair], extractors: Sequence[Extractor], cache: bool = True, data_range: float | None = None
) -> list[Array]:
    """For each extractor, a row of features for each (image, reference)."""
    if any(is_handle(image) for image, _ in pairs):
        return [look_up(features_of(each, partial(_measure_one, each)), pairs) for each in extractors]
    keys = [_cache_key(extractor) if cache else None for extractor in extractors]
    task = partial(_of_pair, extractors=list(zip(extractors, keys)), cache=cache_folder(), data_range=data_range)
    label = ", ".join(e.title for e in extractors) if len(extractors) <= 5 else f"{len(extractors)} metrics"
    if (
        pairs
        and all(reference is None for _, reference in pairs)
        and any(each.metric.needs_reference for each in extractors)
    ):
        task(pairs[0])  # its error is no fault of one image, and need not wait for the rest
    results = list(parallel_map(partial(_or_problem, task), pairs, label=label))
    problems = {position: result for position, result in enumerate(results) if isinstance(result, str)}
    if problems and len(problems) == len(pairs):
        raise IQAError(problems[0] + (f" Nor can any of the other {len(pairs) - 1} be measured." if pairs[1:] else ""))
    if problems:
        raise BadImagesError(problems, len(pairs))
    parts = list(zip(*results))
    for extractor, rows in zip(extractors, parts):
        if len(lengths := sorted({len(row) for row in rows})) > 1:
            raise IQAError(
                f"{extractor.title} gives {lengths[0]} values for one image and {lengths[-1]} for another. "
                "Make them alike."
            )
    return [np.array(rows) for rows in parts]


def predict(
    pairs: list[Pair], scorers: Sequence[Scorer], cache: bool = True, data_range: float | None = None
) -> list[Array]:
    """For each scorer, the score of each pair. Each image is read once, however many scorers there are."""
    if any(is_handle(image) for image, _ in pairs):
        return [_stored_scores(pairs, scorer) for scorer in scorers]
    parts = iter(measure(pairs, [each for scorer in scorers for each in scorer.extractors], cache, data_range))
    return [scorer.predict(np.hstack([next(parts) for _ in scorer.extractors])) for scorer in scorers]


def _cache_key(extractor: Extractor) -> str | None:
    """None for no caching. For a user's function the key has its code, and all that the code names."""
    if not extractor.metric._is_users:
        return extractor.identity
    function = extractor.metric._function.__wrapped__  # type: ignore[attr-defined]
    if extractor.metric.version is not None:  # its author answers for files, and for lists that change as it runs
        return f"{extractor.identity} {fingerprint(function, ignored=(list,))}"
    code = fingerprint(function)
    pictures = list(map(Picture, probe_pairs()[1]))
    try:
        with files_read() as files:
            probed = extractor(*pictures).tolist()  # may show a change in a file that compiled code reads
    except Exception:  # it need not suit that picture. On the real ones its error is shown
        return None
    return code and f"{extractor.identity} {code} {probed} {files}"


def _measure_one(extractor: Extractor, pairs: list[Pair]) -> Array:
    return measure(pairs, [extractor])[0]


def _stored_scores(pairs: list[Pair], scorer: Scorer) -> Array:
    if scorer.metric._stored_as_scores and scorer.model_name.startswith("iqa-lib/"):
        scores = Quantity(
            f"{scorer.metric.name},model={scorer.model_name}",
            " ".join(extractor.identity for extractor in scorer.extractors),
            scorer.metric.needs_reference,
            lambda: scorer.predict(np.hstack([probe_values(each) for each in scorer.extractors]))[:, None],
            lambda files: predict(files, [scorer])[0][:, None],
        )
        if store().has(scores):
            return look_up(scores, pairs)[:, 0]
    return scorer.predict(np.hstack(measure(pairs, scorer.extractors)))


def _or_problem(task: Callable[[Pair], list[Array]], pair: Pair) -> list[Array] | str:
    try:
        return task(pair)
    except IQAError as error:
        if type(error) is not IQAError:  # such as missing weights
            raise
        return str(error)


def _of_pair(
    pair: Pair, extractors: list[tuple[Extractor, str | None]], cache: Path, data_range: float | None
) -> list[Array]:
    pictures = read_pair(*pair, ReadOptions(data_range))
    given = [image for image in pair if image is not None]
    digest = lru_cache(lambda k: content_digest(given[k]))
    parts = []
    for extractor, identity in extractors:
        if identity is None:
            parts.append(extractor(*pictures))
            continue
        used = range(2 if extractor.metric.needs_reference and pair[1] is not None else 1)
        key = (identity, *map(digest, used), *([f"white {data_range}"] if data_range else []))
        parts.append(cached(cache, key, partial(extractor, *pictures)))
    return parts
