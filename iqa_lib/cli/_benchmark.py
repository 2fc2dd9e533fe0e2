import io
import math
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._errors import IQAError
from ._options import Data, Format, FormatOption, Models, Pair, Scheduler, Seed, Workers, choose_models
from ._output import note, print_aligned, print_frame

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_SCENES = 6  # were one model ahead on each of five scenes, a sign test would still give p = 0.06
_FEW_IMAGES = 20


def benchmark(
    metric: Annotated[
        list[str], Option("--metric", "-m", help="A metric's name, or a CSV file of your own predictions. Repeatable.")
    ],
    database: Annotated[
        list[str], Option("--database", "-d", help="A database's name, or a CSV file such as `iqa mos`'s. Repeatable.")
    ],
    higher_is_better: Annotated[
        bool | None,
        Option("--higher-is-better/--lower-is-better", help="Which way your own scores run.", show_default=False),
    ] = None,
    ref: Annotated[Path | None, Option(help="The references, for a file that lists none.")] = None,
    pair: Pair = None,
    by_distortion: Annotated[bool, Option("--by-distortion", help="Add a row for each distortion.")] = False,
    leads: Annotated[bool, Option("--leads", help="Print only whether each lead in SROCC is real.")] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the scatter plots, as PNG, PDF or SVG.")] = None,
    model: Models = None,
    style: FormatOption = Format.table,
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Measure how well metrics, or your own predictions, agree with opinion scores. Intervals are 95%, over scenes."""
    import pandas as pd

    from .. import load_database, use_workers
    from .._readers.predictions import is_predictions
    from ..databases import describe
    from ..evaluation._benchmarking import agreement_table, predict_all

    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise IQAError(f"{plot}: give --plot a name that ends with .png, .pdf or .svg.")
    named = [name for name in metric if not is_predictions(name)]
    models, tables, comparisons, scatters = choose_models(named, model or [], data), [], [], []
    with use_workers(workers, scheduler):
        for name in database:
            rated = load_database(name, data, higher_is_better=higher_is_better, require_images=bool(named or ref))
            predicted, rated, learned = predict_all(metric, _with_references(rated, ref, pair), models)
            note(describe(rated))
            if rated["scene"].is_unique and rated["reference"].isna().all() and not rated.attrs["credit"]:
                note("Each image counts as a scene. If some share an original, add a column scene, or give --ref.")
            if len(rated) < _FEW_IMAGES:
                note(f"warning: five parameters are fitted to {len(rated)} images, so PLCC and RMSE are too good.")
            tables.append(
                agreement_table(predicted, rated, learned, by_distortion, 1000, seed, all_intervals=not leads)
            )
            if leads or style is Format.table:
                comparisons += _leads(predicted, rated, seed)
            scatters += [(predicted[column], rated) for column in predicted]
    table = pd.concat(tables)
    for name, title in table.loc[table["trained_on_it"], ["metric", "database"]].drop_duplicates().to_numpy():
        note(f"warning: the model of {name} was trained on {title}, so its figures there are too good.")
    if plot:
        _draw(scatters, plot)
    if leads and not comparisons:
        raise IQAError("A lead needs two metrics and two scenes. Give -m again.")
    if style is Format.table and (leads or sys.stdout.isatty()):
        _print_tables(table[:0] if leads else table, comparisons)
    elif leads:
        print_aligned(["database", "first", "second", "difference", "low", "high", "p", "real"], comparisons, style)
    else:
        print_frame(table, style)
        with redirect_stdout(sys.stderr):  # a script expects a row for each metric, and nothing below
            _print_tables(table[:0], comparisons)


def _with_references(rated: "pd.DataFrame", ref: Path | None, pattern: str | None) -> "pd.DataFrame":
    from .._pairing.account import pair_all

    if ref is None:
        if pattern:
            raise IQAError("--pair looks for references in a folder. Give that as --ref.")
        return rated
    if rated["reference"].notna().any():
        raise IQAError(f"{rated.attrs['name']}: lists its own references. Leave --ref out.")
    images = list(map(Path, rated["image"]))
    found = dict(pair_all(images, Path(os.path.commonpath([image.parent for image in images])), ref, pattern=pattern))
    # A reference that was rated too is its own.
    references = [str(Path(found[image].path).absolute()) if image in found else image for image in rated["image"]]
    return rated.assign(reference=references, scene=references)


def _leads(predicted: "pd.DataFrame", rated: "pd.DataFrame", seed: int) -> list[tuple[Any, ...]]:
    """Each two metrics once, the better first."""
    from ..evaluation import compare_metrics

    scenes, order = rated["scene"].nunique(), list(predicted)
    if scenes < 2 or len(order) < 2:
        return []
    rows = []
    for first, second, difference, low, high, p in compare_metrics(predicted, rated, rng=seed).to_numpy():
        if difference > 0 or (difference == 0 and order.index(first) < order.index(second)):
            real = "too few scenes" if scenes < _FEWEST_SCENES else "yes" if low > 0 else "not shown"
            rows.append((rated.attrs["name"], first, second, difference, low, high, p, real))
    return rows


def _print_tables(table: "pd.DataFrame", leads: list[tuple[Any, ...]]) -> None:
    """A column that says the same on every row is left out."""
    places = [column for column in ("database", "subset") if table[column].nunique() > 1]
    rows = []
    for row in table.to_dict("records"):
        for measure in ("srocc", "krocc", "plcc", "rmse", "outlier_ratio"):
            prefix = "" if measure == "srocc" else f"{measure}_"
            low, high = row.get(f"{prefix}low", math.nan), row.get(f"{prefix}high", math.nan)
            if not math.isnan(value := row.get(measure, math.nan)):
                span = "-" if math.isnan(low) else f"{low:.4f} to {high:.4f}"
                rows.append([row["metric"], *map(row.get, places), row["images"], measure, value, span])
    print_aligned(["metric", *places, "images", "measure", "value", "95% interval"], rows, Format.table)
    for name, model in table.loc[table["model"] != "", ["metric", "model"]].drop_duplicates().to_numpy():
        print(f"{name}: {model}")
    if rows and leads:
        print()
    skip = 0 if len({lead[0] for lead in leads}) > 1 else 1
    lines = [(*lead[:4], f"{lead[4]:.3f} to {lead[5]:.3f}", lead[7])[skip:] for lead in leads]
    print_aligned(["database", "srocc of", "minus", "lead", "95% interval", "real"][skip:], lines, Format.table)


def _draw(scatters: "list[tuple[pd.Series, pd.DataFrame]]", path: Path) -> None:
    import matplotlib.pyplot as plt
    import numpy as np

    from .._files import write_atomically
    from ..evaluation import agreement, fit_logistic
    from ..reporting import panels, use_style

    use_style()
    figure, axes = panels(len(scatters), columns=min(len(scatters), 3), size=(3.8, 3.4))
    for ax, (predicted, rated) in zip(axes, scatters):
        measured = agreement(predicted, rated["score"], parameters=5)
        own = predicted.to_numpy() * predicted.attrs["signs"][predicted.name]  # on the metric's own scale
        finite = own[np.isfinite(own)]
        grid = np.linspace(finite.min(), finite.max(), 200) if finite.size else finite
        ax.scatter(own, rated["score"], s=12, alpha=0.7, linewidth=0)
        ax.set_ylim(ax.get_ylim())
        ax.plot(grid, fit_logistic(own, rated["score"], parameters=5)(grid), color="black", linewidth=1)
        title = f"SROCC {measured['srocc']:.3f}, PLCC {measured['plcc']:.3f}"
        ax.set(xlabel=predicted.name, ylabel=f"score in {rated.attrs['name']} [{rated.attrs['evidence']}]", title=title)
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    plt.close(figure)
    write_atomically(path, picture.getvalue())
    note(f"The scatter plots are in {path}.")
