from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .._errors import IQAError
from ._options import Data, Scheduler, Seed, Workers


def train(
    names: Annotated[list[str] | None, Argument(metavar="[METRIC]...", help="By default every learned metric.")] = None,
    metric: Annotated[list[str] | None, Option("--metric", "-m", help="Another way to name a metric.")] = None,
    database: Annotated[
        str | None,
        Option(
            "--database",
            "-d",
            help="A name or CSV file; for niqe also a folder of pristine images. By default the shipped model's.",
        ),
    ] = None,
    out: Annotated[Path, Option("--out", "-o", help="A folder for METRIC.npz, or the .npz file itself.")] = Path(
        "models"
    ),
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Rebuild the shipped models, or train on your own database. Use the result with --model."""
    from .._workers.parallel import use_workers
    from ..databases import load_database
    from ..metrics import get_metric, list_metrics
    from ..training import fit_niqe
    from ..training import train as train_model

    asked = [get_metric(name).name for name in [*(names or []), *(metric or [])]]
    asked = asked or [entry.name for entry in list_metrics() if entry.learned]
    if out.suffix == ".npz" and len(asked) > 1:
        raise IQAError(f"{out}: one file holds one model. Name one metric, or give a folder.")
    pristine = Path(database) if database and Path(database).is_dir() and asked == ["niqe"] else None
    with use_workers(workers, scheduler):
        rated = load_database(database, data) if database and not pristine else None
        for name in asked:
            model = fit_niqe(pristine) if pristine else train_model(name, rated, root=data, seed=seed)
            model.save(path := out if out.suffix == ".npz" else out / f"{name}.npz")
            print(f"{path} [{model.evidence}]: {model.note}", flush=True)
