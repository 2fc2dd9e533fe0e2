from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .._errors import IQAError
from ._options import Data, Format, FormatOption, Models, Scheduler, Workers, choose_models, metric_of
from ._output import note, print_rows


def score(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Images, or folders to search for them.")],
    metric: Annotated[
        list[str] | None,
        Option(
            "--metric",
            "-m",
            help="Repeatable, with options as in psnr_hma:color=true. By default fusion; with --ref, psnr and ssim.",
        ),
    ] = None,
    ref: Annotated[Path | None, Option(help="The reference image, or a folder of them to pair by name.")] = None,
    model: Models = None,
    style: FormatOption = Format.table,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Add rows to this CSV file, skipping those it has.")
    ] = None,
    data_range: Annotated[float | None, Option(help="The value of white, for 12-bit or float images.")] = None,
    max_megapixels: Annotated[float | None, Option(help="Refuse larger images.  [default: 200]")] = None,
    data: Data = None,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Score images. A file that cannot be scored is reported, and the rest go on."""
    from .._jit import announcing_compilation
    from .._parallel import use_workers
    from .._scoring import Scorer
    from ._batch import COLUMNS, Batch
    from ._score_file import ScoreFile

    implied = [name for name in map(metric_of, model or []) if name]
    names = list(dict.fromkeys(metric or implied or (["psnr", "ssim"] if ref else ["fusion"])))
    models = choose_models(names, model or [], data)
    scorers = {name: Scorer.of(name, models.get(name)) for name in names}
    if output and style is Format.json:
        raise IQAError("--output writes CSV, which can be resumed. For JSON, leave it out and redirect the output.")
    batch = Batch(scorers, ref, {"data_range": data_range, "max_megapixels": max_megapixels})
    with use_workers(workers, scheduler), announcing_compilation():
        if output:
            with ScoreFile(output) as file:
                for row in batch.rows(paths, skip=file.has):
                    file.add(row)
            note(f"{output}: {file.added} rows added to {file.earlier}.")
        elif style is Format.table:
            models_width = max(len("model"), *(len(scorer.model_name) for scorer in scorers.values()))
            widths = [max(map(len, ["metric", *names])), 8, 16, models_width, 26, 0]
            rows = (
                (
                    r.metric,
                    r.score,
                    f"{r.better} is better",
                    r.model or "-",
                    r.distortions or "-",
                    r.image + f"  ({r.warning})" * bool(r.warning),
                )
                for r in batch.rows(paths)
            )
            print_rows(["metric", "score", "direction", "model", "likely distortion", "image"], rows, style, widths)
        else:
            print_rows(COLUMNS, batch.rows(paths), style, [])
    if batch.failures:
        raise Exit(1)
