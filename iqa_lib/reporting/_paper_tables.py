"""From methods and databases to the tables and the figure of a paper."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import unknown, warn
from .._files import write_atomically
from .._text import to_csv, to_latex
from .._types import PathLike, Seed
from ..evaluation._methods import as_methods
from ..evaluation._protocol import MEASURES, Experiment, experiments, place_of
from ..evaluation._shared_scenes import shared_scenes
from ..evaluation._significance import LEVEL
from . import _captions as words
from ._display import figure_bytes
from ._plots import Scatter, scatter_plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES = ("overall", "by_distortion", "cross_database", "significance")


def paper_tables(
    methods: Any,
    databases: Any,
    *,
    splits: int = 100,
    train: float = 0.8,
    official_split: bool = False,
    regressor: Any = None,
    parameters: int | None = 5,
    skip_bad: bool = False,
    measurements: bool = False,
    root: PathLike | None = None,
    rng: Seed = 0,
) -> "PaperTables":
    """Compare methods as papers do: on the same random splits by scene, by distortion, and across databases.

    A learned built-in metric is retrained on each split's training scenes, which alone decide its settings. NIQE and
    fusion keep the models that we ship, and a ``Model`` is used as it is.

    Parameters
    ----------
    methods
        One, a list, or a dictionary by the names to show. Each is a metric's name; a function of one's own that gives
        a score or features; a ``Model``; a file or a DataFrame of predictions; or a pair (features, regressor), whose
        features are a name, a function, a file, a DataFrame or an array. In a file's name, ``{database}`` stands for
        each database's.
    databases
        One, a list, or a dictionary by the names to show. Each is what ``load_database`` takes or returns.
    splits, train
        The number of splits, and the share of the scenes to train on.
    official_split
        For a database with a column `split`, train and test as that says, once.
    regressor
        For all that is trained and has none of its own: "svr", "ridge", which is far quicker, or any of
        scikit-learn's. By default a built-in metric's own kind, and otherwise "svr".
    parameters
        Of the logistic behind PLCC and RMSE: 5 or 4, or None for no curve.
    skip_bad
        Leave out, for every method, the images that one of them cannot measure. The tables' notes count them.
    measurements, root
        As for ``load_database``.
    rng
        The seed of the splits.

    Returns
    -------
    PaperTables
        The images are measured by now. Each table is computed when it is first used.

    References
    ----------
    .. [1] A. Mittal, A. K. Moorthy, A. C. Bovik, "No-Reference Image Quality Assessment in the Spatial Domain", IEEE
       TIP 21(12), 2012.
    .. [2] C. Nadeau, Y. Bengio, "Inference for the Generalization Error", Machine Learning 52, 2003.

    Examples
    --------
    >>> tables = paper_tables(["psnr", "brisque"], "demo", splits=5, regressor="ridge")
    >>> tables.overall["demo"].columns.tolist()
    ['srocc', 'krocc', 'plcc', 'rmse']
    """
    listed = as_methods(methods, regressor)
    protocol: dict[str, Any] = {"splits": splits, "train": train, "official_split": official_split, "rng": rng}
    protocol |= {"parameters": parameters, "skip_bad": skip_bad, "measurements": measurements, "root": root}
    found = experiments(listed, databases, **protocol)
    names = dict.fromkeys(name for one in found for name in one.entries)
    return PaperTables(found, sorted(names, key=lambda name: place_of(name, listed)))


class _Sheet(NamedTuple):
    """One table as it is printed."""

    suffix: str  # of its label
    cells: pd.DataFrame
    tested: list[str]  # the database of each column
    shown: list[Experiment]
    measures: list[str]


class PaperTables:
    """The outcome of :func:`paper_tables`. Its tables are DataFrames, computed when they are first used.

    Examples
    --------
    >>> tables = paper_tables(["psnr", "ssim"], "demo", splits=5)
    >>> tables.latex("overall").splitlines()[0]
    '\\\\begin{table}'
    """

    def __init__(self, experiments: list[Experiment], methods: list[str]) -> None:
        self._experiments = {one.title: one for one in experiments}
        self._methods = pd.Index(methods, name="method")

    def __repr__(self) -> str:
        return f"{self.overall.to_string(float_format='{:.3f}'.format, na_rep='')}\n{self.caption()}"

    @cached_property
    def per_split(self) -> pd.DataFrame:
        """A row for each database, method and split, on all test images."""
        parts = {title: one.overall.drop(columns="subset") for title, one in self._experiments.items()}
        return pd.concat(parts, names=["database", None]).reset_index("database").reset_index(drop=True)

    @cached_property
    def overall(self) -> pd.DataFrame:
        """The median over the splits. A row for each method, and columns by database and measure."""
        return self._medians(self.per_split, ["database"])

    @cached_property
    def by_distortion(self) -> pd.DataFrame:
        """The same, with columns by database, distortion and measure. A database of one distortion has none."""
        parts = [one.by_distortion.assign(database=title) for title, one in self._experiments.items()]
        rows = pd.DataFrame([row for part in parts for row in part.to_dict("records")])
        return self._medians(rows.rename(columns={"subset": "distortion"}), ["database", "distortion"])

    @cached_property
    def cross_database(self) -> pd.DataFrame:
        """Columns by the database `trained_on`, the one `tested_on`, and measure. Empty if no method learns."""
        for (trained, tested), count in self._shared.items():
            if count:
                total = self._experiments[tested].database["scene"].nunique()
                warn(
                    f"{count} of the {total} scenes of {tested} are in {trained} too, which flatters training on that."
                )
        pairs = [(self._experiments[trained], self._experiments[tested]) for trained, tested in self._shared]
        rows = [row for trained, tested in pairs for row in trained.tested_on(tested)]
        return self._medians(pd.DataFrame(rows), ["trained_on", "tested_on"])

    @cached_property
    def p_values(self) -> pd.DataFrame:
        """Of the difference in SROCC. A row for each method, and columns by database and the method `against`."""
        return self._matrices("p")

    @cached_property
    def significance(self) -> pd.DataFrame:
        """Like ``p_values``: 1 where the row's method is better at the 5% level, -1 where worse, and otherwise 0."""
        return np.sign(self._matrices("difference")) * (self.p_values < LEVEL) + 0.0

    @property
    def evidence(self) -> str:
        """The databases' labels, such as "human"."""
        return words.evidence(list(self._experiments.values()))

    def caption(self, table: str = "overall") -> str:
        """What a table or "scatter" shows, with its evidence, its data, and how each method was treated."""
        return " ".join(self._sentences(table))

    def latex(
        self, table: str = "overall", *, measures: str | Sequence[str] | None = None, caption: str = "", label: str = ""
    ) -> str:
        """A table for LaTeX with booktabs, with the best in bold. It is laid out for IEEEtran's two columns.

        Parameters
        ----------
        table
            "overall" or "cross_database"; or "by_distortion" or "significance", which give one for each database.
        measures
            Some of "srocc", "krocc", "plcc" and "rmse". By default all. By distortion, each gets its own table.
        caption, label
            In place of ours. The evidence is added to the caption.
        """
        sheets, parts = list(self._sheets(table, measures)), []
        for sheet in sheets:
            cells = _spelled(sheet.cells, table)
            options: dict[str, Any] = {"decimals": 0}
            if table != "significance":
                kinds = {
                    new: old[-1] if isinstance(old, tuple) else sheet.measures[0]
                    for new, old in zip(cells, sheet.cells)
                }
                options["best"] = {column: "min" if kind == "rmse" else "max" for column, kind in kinds.items()}
                places = [_rmse_decimals(self._experiments[title]) for title in sheet.tested]
                options["decimals"] = {key: own if kinds[key] == "rmse" else 3 for key, own in zip(cells, places)}
            seen = [[self._experiments[title].has_seen(name) for title in sheet.tested] for name in sheet.cells.index]
            options["marks"] = np.where(seen, words.SEEN, "")
            options["label"] = (label or f"tab:{table}") + (sheet.suffix if sheets[1:] or not label else "")
            options["note"] = " ".join(self._notes(table, sheet.measures, sheet.shown))
            title = caption.rstrip(".") or words.title(table, sheet.measures, sheet.shown)
            parts.append(to_latex(cells, f"{title}. {words.evidence_sentence(sheet.shown)}", **options))
        return "\n".join(parts)

    def scatter(self) -> "Figure":
        """Each method on each database: the test images of its median split, and the curve that the table used."""
        plots = []
        for title, one in self._experiments.items():
            for name, result in one.evaluations.items():
                plcc = result.agreement.set_index("split")["plcc"]
                split = (plcc - plcc.median()).abs().idxmin()
                rows = result.predictions[result.predictions["split"] == split]
                points = rows["predicted"].to_numpy(), one.database["score"].to_numpy(float)[rows["row"]]
                labels = words.spelled(name) + words.SEEN * one.has_seen(name), f"Score in {words.spelled(title)}"
                plots.append(Scatter(*points, one.entries[name].sign, *labels, f"PLCC {plcc[split]:.3f}"))
        return scatter_plots(plots, one.parameters, self.evidence)

    def save(self, folder: PathLike, tables: str | Sequence[str] = (*TABLES, "scatter")) -> list[Path]:
        """Write each table that applies as LaTeX and CSV, and the scatter plots as PDF and SVG. Returns the files."""
        files: dict[str, str | bytes] = {}
        for table in [tables] if isinstance(tables, str) else tables:
            if table == "scatter":
                figure = self.scatter()
                files |= {f"scatter.{kind}": figure_bytes(figure, kind) for kind in ("pdf", "svg")}
                files["scatter.txt"] = self.caption("scatter") + "\n"
            elif latex := self.latex(table):
                files |= {f"{table}.tex": latex, f"{table}.csv": to_csv(self._long(table))}
        for name, content in files.items():
            write_atomically(Path(folder, name), content)
        return [Path(folder, name) for name in files]

    def _long(self, table: str) -> pd.DataFrame:
        """A row for each cell, with the same columns for every table."""
        rows, frame = [], getattr(self, table)
        for key, column in frame.items():
            about = dict(zip(frame.columns.names, key))
            one = self._experiments[about.get("database") or about["tested_on"]]
            for method, value in column.dropna().items():
                row = {"table": table, "method": method, "database": one.title, "distortion": "all", "measure": "srocc"}
                row |= about | {
                    "value": value,
                    "evidence": words.evidence([one]),
                    "trained_on_it": one.has_seen(method),
                }
                row |= {"images": len(one.database), "left_out": one.database.attrs.get("left_out", 0)}
                row["p"] = self.p_values.loc[method, key] if table == "significance" else np.nan
                row["shared_scenes"] = self._shared[key[:2]] if table == "cross_database" else None
                rows.append(row)
        columns = "table method database distortion trained_on against measure value p images left_out shared_scenes"
        return pd.DataFrame(rows, columns=[*columns.split(), "trained_on_it", "evidence"])

    @cached_property
    def _shared(self) -> dict[tuple[str, str], int]:
        """For each pair of a training and a test database, how many scenes of the second are in the first."""
        return {
            (trained.title, tested.title): shared_scenes(tested.database, trained.database)
            for trained, tested in permutations(self._experiments.values(), 2)
            if any(entry.regressor is not None and name in tested.entries for name, entry in trained.entries.items())
        }

    def _medians(self, rows: pd.DataFrame, levels: list[str]) -> pd.DataFrame:
        columns = {
            (*key, measure): part.groupby("method")[measure].median()
            for key, part in (rows.groupby(levels, sort=False) if len(rows) else ())
            for measure in MEASURES
        }
        return self._frame(columns, [*levels, "measure"])

    def _matrices(self, value: str) -> pd.DataFrame:
        columns = {
            (title, name): one.comparisons[one.comparisons["second"] == name].set_index("first")[value]
            for title, one in self._experiments.items()
            for name in one.entries
            if len(one.entries) > 1
        }
        return self._frame(columns, ["database", "against"])

    def _frame(self, columns: dict[Any, pd.Series], levels: list[str]) -> pd.DataFrame:
        """Each level is sorted in an order of our own, so that pandas can select by it without a warning."""
        usual = {"measure": MEASURES, "against": list(self._methods)}
        usual |= dict.fromkeys(["database", "trained_on", "tested_on"], list(self._experiments))
        orders = [usual.get(level) or sorted({key[depth] for key in columns}) for depth, level in enumerate(levels)]
        keys = sorted(columns, key=lambda key: [order.index(part) for order, part in zip(orders, key)])
        codes = [[order.index(key[depth]) for key in keys] for depth, order in enumerate(orders)]
        values = np.reshape([columns[key].reindex(self._methods) for key in keys], (len(keys), len(self._methods)))
        return pd.DataFrame(values.T.astype(float), self._methods, pd.MultiIndex(orders, codes, names=levels))

    def _sentences(self, table: str) -> list[str]:
        """The title, the evidence, and the notes."""
        shown = list(self._experiments.values())
        if table != "scatter":
            shown = list({one.title: one for sheet in self._sheets(table, None) for one in sheet.shown}.values())
        if not shown:
            return []
        title = words.title(table, MEASURES, shown)
        return [f"{title}.", words.evidence_sentence(shown), *self._notes(table, MEASURES, shown)]

    def _notes(self, table: str, measures: list[str], shown: list[Experiment]) -> list[str]:
        return words.notes(table, measures, shown, self._shared if table == "cross_database" else {})

    def _sheets(self, table: str, measures: str | Sequence[str] | None) -> Iterator[_Sheet]:
        if table not in TABLES:
            raise unknown("table", table, TABLES)
        asked = {name.lower() for name in ([measures] if isinstance(measures, str) else measures or MEASURES)}
        for name in asked - set(MEASURES):
            raise unknown("measure", name, MEASURES)
        chosen = [name for name in MEASURES if name in asked]
        frame, everything = getattr(self, table), list(self._experiments.values())
        if frame.empty:
            return
        if table in ("overall", "cross_database"):
            part = frame.loc[:, frame.columns.get_level_values("measure").isin(chosen)]
            yield _Sheet("", part, [key[-2] for key in part], everything, chosen)
            return
        for title in frame.columns.unique("database"):
            part, shown = frame[title].loc[list(self._experiments[title].entries)], [self._experiments[title]]
            if table == "significance":
                yield _Sheet(f"-{title}", part, [title] * part.shape[1], shown, [])
            for measure in chosen if table == "by_distortion" else ():
                cells = part.xs(measure, axis=1, level="measure")
                yield _Sheet(f"-{title}-{measure}", cells, [title] * cells.shape[1], shown, [measure])


def _rmse_decimals(experiment: Experiment) -> int:
    """Two on a scale of 100, and three on a scale of 5."""
    return max(3 - math.floor(math.log10(experiment.database["score"].std() or 1)), 0)


def _spelled(cells: pd.DataFrame, table: str) -> pd.DataFrame:
    keys = [[words.spelled(part) for part in (key if isinstance(key, tuple) else [key])] for key in cells]
    if table == "cross_database":
        keys = [[f"Trained on {trained}", *others] for trained, *others in keys]
    if table == "by_distortion":
        keys = [[" ".join(map(words.spelled, name.split("_")))] for [name] in keys]
    index = pd.Index(map(words.spelled, cells.index), name="Method")
    return pd.DataFrame(cells.to_numpy(), index, pd.MultiIndex.from_tuples(map(tuple, keys)))
