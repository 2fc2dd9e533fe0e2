import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from .._errors import IQAError
from ._options import Data, Format, Models, Scheduler, Workers, choose_models, metric_of
from ._output import note, print_rows

if TYPE_CHECKING:
    from .._scoring import Scorer
    from ._score_file import Row

_FIRST_FUSION = "iqa-lib/live"


class ScoreFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


def score(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Images, or folders to search for them.")],
    metric: Annotated[
        list[str] | None,
        Option(
            "--metric",
            "-m",
            help="Repeatable, with options as in psnr:color=true. By default fusion; with --ref, psnr and ssim.",
        ),
    ] = None,
    ref: Annotated[Path | None, Option(help="The reference image, or a folder of them to pair by name.")] = None,
    model: Models = None,
    style: Annotated[
        ScoreFormat, Option("--format", help="How to print the results. latex is for the summary.")
    ] = ScoreFormat.table,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Add rows to this CSV file, skipping those it has.")
    ] = None,
    summary: Annotated[
        bool, Option("--summary", help="Give each folder's mean, and its paired difference from the first.")
    ] = False,
    maps: Annotated[Path | None, Option(metavar="DIR", help="Draw where psnr, ssim and gmsd see damage.")] = None,
    mask: Annotated[Path | None, Option(help="Score only where this image is white; or a folder of masks.")] = None,
    crop_border: Annotated[int, Option(min=0, metavar="N", help="Leave out N pixels on each side.")] = 0,
    crop_to_common: Annotated[
        bool, Option("--crop-to-common", help="Where a pair's sizes differ, keep the top left of each.")
    ] = False,
    viewing_size: Annotated[
        str | None,
        Option(
            metavar="N|full",
            help="fusion reduces a picture to this shorter side; full judges every pixel.  [default: 512]",
        ),
    ] = None,
    data_range: Annotated[float | None, Option(help="The value of white, for 12-bit or float images.")] = None,
    max_megapixels: Annotated[float | None, Option(help="Refuse larger images.  [default: 200]")] = None,
    data: Data = None,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Score images. A file that cannot be scored is reported, and the rest go on."""
    from .._cache import content_digest
    from .._jit import announcing_compilation
    from .._parallel import use_workers
    from ..metrics._maps import LOCAL_METRICS
    from ._batch import Batch, Scoring, expand_wildcards
    from ._map_files import MapFolder
    from ._score_file import COLUMNS, ScoreFile, models_in
    from ._summary import Summary

    paths = expand_wildcards(paths)
    implied = {name: file for file in model or [] if (name := metric_of(file))}
    names = list(dict.fromkeys(metric or implied or (["psnr", "ssim"] if ref else ["fusion"])))
    models = choose_models(names, model or [], data)
    crops = {"crop_border": crop_border, "crop_to_common": crop_to_common}
    if output and "fusion" in names and "fusion" not in models and models_in(output, "fusion") == {_FIRST_FUSION}:
        note(f"{output}: was begun with fusion's first model, {_FIRST_FUSION}, and goes on with it.")
        models |= choose_models(["fusion"], [_FIRST_FUSION], data)
    scorers = {name: _scorer(name, models.get(name), crops, viewing_size) for name in names}
    if viewing_size and not any(scorer.metric.name == "fusion" for scorer in scorers.values()):
        raise IQAError("Only fusion has a viewing size. Add -m fusion, or leave --viewing-size out.")
    summary = summary or style is ScoreFormat.latex
    if output and style is ScoreFormat.json and not summary:
        raise IQAError("--output writes CSV, which can be resumed. For JSON, leave it out and redirect the output.")
    mapped = [scorer.metric.name for scorer in scorers.values() if scorer.metric.name in LOCAL_METRICS]
    if maps and not mapped:
        raise IQAError(f"None of these metrics has a map. Give --ref, and -m with {', '.join(LOCAL_METRICS)}.")

    model_files = {name: content_digest(file)[:12] for name, file in implied.items()} if output else {}
    scoring = Scoring(scorers, data_range, max_megapixels, model_files)
    notes = {name: _joined(scorers[name].note, scoring.settings(name, str(mask or ""))) for name in names}
    means = Summary(scorers, notes) if summary else None
    map_folder = MapFolder(maps, paths) if maps else None
    batch = Batch(scoring, ref, mask, map_folder, means)
    with use_workers(workers, scheduler), announcing_compilation():
        if output:
            with ScoreFile(output) as file:
                for row in batch.rows(paths, file):
                    file.add(row)
            note(f"{output}: {file.added} rows added to {file.earlier}.")
        elif style is ScoreFormat.table:
            _print_table(batch.rows(paths), scorers, notes)
            if means:
                print()
        elif means:  # one stream holds one table
            for _ in batch.rows(paths):
                pass
        else:
            print_rows(COLUMNS, batch.rows(paths), Format(style), [])
    if means and style is ScoreFormat.latex:
        means.print_latex()
    elif means:
        means.print(Format(style))
    if map_folder:
        note(map_folder.legend(mapped))
    if batch.failures:
        raise Exit(1)


def _scorer(name: str, model: Any, crops: dict[str, Any], viewing_size: str | None) -> "Scorer":
    """An option that is written into the metric's name goes before the flag."""
    from .._scoring import Scorer
    from ..metrics._registry import get_extractor
    from ..metrics._viewed import viewed_shape

    written = get_extractor(name)
    unset = written.metric.options.keys() - written.options.keys()
    options = {option: value for option, value in crops.items() if value and option in unset}
    if viewing_size and written.metric.name == "fusion":
        viewed_shape((1, 1), viewing_size)  # a bad value is one error, and not one for each file
        options["viewing_size"] = viewing_size
    return Scorer.of(name, model, **options)


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _print_table(rows: "Iterable[Row]", scorers: "dict[str, Scorer]", notes: dict[str, str]) -> None:
    compared = any(scorer.metric.needs_reference for scorer in scorers.values())
    widths = {"metric": max(map(len, scorers)), "score": 8, "direction": 16}
    if not all(scorer.metric.needs_reference for scorer in scorers.values()):
        widths |= {"model": max(len(scorer.model_name) for scorer in scorers.values()), "likely distortion": 26}
    if any(notes.values()):
        widths["note"] = max(map(len, notes.values()))
    widths |= {"image": 0, "reference": 0} if compared else {"image": 0}

    def cells(row: "Row") -> list[Any]:
        every = row._asdict() | {
            "direction": f"{row.better} is better",
            "likely distortion": row.distortions,
            "note": _joined(row.note, row.settings),
        }
        line = ["-" if every[column] == "" else every[column] for column in widths]
        if row.warning and not sys.stdout.isatty():  # a terminal shows it already, from standard error
            line[-1] += f"  ({row.warning})"
        return line

    print_rows(list(widths), map(cells, rows), Format.table, [max(len(name), n) for name, n in widths.items()])
