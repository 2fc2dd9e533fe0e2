from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ._options import Data, Seed, Workers
from ._output import note


def augment(
    database: Annotated[str, Argument(help="A database's name or CSV file. It must have references.")],
    out: Annotated[Path, Option("--out", "-o", help="The folder for the images and manifest.csv.")] = Path("augmented"),
    new_levels: Annotated[int, Option(min=0, help="New levels between each two rated ones.")] = 1,
    tolerance: Annotated[
        float, Option(min=0, help="The change of free energy that a transformation may cause.")
    ] = 0.05,
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
) -> None:
    """Enlarge a database with transformed scenes and new, model-labelled levels (paper 03)."""
    from .._workers.parallel import use_workers
    from ..databases import augment_database, describe, load_database

    with use_workers(workers):
        rated = load_database(database, data)
        note(describe(augment_database(rated, out, new_levels=new_levels, tolerance=tolerance, rng=seed)))
    print(out / "manifest.csv")
