"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._errors import IQAError

if TYPE_CHECKING:
    from ..learning import Model


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


FormatOption = Annotated[Format, Option("--format", help="How to print the results.")]
Data = Annotated[Path | None, Option("--data", help="The folder of databases. By default $IQA_DATA, then data/raw.")]
Workers = Annotated[int, Option("--workers", "-j", help="How many cores to use; -1 takes all.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")]
Seed = Annotated[int, Option("--seed", min=0, help="The seed of everything random.")]
Pair = Annotated[
    str | None,
    Option(
        "--pair",
        metavar="PATTERN",
        help="Pair with --ref by a pattern, as in '{scene}_*' or '{scene}_fake={scene}_real'.",
    ),
]
Models = Annotated[
    list[str] | None,
    Option(
        "--model",
        help="A shipped model such as iqa-lib/pixels, 'authors' or their folder, or an .npz file from `iqa train`. "
        "Repeatable.",
    ),
]


def choose_models(metrics: list[str], models: list[str], data: Path | None) -> "dict[str, Model]":
    """An .npz file goes to the metric that it is for; the authors' models go to every other learned metric."""
    if not models:
        return {}
    from .._files import data_folder
    from ..learning import load_model
    from ..metrics import get_metric

    learned = [name for name in metrics if get_metric(name).learned]
    chosen: dict[str, Model] = {}
    for model in sorted(models, key=lambda model: metric_of(model) is None):
        own = metric_of(model)
        takers = [name for name in learned if (get_metric(name).name == own if own else name not in chosen)]
        if not takers and not own and chosen:
            raise IQAError(f"Each metric has a model already, so {model} is one too many. Run once for each model.")
        if not takers:
            raise IQAError(
                f"The model {model} fits none of the metrics asked for. Add -m {own or 'with a learned metric'}."
            )
        place = data_folder(data) if model == "authors" and data else model
        chosen |= {name: load_model(name, place) for name in takers}
    return chosen


def metric_of(model: str) -> str | None:
    """The metric that an .npz model is for."""
    if not (model.lower().endswith(".npz") and Path(model).is_file()):
        return None
    from ..learning._model import read_model

    return read_model(Path(model)).metric
