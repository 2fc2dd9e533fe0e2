"""Stream files through the metrics, in flat memory."""

import glob
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError
from .._parallel import parallel_map
from .._readers.images._folders import walk_images
from .._readers.images._formats import not_read, unread_by_name
from .._scoring import WARNING_SEPARATOR, Diagnosis, Scorer
from ..metrics._maps import LOCAL_METRICS
from ..metrics._picture import read_pair
from ..metrics._viewed import VIEWING_SIZE
from ._map_files import MapFolder, write_map
from ._output import note
from ._pairing import MASK_WORDS, REFERENCE_WORDS, Partners, location
from ._score_file import Key, Row, ScoreFile
from ._summary import Summary

_LIKELY = 0.15


@dataclass(frozen=True)
class Scoring:
    """All that a worker needs to know."""

    scorers: Mapping[str, Scorer]
    data_range: float | None
    max_megapixels: float | None
    model_files: Mapping[str, str]  # a digest for each metric, since two trainings can give one name

    def settings(self, metric: str, mask: str = "") -> str:
        """What decides a score besides the two images, the metric as it was written, and the model."""
        scorer = self.scorers[metric]
        crops = {name: str(value).lower() for name, value in scorer.extractors[0].crops.items() if name not in metric}
        viewing = scorer.extractors[0].options.get("viewing_size")
        if str(viewing) == str(VIEWING_SIZE):
            viewing = None
        white = self.data_range and f"{self.data_range:.12g}"
        chosen = {"data_range": white, **crops, "viewing_size": viewing, "mask": mask}
        chosen["model_file"] = self.model_files.get(scorer.metric.name)
        return " ".join(f"{name}={value}" for name, value in chosen.items() if value)


class _Job(NamedTuple):
    image: str
    reference: str
    mask: str
    scene: str
    metrics: list[str]
    maps: dict[str, Path]


class _Result(NamedTuple):
    job: _Job
    rows: list[Row]
    warnings: list[str]
    errors: list[str]


def expand_wildcards(paths: list[Path]) -> list[Path]:
    """Windows' shells leave that to the program. Brackets are common in names, and stand for themselves."""

    def matches(path: Path) -> list[Path]:
        if not {"*", "?"} & set(str(path)) or path.exists():
            return [path]
        found = sorted(glob.glob(str(path).replace("[", "[[]"), recursive=True))  # noqa: PTH207
        return list(map(Path, found)) or [path]

    return [match for path in paths for match in matches(path)]


