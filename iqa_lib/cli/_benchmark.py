import math
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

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
from ._options import Data, Format, FormatOption, Models, Pair, Scheduler, Seed, Workers, choose_models
from ._output import note, print_aligned, print_frame

if TYPE_CHECKING:
    import pandas as pd

_FEW_IMAGES = 20
_DRAWS, _DRAWS_FOR_LEADS = 1000, 2000


def benchmark(
    metric: Annotated[
        list[str],
        Option(
            "--metric",
            "-m",
            help="A metric's name, your function as FILE.py:NAME, or a file of your predictions. After the file, "
            ":image=COLUMN,score=COLUMN,better=lower overrides what is read. Repeatable.",
        ),
    ],
    database: Databases,
    higher_is_better: Annotated[
        bool | None,
        Option("--higher-is-better/--lower-is-better", help="Which way your own scores run.", show_default=False),
    ] = None,
    ref: Annotated[Path | None, Option(help="The references, for a file that lists none.")] = None,
    pair: Pair = None,
    by_distortion: Annotated[bool, Option("--by-distortion", help="Add a row for each distortion.")] = False,
    leads: Annotated[
        bool, Option("--leads", help="Print only whether each difference in SROCC is significant.")
    ] = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the scatter plots, as PNG, PDF or SVG.")] = None,
    logistic: CurveOption = Curve.five,
    skip_bad: SkipBad = False,
    measurements: Measurements = False,
    model: Models = None,
    style: FormatOption = Format.table,
    data: Data = None,
    seed: Seed = 0,
    workers: Workers = -1,
    scheduler: Scheduler = None,
) -> None:
    """Measure how well metrics, or your own predictions, agree with opinion scores. Intervals are 95%, over scenes."""
    import pandas as pd

    from .._workers.parallel import use_workers
    from ..databases import describe
    from ..evaluation._benchmarking import agreement_table, is_table, needs_images, opened, predict_all, srocc_draws

    check_plot(plot)
    judged = list(map(resolved, metric))
    named = [name for name in judged if isinstance(name, str) and not is_table(name)]
    models, tables, comparisons, scatters = choose_models(named, model or [], data), [], [], []
    loading = {"root": data, "higher_is_better": higher_is_better, "measurements": measurements}
    with use_workers(workers, scheduler), own_code_errors(metric):
        for name in database:
            rated = _with_references(
                opened(name, require_images=needs_images(judged) or bool(ref), **loading), ref, pair
            )
            predicted, rated, learned = predict_all(judged, rated, models, skip_bad)
            note(describe(rated))
            if rated["scene"].is_unique and rated["reference"].isna().all() and not rated.attrs["credit"]:
                note("Each image counts as a scene. If some share an original, add a column scene, or give --ref.")
            if len(rated) < _FEW_IMAGES and logistic.parameters:
                fitted = f"{logistic.name} parameters are fitted to {len(rated)} images"
                note(f"warning: {fitted}, so PLCC and RMSE are too good.")
            has_leads = (leads or style is Format.table) and predicted.shape[1] > 1 and rated["scene"].nunique() > 1
            draws = srocc_draws(predicted, rated, _DRAWS_FOR_LEADS if has_leads else _DRAWS, seed)
            settings = by_distortion, seed, not leads, logistic.parameters
            tables.append(agreement_table(predicted, rated, learned, draws[:_DRAWS], *settings))
            if skip_bad:
                tables[-1]["left_out"] = rated.attrs.get("left_out", 0)
            comparisons += _leads(predicted, rated, draws) if has_leads else []
            scatters += [(predicted[column], rated) for column in predicted]
    table = pd.concat(tables)
    for name, title in table.loc[table["trained_on_it"], ["metric", "database"]].drop_duplicates().to_numpy():
        note(f"warning: the model of {name} was trained on {title}, so its figures there are too good.")
    if plot:
        _draw(scatters, logistic.parameters, plot)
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


def _leads(predicted: "pd.DataFrame", rated: "pd.DataFrame", draws: Any) -> list[tuple[Any, ...]]:
    """Each two metrics once, the better first."""
    from ..evaluation._benchmarking import FEWEST_SCENES, paired_differences

    scenes, order, rows = rated["scene"].nunique(), list(predicted), []
    for first, second, difference, low, high, p in paired_differences(predicted, rated["score"], draws).to_numpy():
        if difference > 0 or (difference == 0 and order.index(first) < order.index(second)):
            real = "too few scenes" if scenes < FEWEST_SCENES else "yes" if low > 0 else "not shown"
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
    for title, count in dict(zip(table["database"], table.get("left_out", ()))).items():
        print(f"Images left out of {title}: {count}")
    if rows and leads:
        print()
    skip = 0 if len({lead[0] for lead in leads}) > 1 else 1
    lines = [(*lead[:4], f"{lead[4]:.3f} to {lead[5]:.3f}", lead[7])[skip:] for lead in leads]
    print_aligned(["database", "srocc of", "minus", "lead", "95% interval", "real"][skip:], lines, Format.table)


def _draw(scatters: "list[tuple[pd.Series, pd.DataFrame]]", parameters: int | None, path: Path) -> None:
    from .._database_table import evidence_of
    from ..evaluation import agreement
    from ..reporting._plots import Scatter, scatter_plots

    plots = []
    for predicted, rated in scatters:
        points, name = (predicted.to_numpy(), rated["score"].to_numpy()), predicted.name
        measured = agreement(*points, parameters=parameters)
        title = f"SROCC {measured['srocc']:.3f}, PLCC {measured['plcc']:.3f}"
        plots.append(Scatter(*points, predicted.attrs["signs"][name], name, f"Score in {rated.attrs['name']}", title))
    evidence = ", ".join(dict.fromkeys(evidence_of(rated) for _, rated in scatters))
    save_plot(scatter_plots(plots, parameters, evidence), path, evidence)
