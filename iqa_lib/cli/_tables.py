import re
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from .._errors import IQAError
from ._judging import (
    Curve,
    CurveOption,
    Databases,
    Measurements,
    SkipBad,
    check_plot,
    own_code_errors,
    resolved,
    save_plot,
)
from ._options import Data, Format, Models, Scheduler, Seed, Workers, choose_models
from ._output import note, print_aligned, print_frame, use_utf8

if TYPE_CHECKING:
    from ..reporting import PaperTables


class Table(StrEnum):
    overall = "overall"
    by_distortion = "by_distortion"
    cross_database = "cross_database"
    significance = "significance"


class Style(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


_NEEDS = {
    "by_distortion": "a database of several distortions, with six test images of one",
    "cross_database": "two databases, and a method that learns",
    "significance": "two methods",
}


def tables(
    database: Databases,
    metric: Annotated[
        list[str] | None,
        Option(
            "--metric",
            "-m",
            help="A metric's name, your function as FILE.py:NAME, or a file of predictions, in whose name {database} "
            "stands for each database's. LABEL= in front names it in the tables, as it does a database. Repeatable.",
        ),
    ] = None,
    features: Annotated[
        list[str] | None, Option(help="Features to train on: FILE.py:NAME, a file with a row an image, or a metric.")
    ] = None,
    regressor: Annotated[
        str | None,
        Option(help="svr, ridge (far quicker) or FILE.py:NAME. By default a built-in metric's own kind, or else svr."),
    ] = None,
    splits: Annotated[int, Option(min=1, help="The number of random splits by scene.")] = 100,
    train: Annotated[float, Option(help="The share of the scenes to train on, or from 1 their number.")] = 0.8,
    official_split: Annotated[
        bool, Option("--official-split", help="Where a database has a column split, train and test as that says.")
    ] = False,
    table: Annotated[list[Table] | None, Option(help="Compute only this table. Repeatable.")] = None,
    out: Annotated[
        Path | None, Option("--out", "-o", help="A folder for the tables as LaTeX and CSV, and the scatter plots.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the scatter plots, as PNG, PDF or SVG.")] = None,
    logistic: CurveOption = Curve.five,
    skip_bad: SkipBad = False,
    measurements: Measurements = False,
    model: Models = None,
    style: Annotated[Style, Option("--format", help="How to print the results.")] = Style.table,
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Make a paper's tables: medians over splits by scene, by distortion, across databases, and significance.

    A learned metric is retrained on each split's training scenes, unless it is niqe or fusion, or has a --model.
    """
    if not metric and not features:
        raise BadParameter("Give a method, with -m or --features.")
    from .._workers.parallel import use_workers
    from ..evaluation._methods import Labelled
    from ..reporting import paper_tables

    check_plot(plot)
    methods = _methods(metric or [], features or [], model or [], data)
    rated = [Labelled(*_labelled(text)) for text in database]
    code = [_labelled(text)[1] for text in [*(metric or []), *(features or []), regressor or ""]]
    with use_workers(workers, scheduler), own_code_errors(code):
        results = paper_tables(
            methods,
            rated,
            splits=splits,
            train=train,
            official_split=official_split,
            regressor=regressor and resolved(regressor),
            parameters=logistic.parameters,
            skip_bad=skip_bad,
            measurements=measurements,
            root=data,
            rng=seed,
        )
        names = [name.value for name in dict.fromkeys(table or Table) if not getattr(results, name).empty]
        for name in set(table or ()) - set(names):
            raise IQAError(f"The table {name} needs {_NEEDS[name]}.")
        if out:
            saved = results.save(out, names if table else [*names, "scatter"])
            note(f"Saved in {out}: {', '.join(path.name for path in saved)}.")
        if plot:
            save_plot(results.scatter(), plot, results.evidence)
    _print(results, names, style)


def _labelled(text: str) -> tuple[str, str]:
    """In ssim:color=true, the part before the equals sign is no label."""
    found = re.fullmatch(r"([^:=]+)=(.+)", text)
    return (found[1], found[2]) if found and not Path(text.partition(":")[0]).exists() else ("", text)


def _methods(metrics: list[str], features: list[str], models: list[str], data: Path | None) -> Any:
    from ..evaluation._benchmarking import is_table
    from ..evaluation._methods import Labelled

    given = [(label, resolved(text)) for label, text in map(_labelled, metrics)]
    chosen = choose_models([one for _, one in given if isinstance(one, str) and not is_table(one)], models, data)
    methods = [
        (label or one, chosen[one]) if isinstance(one, str) and one in chosen else (label, one) for label, one in given
    ]
    methods += [(label, (resolved(text), None)) for label, text in map(_labelled, features)]
    return [Labelled(*method) for method in methods]


def _print(results: "PaperTables", names: list[str], style: Style) -> None:
    import pandas as pd

    if style is Style.latex:
        use_utf8()
        print("\n".join(map(results.latex, names)), end="")
        return
    notes: dict[str, None] = {}
    for name in names:
        title, evidence, *others = results._sentences(name)
        notes |= dict.fromkeys(others)
        if style is Style.table:
            print(f"{title} {evidence}")
            (_print_matrices if name == "significance" else _print_figures)(results, name)
    if style is Style.table:
        print(*(textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False) for line in notes), sep="\n")
    else:
        note("\n".join(notes))
        print_frame(pd.concat(map(results._long, names)), Format(style))


def _print_figures(results: "PaperTables", name: str) -> None:
    cells = results._long(name).rename(columns={"database": "tested_on"} if name == "cross_database" else {})
    cells["method"] += cells["trained_on_it"].map({True: " †", False: ""})
    places = [*getattr(results, name).columns.names[:-1], "method"]
    rows = [[*key, *part["value"]] for key, part in cells.groupby(places, sort=False)]
    print_aligned([*places, *cells["measure"].unique()], rows, Format.table)
    print()


def _print_matrices(results: "PaperTables", name: str) -> None:
    for sheet in results._sheets(name, None):
        rows = sheet.cells.astype("Int64").itertuples(name=None)
        print_aligned([sheet.shown[0].title, *sheet.cells.columns], list(rows), Format.table)
        print()
