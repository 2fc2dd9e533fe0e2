from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from .._errors import IQAError
from .._files import data_folder, staged_folder
from ._options import Data, Format, FormatOption
from ._output import note, print_frame

app = Typer(no_args_is_help=True, rich_markup_mode=None, help="Find and download databases.")


@app.command("list")
def list_(data: Data = None, style: FormatOption = Format.table) -> None:
    """Show what is in the data folder, and how to get the rest."""
    from ..databases import list_databases

    note(f"Data folder: {data_folder(data)}. The database demo is always there, with simulated scores.")
    print_frame(list_databases(data), style)


@app.command()
def fetch(
    names: Annotated[list[str], Argument(metavar="NAME...", help="Such as csiq, kadid10k, raid or authors-models.")],
    data: Data = None,
    mirror: Annotated[str | None, Option(metavar="URL", help="Take the same files from this address.")] = None,
) -> None:
    """Download a database that its owners offer openly, or the authors' trained models."""
    from .. import databases

    for name in names:
        print(databases.fetch(name, data, mirror=mirror))


@app.command()
def measure(
    data: Data = None,
    out: Annotated[Path, Option(help="The folder of tables, which is replaced.")] = Path("data/measurements"),
) -> None:
    """Rebuild the stored measurements from the images, by running every notebook and keeping what it reads."""
    import tempfile

    from .._measurements.tables import read_index, stored_folder
    from ..databases import load_database
    from ._runner import run_notebooks

    if out.exists() and any(out.iterdir()) and not (out / "index.json").exists():
        raise IQAError(f"{out}: holds other files than measurements. Choose another --out.")
    for name in read_index(stored_folder())["databases"]:
        load_database(name, data)  # says how to get one that is missing
    with staged_folder(out.absolute()) as staging, tempfile.TemporaryDirectory() as results:
        folders = str(data_folder(data).absolute()), str(staging)
        first_cell = f"from iqa_lib._measurements.recording import record\nrecord{folders!r}"
        parameters = {"level": "measurements", "all_repeats": True}
        for number in "123456":  # one at a time, since they add to the same tables
            if not all(run_notebooks([number], parameters, data, Path(results), False, first_cell)):
                raise IQAError(f"A notebook failed, so {out} was left as it was.")
    print(out)
