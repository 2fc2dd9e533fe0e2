from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ._options import Data, Scheduler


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
    parameter: Annotated[
        list[str] | None, Option("--parameter", "-p", metavar="NAME VALUE", help="Set a notebook parameter.")
    ] = None,
    workers: Annotated[int | None, Option("--workers", "-j", help="How many cores to use. By default all.")] = None,
    scheduler: Scheduler = None,
    in_place: Annotated[bool, Option("--in-place", help="Also store the outputs in the notebooks themselves.")] = False,
) -> None:
    """Run the notebooks, and write their figures, tables, claims and HTML copies."""
    from ._runner import parse_parameters, run_notebooks

    flags = {"quick": quick, "workers": workers, "scheduler": scheduler}
    parameters = {name: value for name, value in flags.items() if value} | parse_parameters(parameter or [])
    if not run_notebooks(notebooks or [], parameters, data, out, in_place):
        raise Exit(1)
