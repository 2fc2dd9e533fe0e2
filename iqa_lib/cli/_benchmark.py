from typing import Annotated

from typer import Option

from ._options import Data, Format, FormatOption, Models, Scheduler, Seed, Workers, choose_models
from ._output import note, print_frame


def benchmark(
    metric: Annotated[list[str], Option("--metric", "-m", help="A metric's name. Repeatable.")],
    database: Annotated[list[str], Option("--database", "-d", help="A database's name or CSV file. Repeatable.")],
    by_distortion: Annotated[bool, Option("--by-distortion", help="Add a row for each distortion.")] = False,
    model: Models = None,
    style: FormatOption = Format.table,
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Measure how well metrics agree with opinion scores, with 95% intervals over scenes."""
    import pandas as pd

    from .. import evaluation, load_database, use_workers
    from ..databases import describe

    models, tables = choose_models(metric, model or [], data), []
    with use_workers(workers, scheduler):
        for rated in [load_database(name, data) for name in database]:
            note(describe(rated))
            tables.append(evaluation.benchmark(metric, rated, models=models, by_distortion=by_distortion, rng=seed))
    table = pd.concat(tables)
    for name, title in table.loc[table["trained_on_it"], ["metric", "database"]].drop_duplicates().to_numpy():
        note(f"warning: the model of {name} was trained on {title}, so its figures there are too good.")
    print_frame(table, style)