class Batch:
    def __init__(
        self, scoring: Scoring, ref: Path | None, mask: Path | None, maps: MapFolder | None, summary: Summary | None
    ) -> None:
        compared = [name for name, scorer in scoring.scorers.items() if scorer.metric.needs_reference]
        if compared and ref is None:
            raise IQAError(f"{compared[0]} compares with a reference image. Give one with --ref.")
        for option, path in ("--ref", ref), ("--mask", mask):
            if path and not path.exists():
                raise IQAError(f"{path}: no such file or folder. Check {option}.")
        if ref and not compared:
            note("warning: none of these metrics uses a reference, so --ref is ignored.")
        for name, scorer in scoring.scorers.items():
            if mask and scorer.metric.name not in LOCAL_METRICS:
                raise IQAError(f"{name} cannot take --mask, as {', '.join(LOCAL_METRICS)} can. Score it on its own.")
        self._scoring, self._maps, self._summary = scoring, maps, summary
        self._ref, self._mask = ref if compared else None, mask
        self._references = Partners(ref, "reference", REFERENCE_WORDS) if ref and compared and ref.is_dir() else None
        self._masks = Partners(mask, "mask", MASK_WORDS) if mask and mask.is_dir() else None
        self.failures = 0
        self._unread: Counter[str] = Counter()
        self._left_out = self._renamed = 0
        self._example = ""

    def rows(self, paths: list[Path], file: ScoreFile | None = None) -> Iterator[Row]:
        """Those that the file does not have yet."""
        task = partial(_score_file, scoring=self._scoring, folder=Path.cwd())
        said: list[str] = []
        for job, rows, warnings, errors in parallel_map(task, self._jobs(paths, file), label="images"):
            for warning in warnings:
                if warning not in said:  # one reference may serve many images
                    note(f"warning: {warning}.")
            said = warnings
            for error in errors:
                self._fail(error)
            if not rows and (unread_format := unread_by_name(job.image)):
                self._unread[unread_format] += 1
            for row in rows:
                if self._summary:
                    self._summary.add(Path(job.image), job.scene, row.metric, row.score)
                yield row
        self._closing_notes()

    def _fail(self, message: str) -> None:
        self.failures += 1
        note(f"error: {message}")

    def _closing_notes(self) -> None:
        if self._renamed:
            note(f"Pairs whose names differ: {self._renamed}, such as {self._example}.")
        if self._left_out:
            note(f"Files left out because they are the references or masks: {self._left_out}.")
        if self._unread:
            formats = ", ".join(f"{count} {kind}" for kind, count in self._unread.most_common())
            note(f"Images not scored because their format is not read: {formats}.")

    def _images(self, given: Path, alone: bool) -> Iterator[Path]:
        """A file that was named is taken at its word, unless a wildcard has swept in the references too."""
        is_folder, found, left_out = given.is_dir(), 0, self._left_out
        for image, unread_format in walk_images(given, self._fail) if is_folder else [(given, "")]:
            if is_folder and self._maps and self._maps.holds(image):
                continue
            found += 1
            if (is_folder or not alone) and self._is_partner(image, given):
                self._left_out += 1
            elif unread_format:
                self._unread[unread_format] += 1
                self._fail(str(not_read(str(image), unread_format)))
            else:
                yield image
        if is_folder and found == self._left_out - left_out:
            self._fail(f"{given}: holds no image files{' but the references' if found else ''}. Check the folder.")

    def _is_partner(self, image: Path, given: Path) -> bool:
        singles = [path for path in (self._ref, self._mask) if path and path.name == image.name]
        if image != given and any(location(path) == location(image) for path in singles):
            return True
        return any(partners and partners.holds(image, given) for partners in (self._references, self._masks))

    def _jobs(self, paths: list[Path], file: ScoreFile | None) -> Iterator[_Job]:
        any_image = False
        for given in paths:
            for image in self._images(given, alone=len(paths) == 1):
                any_image = True
                if (job := self._job(image, given, file)) and job.metrics:
                    yield job
        if not any_image and not self.failures:
            self._fail("All of these images are references or masks. Give the images to score.")

    def _job(self, image: Path, given: Path, file: ScoreFile | None) -> _Job | None:
        reference = self._partner(self._references, self._ref, image, given)
        mask = self._partner(self._masks, self._mask, image, given)
        if self._mask and not mask:
            return None
        if self._references and reference and Path(reference).stem.casefold() != image.stem.casefold():
            self._renamed += 1
            self._example = self._example or f"{image} with {reference}"
        own_name = (image.relative_to(given) if image != given else Path(image.name)).with_suffix("")
        job = _Job(str(image), reference, mask, reference if self._references else str(own_name).casefold(), [], {})
        if self._summary:
            self._summary.expect(image, given)
        for name, scorer in self._scoring.scorers.items():
            if scorer.metric.needs_reference and not reference:
                continue
            key = Key(job.image, reference if scorer.metric.needs_reference else "", name, scorer.model_name)
            known = file.score_of(key, self._scoring.settings(name, mask)) if file else None
            if self._maps and scorer.metric.name in LOCAL_METRICS:
                job.maps[name] = self._maps.path_of(image, name)
            if known is None or (name in job.maps and not job.maps[name].exists()):
                job.metrics.append(name)
            elif self._summary:
                self._summary.add(image, job.scene, name, known)
        return job

    def _partner(self, partners: Partners | None, single: Path | None, image: Path, given: Path) -> str:
        if partners is None:
            return str(single or "")
        try:
            return str(partners.of(image, given))
        except IQAError as error:
            self._fail(str(error))
            return ""


def _score_file(job: _Job, scoring: Scoring, folder: Path) -> _Result:
    def located(path: str) -> Path | None:
        return None if not path else Path(path) if Path.cwd() == folder else folder / path

    rows, warnings, errors = [], [], []
    try:
        image, reference = read_pair(
            located(job.image) or job.image,
            located(job.reference),
            located(job.mask),
            data_range=scoring.data_range,
            max_megapixels=scoring.max_megapixels,
            quiet=True,
        )
    except IQAError as error:
        return _Result(job, [], [], [str(error)])
    for name in job.metrics:
        scorer = scoring.scorers[name]
        used = reference if scorer.metric.needs_reference else None
        try:
            result = scorer(image, used)
            if name in job.maps:
                write_map(scorer.metric.name, scorer.extractors[0].map(image, used), job.maps[name])
        except IQAError as error:
            errors.append(str(error))
            continue
        own = [*image.warnings, *filter(None, result.warning.split(WARNING_SEPARATOR))]
        theirs = [f"{used.name}: {warning}" for warning in used.warnings] if used else []
        warnings += [f"{image.name}: {warning}" for warning in own] + theirs
        key = Key(job.image, job.reference if used else "", name, result.model)
        rows.append(_row(key, result, own + theirs, scoring.settings(name, job.mask)))
    return _Result(job, rows, list(dict.fromkeys(warnings)), list(dict.fromkeys(errors)))


def _row(key: Key, result: Diagnosis, warnings: list[str], settings: str) -> Row:
    likely = ", ".join(f"{kind} {share:.0%}" for kind, share in result.distortions.items() if share >= _LIKELY)
    better = "higher" if result.higher_is_better else "lower"
    return Row(*key, result.score, better, likely, WARNING_SEPARATOR.join(warnings), result.note, settings)
