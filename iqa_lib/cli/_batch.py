"""Stream files through the metrics."""

from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from .._errors import IQAError
from .._readers.images.formats import unread_by_name
from .._workers.parallel import parallel_map
from ..metrics._scoring.maps import LOCAL_METRICS
from ..metrics._scoring.picture import ReadOptions, read_pair
from ..metrics._scoring.scorer import WARNING_SEPARATOR, Scorer
from ._inputs import Input, Inputs
from ._map_files import MapFolder, write_map
from ._score_file import Row, ScoreFile, content_of
from ._score_metrics import Chosen

_LIKELY = 0.15


class _Task(NamedTuple):
    scorer: Scorer
    blank: Row  # what is known of the row before the image is read
    earlier: Row | None  # what the score file has
    map: Path | None


def score_inputs(
    inputs: Inputs, metrics: list[Chosen], reading: ReadOptions, file: ScoreFile | None
) -> Iterator[tuple[Input, Row]]:
    """Each row with its input. Those of the file that still hold are not computed again, and others are added to it."""
    jobs = [(one, list(_tasks(one, metrics, inputs.maps, file))) for one in inputs.found]
    work = partial(_score_image, reading=reading, folder=Path.cwd(), records_content=bool(file))
    said: list[str] = []
    for (rows, warnings, errors), one in zip(parallel_map(work, jobs, label="images"), inputs.found):
        for warning in dict.fromkeys(warnings):
            if warning not in said:  # one reference may serve many images
                inputs.complaints.warning(f"{warning}.", one.image, one.reference)
        said = warnings
        for error in dict.fromkeys(errors):
            inputs.complaints.error(error, one.image, one.reference)
        inputs.failed += bool(errors)
        if errors and not rows and (unread_format := unread_by_name(one.image)):
            inputs.unread[unread_format] += 1
        for row in rows:
            if file:
                file.add(row)
            yield one, row


def _tasks(one: Input, metrics: list[Chosen], maps: MapFolder | None, file: ScoreFile | None) -> Iterator[_Task]:
    for chosen in metrics:
        metric = chosen.scorer.metric
        if one.reference or not metric.needs_reference:
            key = one.image, one.reference if metric.needs_reference else "", chosen.name, chosen.scorer.model_name
            blank = Row(*key, better=chosen.better, settings=chosen.settings(one.mask))
            map_file = maps.path_of(Path(one.image), chosen.name) if maps and metric.name in LOCAL_METRICS else None
            yield _Task(chosen.scorer, blank, file.earlier(blank, one.mask) if file else None, map_file)


def _score_image(
    job: tuple[Input, list[_Task]], reading: ReadOptions, folder: Path, records_content: bool
) -> tuple[list[Row], list[str], list[str]]:
    """The rows, warnings and errors of one image."""
    one, tasks = job
    base = Path() if Path.cwd() == folder else folder  # a worker on a cluster has a working folder of its own
    reference_path, mask_path = (base / path if path else None for path in (one.reference, one.mask))
    pictures = lru_cache(partial(read_pair, base / one.image, reference_path, reading, mask_path))
    # Taken before the pixels are read, so that a change meanwhile shows next time.
    contents = {
        reference: content_of([base / path for path in (one.image, reference, one.mask) if path])
        for reference in {task.blank.reference for task in tasks if records_content}
    }
    rows, warnings, errors = [], [], []
    for scorer, blank, earlier, map_file in tasks:
        content = contents.get(blank.reference, "")
        if earlier and earlier.content in (content, "") and (not map_file or map_file.exists()):
            rows.append(earlier)
            continue
        try:
            image, reference = pictures()
            result, doubts = scorer(image, reference)
            if map_file:
                write_map(scorer.metric.name, scorer.extractors[0].map(image, reference), map_file)
        except IQAError as error:
            errors.append(str(error))
            continue
        own, theirs, pairing = image.warnings + doubts, [], []
        if reference and one.match and blank.reference:
            theirs, pairing = [f"{reference.name}: {warning}" for warning in reference.warnings], [one.match.doubt]
        warnings += [f"{image.name}: {warning}" for warning in own] + theirs
        likely = ", ".join(f"{kind} {share:.0%}" for kind, share in result.distortions.items() if share >= _LIKELY)
        warning = WARNING_SEPARATOR.join(filter(None, pairing + own + theirs))
        rows.append(
            blank._replace(score=result.score, distortions=likely, warning=warning, note=result.note, content=content)
        )
    return rows, warnings, errors
