from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import IQAError, unknown
from ._options import Data, Scheduler
from ._output import note


def join_parameters(words: list[str]) -> list[str]:
    """Turn papermill's `-p NAME VALUE` into the single value that a repeatable option can take."""
    joined, rest = [], list(words)
    while rest:
        joined.append(rest.pop(0))
        if words[0] == "reproduce" and joined[-1] in ("-p", "--parameter") and len(rest) > 1 and "=" not in rest[0]:
            joined.append(f"{rest.pop(0)}={rest.pop(0)}")
    return joined


def reproduce(
    notebooks: Annotated[
        list[str] | None, Argument(metavar="[NN]...", help="Numbers from 00 to 06. By default all.")
    ] = None,
    data: Data = None,
    out: Annotated[Path | None, Option(help="The results folder. By default $IQA_OUT, then figures.")] = None,
    quick: Annotated[bool, Option("--quick", help="Fewer scenes and repeats, to see that everything runs.")] = False,
    all_repeats: Annotated[bool, Option("--all-repeats", help="As many repeats as the committed run made.")] = False,
    level: Annotated[
        str | None, Option(metavar="NAME", help="images, measurements or demo. By default the first that is at hand.")
    ] = None,
    parameter: Annotated[
        list[str] | None, Option("--parameter", "-p", metavar="NAME VALUE", help="Set a notebook parameter.")
    ] = None,
    workers: Annotated[int | None, Option("--workers", "-j", help="How many cores to use. By default all.")] = None,
    scheduler: Scheduler = None,
    in_place: Annotated[bool, Option("--in-place", help="Also store the outputs in the notebooks themselves.")] = False,
    no_book: Annotated[bool, Option("--no-book", help="Do not build the book afterwards.")] = False,
    book_only: Annotated[bool, Option("--book-only", help="Run nothing. Build the book from stored outputs.")] = False,
) -> None:
    """Run the notebooks, write their figures, tables and claims, and bind them as a book."""
    from .._book.runs import committed_runs, read_run
    from .._files import results_folder
    from .._runs.levels import LEVELS
    from ._closing import closing_report
    from ._runner import parse_parameters, run_notebooks

    flags: dict[str, Any] = {"quick": quick, "workers": workers, "scheduler": scheduler}
    flags |= {"all_repeats": all_repeats, "level": level}
    parameters = {name: value for name, value in flags.items() if value} | parse_parameters(parameter or [])
    if parameters.get("level") not in (None, *LEVELS):
        raise unknown("level", parameters["level"], LEVELS)
    out = results_folder(parameters.get("out_dir") or out).absolute()
    if book_only:
        if notebooks or parameters or data or in_place or no_book:
            raise IQAError("--book-only runs no notebook, and takes only --out. Leave out the rest, or that flag.")
        _bind(out)
        return
    committed = committed_runs()
    folders = run_notebooks(notebooks or [], parameters, data, out, in_place)
    try:
        if any(folders) and not no_book:
            _bind(out)
    finally:
        note("\n" + closing_report([read_run(folder) for folder in folders if folder], committed))
    if not all(folders):
        raise IQAError(f"{folders.count(None)} of {len(folders)} notebooks failed; see above.")


def _bind(out: Path) -> None:
    note("Building the book, whose entry page is:")
    try:
        from .._book.build import build_book

        print(build_book(out))
    except Exception as error:  # Sphinx and its extensions raise errors of every kind
        cause = error if isinstance(error, IQAError) else f"{type(error).__name__}: {error}"
        raise IQAError(
            f"The book was not built. {cause}\nThe results in {out} are untouched. "
            "`iqa reproduce --book-only` tries again, without running a notebook."
        ) from error
