from collections.abc import Iterable
from contextlib import suppress
from enum import StrEnum
from itertools import tee
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Exit, Option

from .._errors import IQAError
from ._options import Data, Format, Models, Pair, Scheduler, Workers
from ._output import note, print_rows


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
    maps: Annotated[Path | None, Option(metavar="DIR", help="Draw where psnr, ssim and gmsd see distortion.")] = None,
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
            metavar="N|full|auto",
            help="fusion reduces an image to this shorter side; full judges every pixel, and auto does so up to "
            "1024.  [default: the model's own]",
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
    from .._kernels.compiling import announcing_compilation
    from .._workers.parallel import use_workers
    from ..metrics._scoring.picture import ReadOptions
    from ._batch import score_inputs
    from ._inputs import Inputs, expand_wildcards, lists_references, read_lists
    from ._picking import Pick, print_paths
    from ._score_file import PRINTED_COLUMNS, Row, ScoreFile
    from ._score_metrics import Flags, check_fit, choose_metrics
    from ._score_table import print_table
    from ._summary import print_summary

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
    has_references = bool(ref) or lists_references(lists)
    file = ScoreFile(output) if output and not dry_run else None
    flags = Flags(white, crop_border, "centre" if crop_to_centre else crop_to_common, viewing_size, mask)
    metrics = choose_metrics(metric or [], model or [], data, flags, has_references, file)
    check_fit(metrics, flags, has_references, bool(maps))
    compared = any(one.scorer.metric.needs_reference for one in metrics)
    inputs = Inputs(paths, lists, ref if compared else None, mask, pair if compared else None, maps)
    if dry_run:
        inputs.print_pairs(compared, Format.__members__.get(style, Format.table))
        raise Exit(inputs.close(compared))

    with use_workers(workers, scheduler), announcing_compilation():
        results, for_summary = tee(score_inputs(inputs, metrics, ReadOptions(white, max_megapixels, quiet=True), file))
        rows: Iterable[Row] = (row for _, row in results)
        if file:
            with file.adding():
                rows = list(rows)
        if pick.asked:
            rows = pick.apply(rows, metrics[0].name)
        if as_paths:
            print_paths(rows, b"\n" if style is ScoreFormat.paths else b"\0")
        elif file and not pick.asked:
            pass
        elif style is ScoreFormat.table:
            print_table(rows, inputs.found, metrics)
            print(end="\n" if summary else "")
        elif not summary:  # one stream holds one table
            print_rows(PRINTED_COLUMNS, (row[: len(PRINTED_COLUMNS)] for row in rows), Format(style))
        if summary:
            print_summary(list(for_summary), metrics, None if style is ScoreFormat.latex else Format(style))
    if inputs.maps:
        note(inputs.maps.legend([one.scorer.metric.name for one in metrics]))
    raise Exit(inputs.close(compared))


def _white(text: str | None) -> float | str | None:
    from .._readers.images.ranges import checked_range

    if text in (None, "max"):
        return text
    with suppress(ValueError):
        return checked_range(float(str(text)))
    raise BadParameter("Give the value of white, such as 4095, or max.", param_hint="--data-range")
