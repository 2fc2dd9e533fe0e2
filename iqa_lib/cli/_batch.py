"""Stream files through the metrics."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._engine.maps import LOCAL_METRICS
from .._engine.picture import read_pair
from .._engine.scoring import WARNING_SEPARATOR, Diagnosis, Scorer
from .._engine.workers import parallel_map
from .._errors import IQAError
from .._fusion.viewing import VIEWING_SIZE
from .._readers.images.formats import unread_by_name
from .._readers.images.ranges import DataRange
from ._inputs import Input, Inputs
from ._map_files import MapFolder, write_map
from ._output import Complaints
from ._score_file import Earlier, Key, Row, ScoreFile, content_of
from ._summary import Summary

_LIKELY = 0.15


@dataclass(frozen=True)
class Scoring:
    """All that a worker needs to know."""

    scorers: Mapping[str, Scorer]
    data_range: DataRange
    max_megapixels: float | None
    model_files: Mapping[str, str]  # a digest for each metric, since two trainings can give one name
    records_content: bool

    def settings(self, metric: str, mask: str = "") -> str:
        """What decides a score besides the two images, the metric as it was written, and the model."""
        scorer = self.scorers[metric]
        crops = {name: str(value).lower() for name, value in scorer.extractors[0].crops.items() if name not in metric}
        viewing = scorer.extractors[0].options.get("viewing_size")
        if str(viewing) == str(VIEWING_SIZE):
            viewing = None
        white = f"{self.data_range:.12g}" if isinstance(self.data_range, float) else self.data_range
        chosen = {"data_range": white, **crops, "viewing_size": viewing, "mask": mask}
        chosen["model_file"] = self.model_files.get(scorer.metric.name)
        return " ".join(f"{name}={value}" for name, value in chosen.items() if value)


class _Job(NamedTuple):
    input: Input
    earlier: dict[Key, Earlier | None]  # for each row that is wanted, what the score file has
    maps: dict[str, Path]


class _Result(NamedTuple):
    input: Input
    kept: dict[Key, float]  # the earlier scores that still hold
    rows: list[Row]
    warnings: list[str]
    errors: list[str]


def score_inputs(
    inputs: Inputs,
    scoring: Scoring,
    complaints: Complaints,
    maps: MapFolder | None,
    summary: Summary | None,
    file: ScoreFile | None = None,
) -> Iterator[Row]:
    """The rows that the file does not have yet, or whose images have changed."""
    task = partial(_score_file, scoring=scoring, folder=Path.cwd())
    jobs = (_job(one, scoring, maps, file) for one in inputs.found)
    said: list[str] = []
    for one, kept, rows, warnings, errors in parallel_map(task, jobs, label="images", total=len(inputs.found)):
        for warning in warnings:
            if warning not in said:  # one reference may serve many images
                complaints.warning(f"{warning}.", one.image, one.reference)
        said = warnings
        for error in errors:
            complaints.error(error, one.image, one.reference)
        inputs.failed += bool(errors)
        if errors and not rows and (unread_format := unread_by_name(one.image)):
            inputs.unread[unread_format] += 1
        if summary:
            scores = {key.metric: score for key, score in kept.items()} | {row.metric: row.score for row in rows}
            summary.add(Path(one.image), one.given, one.scene, scores)
        if file:
            file.keep(kept)
        yield from rows


def _job(one: Input, scoring: Scoring, maps: MapFolder | None, file: ScoreFile | None) -> _Job:
    job = _Job(one, {}, {})
    for name, scorer in scoring.scorers.items():
        if scorer.metric.needs_reference and not one.reference:
            continue
        key = Key(one.image, one.reference if scorer.metric.needs_reference else "", name, scorer.model_name)
        job.earlier[key] = file.earlier_score(key, scoring.settings(name, one.mask), one.mask) if file else None
        if maps and scorer.metric.name in LOCAL_METRICS:
            job.maps[name] = maps.path_of(Path(one.image), name)
    return job


def _score_file(job: _Job, scoring: Scoring, folder: Path) -> _Result:
    one, result = job.input, _Result(job.input, {}, [], [], [])
    # A worker on a cluster has a working folder of its own.
    base = Path() if Path.cwd() == folder else folder
    image_path, reference_path, mask_path = base / one.image, base / one.reference, base / one.mask
    contents, wanted = {}, []
    for key, earlier in job.earlier.items():
        if key.reference not in contents:  # before the pixels are read, so that a change meanwhile shows next time
            files = [base / path for path in (key.image, key.reference, one.mask) if path]
            contents[key.reference] = content_of(files) if scoring.records_content else ""
        lacks_map = key.metric in job.maps and not job.maps[key.metric].exists()
        if earlier and earlier.holds_for(contents[key.reference]) and not lacks_map:
            result.kept[key] = earlier.score
        else:
            wanted.append(key)
    if not wanted:
        return result
    try:
        image, reference = read_pair(
            image_path,
            reference_path if one.reference else None,
            mask_path if one.mask else None,
            data_range=scoring.data_range,
            max_megapixels=scoring.max_megapixels,
            quiet=True,
        )
    except IQAError as error:
        return result._replace(errors=[str(error)])
    warnings, errors = [], []
    for key in wanted:
        scorer, used = scoring.scorers[key.metric], reference if key.reference else None
        try:
            diagnosis = scorer(image, used)
            if key.metric in job.maps:
                write_map(scorer.metric.name, scorer.extractors[0].map(image, used), job.maps[key.metric])
        except IQAError as error:
            errors.append(str(error))
            continue
        own = [*image.warnings, *filter(None, diagnosis.warning.split(WARNING_SEPARATOR))]
        theirs = [f"{used.name}: {warning}" for warning in used.warnings] if used else []
        warnings += [f"{image.name}: {warning}" for warning in own] + theirs
        doubt = [one.match.doubt] if used and one.match and one.match.doubt else []
        settings = scoring.settings(key.metric, one.mask)
        result.rows.append(_row(key, diagnosis, doubt + own + theirs, settings, contents[key.reference]))
    return result._replace(warnings=list(dict.fromkeys(warnings)), errors=list(dict.fromkeys(errors)))


def _row(key: Key, result: Diagnosis, warnings: list[str], settings: str, content: str) -> Row:
    likely = ", ".join(f"{kind} {share:.0%}" for kind, share in result.distortions.items() if share >= _LIKELY)
    better = "higher" if result.higher_is_better else "lower"
    return Row(*key, result.score, better, likely, WARNING_SEPARATOR.join(warnings), result.note, settings, content)
