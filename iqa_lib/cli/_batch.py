"""Stream files through the metrics, in flat memory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError
from .._parallel import parallel_map
from .._scoring import Scorer
from ..images._reading import find_images
from ..metrics._metric import Picture
from ._output import note

_LIKELY = 0.15


class Row(NamedTuple):
    image: str
    reference: str
    metric: str
    model: str
    score: float
    better: str
    distortions: str
    warning: str


COLUMNS = Row._fields


class _Job(NamedTuple):
    image: str
    reference: str
    metrics: list[str]


class Batch:
    def __init__(self, scorers: Mapping[str, Scorer], ref: Path | None, reading: Mapping[str, float | None]) -> None:
        compared = [name for name, scorer in scorers.items() if scorer.metric.needs_reference]
        if compared and ref is None:
            raise IQAError(f"{compared[0]} compares with a reference image. Give one with --ref.")
        if ref and not ref.exists():
            raise IQAError(f"{ref}: no such file or folder. Check --ref.")
        if ref and not compared:
            note("warning: none of these metrics uses a reference, so --ref is ignored.")
        self._scorers, self._ref, self._reading, self.failures = scorers, ref if compared else None, reading, 0
        self._references: dict[str, list[Path]] = defaultdict(list)
        for path in find_images(self._ref) if self._ref and self._ref.is_dir() else ():
            self._references[path.stem.casefold()].append(path)

    def rows(self, paths: list[Path], skip: Callable[[tuple[str, ...]], bool] = lambda key: False) -> Iterator[Row]:
        task = partial(_score_file, scorers=self._scorers, reading=self._reading, folder=Path.cwd())
        for rows, errors in parallel_map(task, self._jobs(paths, skip), label="images"):
            for error in errors:
                self._fail(error)
            yield from rows

    def _fail(self, message: str) -> None:
        self.failures += 1
        note(f"error: {message}")

    def _jobs(self, paths: list[Path], skip: Callable[[tuple[str, ...]], bool]) -> Iterator[_Job]:
        for given in paths:
            found = False
            for image in find_images(given, on_error=self._fail) if given.is_dir() else [given]:
                found, reference, wanted = True, self._reference_of(image), []
                for name, scorer in self._scorers.items():
                    used = reference if scorer.metric.needs_reference else ""
                    if (used or not scorer.metric.needs_reference) and not skip(
                        (str(image), used, name, scorer.model_name)
                    ):
                        wanted.append(name)
                if wanted:
                    yield _Job(str(image), reference, wanted)
            if not found:
                self._fail(f"{given}: holds no image files. Check the folder.")

    def _reference_of(self, image: Path) -> str:
        """The one of the same name in any case and format; among several, the one in the most alike folders."""
        if self._ref is None or not self._ref.is_dir():
            return str(self._ref or "")

        def likeness(path: Path) -> list[bool]:
            folders = zip(path.relative_to(self._ref or "").parts[-2::-1], image.parts[-2::-1])
            same = [a.casefold() == b.casefold() for a, b in folders]
            return [all(same), *([True] * len(same) if all(same) else []), False, path.name == image.name]

        ranked = sorted(self._references.get(image.stem.casefold(), []), key=likeness, reverse=True)
        if not ranked:
            self._fail(f"{image}: {self._ref} holds no reference named {image.stem}. Name the two alike.")
        elif ranked[1:] and likeness(ranked[0]) == likeness(ranked[1]):
            self._fail(f"{image}: its reference could be {ranked[0]} or {ranked[1]}. Remove one.")
        else:
            return str(ranked[0])
        return ""


def _score_file(
    job: _Job, scorers: Mapping[str, Scorer], reading: Mapping[str, float | None], folder: Path
) -> tuple[list[Row], list[str]]:
    def picture(path: str) -> Picture:
        return Picture(path if Path.cwd() == folder else folder / path, **reading)  # type: ignore[arg-type]

    image, reference, rows, errors = picture(job.image), picture(job.reference) if job.reference else None, [], []
    for name in job.metrics:
        try:
            result = scorers[name](image, reference)
        except IQAError as error:
            errors.append(str(error))
            continue
        likely = ", ".join(f"{kind} {share:.0%}" for kind, share in result.distortions.items() if share >= _LIKELY)
        better = "higher" if result.higher_is_better else "lower"
        used = job.reference if scorers[name].metric.needs_reference else ""
        rows.append(Row(job.image, used, name, result.model, result.score, better, likely, result.warning))
    return rows, list(dict.fromkeys(errors))
