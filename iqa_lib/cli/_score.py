from collections import deque
from contextlib import nullcontext, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Exit, Option

from .._errors import IQAError
from ._options import Data, Format, Models, Pair, Scheduler, Workers, choose_models, metric_of
from ._output import Complaints, note, print_aligned, print_rows
from ._picking import Pick, print_paths

if TYPE_CHECKING:
    from .._engine.scoring import Scorer


class ScoreFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"
    paths = "paths"
    paths0 = "paths0"


def score(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="Images, folders of them, or a CSV list with the columns image, reference."),
    ],
    metric: Annotated[
        list[str] | None,
        Option(
            "--metric",
            "-m",
            help="Repeatable, with options as in psnr:color=true. By default fusion; with --ref, psnr and ssim.",
        ),
    ] = None,
    ref: Annotated[Path | None, Option(help="The reference image, or a folder of them to pair by name.")] = None,
    pair: Pair = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the pairs, and score nothing.")] = False,
    model: Models = None,
    style: Annotated[
        ScoreFormat,
        Option(
            "--format",
            help="How to print the results. latex is for the summary; paths is a path a line, and paths0 for xargs -0.",
        ),
    ] = ScoreFormat.table,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Add rows to this CSV file, skipping those that still hold.")
    ] = None,
    sort: Annotated[bool, Option("--sort", help="Put the worst first, by the first metric.")] = False,
    worst: Annotated[int | None, Option(min=1, metavar="N", help="Show only the N worst images.")] = None,
    best: Annotated[int | None, Option(min=1, metavar="N", help="Show only the N best images.")] = None,
    below: Annotated[float | None, Option(metavar="X", help="Show only the images that score under X.")] = None,
    above: Annotated[float | None, Option(metavar="X", help="Show only the images that score over X.")] = None,
    summary: Annotated[
        bool, Option("--summary", help="Give each folder's mean, and its paired difference from the first.")
    ] = False,
    maps: Annotated[Path | None, Option(metavar="DIR", help="Draw where psnr, ssim and gmsd see damage.")] = None,
    mask: Annotated[Path | None, Option(help="Score only where this image is white; or a folder of masks.")] = None,
    crop_border: Annotated[int, Option(min=0, metavar="N", help="Leave out N pixels on each side.")] = 0,
    crop_to_common: Annotated[
        bool, Option("--crop-to-common", help="Where a pair's sizes differ, keep the top left of each.")
    ] = False,
    crop_to_centre: Annotated[
        bool, Option("--crop-to-centre", "--crop-to-center", help="Where a pair's sizes differ, keep their middles.")
    ] = False,
    viewing_size: Annotated[
        str | None,
        Option(
            metavar="N|full",
            help="fusion reduces a picture to this shorter side; full judges every pixel.  [default: 512]",
        ),
    ] = None,
    data_range: Annotated[
        str | None,
        Option(
            metavar="X|max", help="The value of white, for 12-bit or float images; max is each reference's largest."
        ),
    ] = None,
    max_megapixels: Annotated[float | None, Option(help="Refuse larger images.  [default: 200]")] = None,
    data: Data = None,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Score images. A file that cannot be scored is reported, and the rest go on."""
    from .._engine.cache import content_digest
    from .._engine.workers import use_workers
    from .._kernels.compiling import announcing_compilation
    from ._batch import Scoring, score_inputs
    from ._inputs import Inputs, expand_wildcards, read_lists
    from ._map_files import MapFolder
    from ._score_file import PRINTED_COLUMNS, ScoreFile
    from ._score_table import print_table
    from ._summary import Summary

    pick, summary = Pick(sort, worst, best, below, above), summary or style is ScoreFormat.latex
    as_paths, white = style in (ScoreFormat.paths, ScoreFormat.paths0), _white(data_range)
    for clash, message in (
        (worst and best, "Give --worst or --best, and not both."),
        (crop_to_common and crop_to_centre, "Give --crop-to-common or --crop-to-centre, and not both."),
        (summary and (pick.asked or as_paths), "A summary is of all images. Pick some in a run of its own."),
        (
            output and style is ScoreFormat.json and not (summary or pick.asked or dry_run),
            "--output writes CSV, which can be resumed. For JSON, leave it out and redirect the output.",
        ),
    ):
        if clash:
            raise IQAError(message)
    paths = expand_wildcards(paths)
    lists = read_lists(paths, ref)
    has_references = bool(ref) or (bool(lists) and all(pairs[0][1] for pairs in lists.values()))
    implied = {name: file for file in model or [] if (name := metric_of(file))}
    names = list(dict.fromkeys(metric or implied or (["psnr", "ssim"] if has_references else ["fusion"])))
    models = choose_models(names, model or [], data)
    crops = {"crop_border": crop_border, "crop_to_common": "centre" if crop_to_centre else crop_to_common}
    for name in names:
        if output and name.partition(":")[0] == "fusion" and name not in models:
            models |= choose_models([name], _fusion_that_began(output, name), data)
    scorers = {name: _scorer(name, models.get(name), crops, viewing_size) for name in names}
    compared = any(scorer.metric.needs_reference for scorer in scorers.values())
    _check_fit(scorers, has_references, bool(mask), bool(maps), bool(viewing_size))

    map_folder = (
        MapFolder(maps, [Path(image) for pairs in lists.values() for image, _ in pairs] or paths) if maps else None
    )
    complaints = Complaints()
    inputs = Inputs(ref if compared else None, mask, pair if compared else None, map_folder, complaints)
    inputs.gather(paths, lists)
    if dry_run:
        pairs = [(one.image, one.reference, one.match and one.match.way, one.mask) for one in inputs.found]
        header = ["image", "reference", "paired_by", "mask"][: 4 if mask else 3]
        shown = [pair[: len(header)] for pair in pairs if pair[1] or not compared]
        print_aligned(header, shown, Format.__members__.get(style, Format.table))
        inputs.close(compared)
        raise Exit(1 if complaints.errors else 0)

    model_files = {name: content_digest(file)[:12] for name, file in implied.items()} if output else {}
    scoring = Scoring(scorers, white, max_megapixels, model_files, records_content=bool(output))
    notes = {name: _joined(scorers[name].note, scoring.settings(name, str(mask or ""))) for name in names}
    means = Summary(scorers, notes) if summary else None
    with (
        use_workers(workers, scheduler),
        announcing_compilation(),
        ScoreFile(output) if output else nullcontext() as file,
    ):
        rows: Any = score_inputs(inputs, scoring, complaints, map_folder, means, file)
        if file:
            for row in rows:
                file.add(row)
            changed = f" {file.replaced} were replaced, because their images have changed." if file.replaced else ""
            note(f"{output}: {file.added} rows added to {file.earlier}.{changed}")
            rows = file.current_rows() if pick.asked or as_paths else None
        if pick.asked:
            rows = pick.apply(rows, names[0])
        if rows is None:
            pass
        elif as_paths:
            print_paths(rows, b"\n" if style is ScoreFormat.paths else b"\0")
        elif style is ScoreFormat.table:
            print_table(rows, inputs.found, scorers, notes)
            print(end="\n" if means else "")
        elif means:  # one stream holds one table
            deque(rows, maxlen=0)
        else:
            print_rows(PRINTED_COLUMNS, (row[: len(PRINTED_COLUMNS)] for row in rows), Format(style), [])
    if means and style is ScoreFormat.latex:
        means.print_latex()
    elif means:
        means.print(Format(style))
    if map_folder:
        note(map_folder.legend([scorer.metric.name for scorer in scorers.values()]))
    inputs.close(compared)
    if complaints.errors:
        raise Exit(1)


def _fusion_that_began(output: Path, metric: str) -> list[str]:
    """The shipped model that a score file goes on with, if it has one."""
    from ..learning._loading import FUSION_MODELS
    from ._score_file import models_in

    default, *others = FUSION_MODELS
    earlier = models_in(output, metric)
    if len(earlier) == 1 and earlier <= set(others):
        note(f"{output}: was begun with fusion's model {min(earlier)}, and goes on with it.")
        return list(earlier)
    return [default] if default in earlier else []  # by name, so that no other model stands in for it


def _white(text: str | None) -> float | str | None:
    from .._readers.images.ranges import checked_range

    if text in (None, "max"):
        return text
    with suppress(ValueError):
        return checked_range(float(str(text)))
    raise BadParameter("Give the value of white, such as 4095, or max.", param_hint="--data-range")


def _check_fit(scorers: "dict[str, Scorer]", references: bool, mask: bool, maps: bool, viewing_size: bool) -> None:
    from .._engine.maps import LOCAL_METRICS

    compared = [name for name, scorer in scorers.items() if scorer.metric.needs_reference]
    whole = [name for name, scorer in scorers.items() if scorer.metric.name not in LOCAL_METRICS]
    if viewing_size and not any(scorer.metric.name == "fusion" for scorer in scorers.values()):
        raise IQAError("Only fusion has a viewing size. Add -m fusion, or leave --viewing-size out.")
    if maps and len(whole) == len(scorers):
        raise IQAError(f"None of these metrics has a map. Give --ref, and -m with {', '.join(LOCAL_METRICS)}.")
    if compared and not references:
        raise IQAError(f"{compared[0]} compares with a reference image. Give one with --ref.")
    if mask and whole:
        raise IQAError(f"{whole[0]} cannot take --mask, as {', '.join(LOCAL_METRICS)} can. Score it on its own.")
    if references and not compared:
        note("warning: none of these metrics uses a reference, so the references are ignored.")


def _scorer(name: str, model: Any, crops: dict[str, Any], viewing_size: str | None) -> "Scorer":
    """An option that is written into the metric's name goes before the flag."""
    from .._engine.extractor import get_extractor
    from .._engine.scoring import Scorer
    from .._fusion.viewing import viewed_shape

    written = get_extractor(name)
    unset = written.metric.options.keys() - written.options.keys()
    options = {option: value for option, value in crops.items() if value and option in unset}
    if viewing_size and written.metric.name == "fusion":
        viewed_shape((1, 1), viewing_size)  # a bad value is one error, and not one for each file
        options["viewing_size"] = viewing_size
    return Scorer.of(name, model, **options)


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
