from typing import Annotated

from typer import Argument, Option, Typer

from ._options import Data, Format, FormatOption
from ._output import note, print_frame

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Find and download databases.")


@app.command("list")
def list_(data: Data = None, style: FormatOption = Format.table) -> None:
    """Show what is in the data folder, and how to get the rest."""
    from .._files import data_folder
    from ..databases import list_databases

    note(f"Data folder: {data_folder(data)}. The database demo is always there, with simulated scores.")
    print_frame(list_databases(data), style)


@app.command()
def fetch(
    names: Annotated[list[str], Argument(metavar="NAME...", help="csiq, tid2013, kadid10k, cidiq or authors-models.")],
    data: Data = None,
    mirror: Annotated[str | None, Option(metavar="URL", help="Take the same files from this address.")] = None,
) -> None:
    """Download a database that its owners offer openly, or the authors' trained models."""
    from .. import databases

    for name in names:
        print(databases.fetch(name, data, mirror=mirror))
