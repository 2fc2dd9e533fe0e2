"""Everything that one run of a notebook leaves behind."""

import io
import math
import platform
import re
import sys
from collections.abc import Iterable
from contextlib import redirect_stderr
from functools import partial
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from .._database_table import EVIDENCE, evidence_of
from .._errors import IQAError, NeedsImagesError, unknown
from .._files import results_folder
from .._readers.databases.public import MissingDatabaseError
from .._runs.levels import LEVELS, best_at_hand, level_of
from .._runs.storage import COLUMNS, YOURS, store_results
from .._text import to_csv, to_latex
from .._types import PathLike
from .._version import __version__
from ..databases import describe
from ..subjective import find_votes
from ._display import rendered, say, show_caption, show_folded, show_table
from ._ledger import ledger_verdict, published_claims, verdict
from ._plots import use_style

_PACKAGES = ("numpy", "scipy", "scikit-learn", "scikit-image", "pandas", "numba", "pillow", "pywavelets", "pyswarms")


class Report:
    """Collects a notebook's figures, tables and claims. ``finish`` writes them all at once.

    Committed results are never replaced: a run that would do so goes to the subfolder `yours`. If the folder holds
    results on human scores that this run lacks, or a full run while this one is quick, the new results go to a
    subfolder (demo, other or quick) too.

    Parameters
    ----------
    name
        The notebook's name, such as "01_biqi".
    out
        By default ``$IQA_OUT``, then ``figures``.
    seed
        The run's seed, for its record, ``run.json``.
    quick, all_repeats
        Which of :meth:`sizes` to take.
    level
        "images", "measurements" or "demo". By default the first of these that is at hand.
    data_dir
        By default ``$IQA_DATA``, then ``data/raw``.
    **settings
        Kept in the record.

    Examples
    --------
    >>> report = Report("07_example", "results", quick=True)
    >>> report.sizes(splits=(1000, 200, 4)).splits
    4
    """

    def __init__(
        self,
        name: str,
        out: PathLike | None = None,
        *,
        seed: int = 0,
        quick: bool = False,
        all_repeats: bool = False,
        level: str | None = None,
        data_dir: PathLike | None = None,
        **settings: Any,
    ) -> None:
        use_style()
        self._name, self._out, self._paper = name, results_folder(out), name.partition("_")[0]
        self._record: dict[str, Any] = {"format": "iqa-run/1", "notebook": name, "seed": seed, "quick": quick}
        self._record |= {"all_repeats": all_repeats and not quick, "settings": settings}
        # A release's program may have used the name `level` for a setting of its own.
        if not isinstance(level, str | None):
            settings["level"], level = level, None
        if level is not None and level not in LEVELS:
            raise unknown("level", level, LEVELS)
        self._asked_level, self._data_dir = level, data_dir
        self._levels: set[str] = set()
        self._missing: dict[str, str] = {}
        self._skipped: dict[str, str] = {}
        self._data: dict[str, dict[str, Any]] = {}
        self._files: dict[str, bytes] = {}
        self._published = published_claims(self._paper)
        self._results: dict[str, dict[str, Any]] = {}
        self._credited: set[str] = set()

    @property
    def level(self) -> str:
        """The level of the databases that have been used so far."""
        return " and ".join(sorted(self._levels - {"demo"})) or "demo"

    def sizes(self, **choices: tuple[Any, Any, Any]) -> SimpleNamespace:
        """Pick each size from its values for a run with all the repeats, a usual run and a quick one."""
        column = 2 if self._record["quick"] else 0 if self._record["all_repeats"] else 1
        fewer = [name for name, values in choices.items() if column == 1 and values[1] != values[0]]
        if fewer and not self._record.get("fewer_repeats"):
            self._record["fewer_repeats"] = True
            show_folded("This run makes fewer repeats than the committed one. `all_repeats = True` makes them all.", "")
        return SimpleNamespace(**{name: values[column] for name, values in choices.items()})

    def database(
        self, name: PathLike, *, require_images: bool = True, needs: Iterable[str] | bool = True
    ) -> pd.DataFrame | None:
        """A database with its images if they are here, or else with our measurements of them, or else None.

        Parameters
        ----------
        name
            As for ``load_database``.
        require_images
            If False, all of its scores, with or without images.
        needs
            Metrics that must be among the measurements; or False, if only the pixels will do.
        """
        try:
            return best_at_hand(name, self._data_dir, self._asked_level, require_images, needs)
        except NeedsImagesError as error:
            say(str(error))
            self._missing[str(name)] = str(error)
        except MissingDatabaseError as error:
            self._missing[str(name)] = str(error)
        return None

    def votes(self, name: str) -> pd.DataFrame | None:
        """A published set of raw votes, if it is in the data folder."""
        with redirect_stderr(io.StringIO()):
            return None if self._asked_level == "demo" else find_votes(name, self._data_dir)

    def skip(self, what: str, needs: str) -> None:
        """Say in a line that a part is left out for want of data, and name it in the closing report."""
        needs = needs.removeprefix("needs ").rstrip(".")
        self._skipped[what] = needs
        say(f"*Skipped: {what}. It needs {needs}.*")

    @property
    def published(self) -> pd.Series:
        """The paper's numbers, by key."""
        return pd.to_numeric(self._published["published"], errors="coerce").dropna()

    def uses(self, data: pd.DataFrame, name: str | None = None) -> str:
        """Record a database or a table of votes, say in a line what it is, and return its evidence label."""
        name, evidence = name or data.attrs.get("name", "votes"), evidence_of(data)
        credit, note = data.attrs.get("credit", ""), data.attrs.get("note", "")
        if "observer" in data:
            size = f"{len(data)} votes by {data['observer'].nunique()} observers"
            about = f"{name} [{evidence}]: {size}. {credit}".strip()
        else:
            size = f"{len(data)} images of {data['scene'].nunique()} scenes"
            about = describe(data).replace(data.attrs["name"], name, 1)
        self._announce(level_of(data))
        if name not in self._data:
            show_folded(f"{name} [{evidence}]: {size}. {'' if credit in self._credited else credit}".strip(), note)
        self._credited.add(credit)
        self._data[name] = {"name": name, "evidence": evidence, "rows": len(data), "description": about}
        return evidence

    def _announce(self, level: str | None) -> None:
        if level is None or level in self._levels or (level == "demo" and self._levels):
            return
        self._levels.add(level)
        fell_back = level == "demo" and self._asked_level != "demo"
        reasons = [f"{name}: {why}" for name, why in self._missing.items() if fell_back]
        say(f"**Level: {level}.** {LEVELS[level]}", *reasons[:1])

    def figure(
        self, figure: Figure, name: str, evidence: str | None, *, caption: str = "", photographs: bool = False
    ) -> None:
        """Show and keep a figure, stamped with its evidence. None is for illustrations that involve no scores.

        The ``caption`` says what to see. With ``photographs`` it is kept as JPEG, which is too coarse for damage.
        """
        if evidence is not None:
            figure.text(1, 0, f"evidence: {_checked(evidence)}", ha="right", va="top", color="0.35", fontsize=8)
        picture = self._files[f"{name}.{'jpg' if photographs else 'png'}"] = rendered(figure, photographs)
        display(Image(picture, format="jpeg" if photographs else "png", alt=name.replace("_", " ")))
        if caption:
            show_caption(caption)

    def table(self, table: pd.DataFrame, name: str, evidence: str | None = None, *, show: bool = True) -> None:
        """Show and keep a table, as CSV and LaTeX. Without ``evidence``, it must have a column of that name."""
        labelled = table.copy()
        if labelled.columns.nlevels > 1:
            labelled.columns = [" ".join(map(str, levels)).strip() for levels in labelled.columns]
        if evidence is not None:
            labelled["evidence"] = _checked(evidence)
        elif "evidence" not in labelled:
            raise IQAError(f"The table {name} does not say what its evidence is. Give the label, or add that column.")
        flat = labelled.reset_index(drop=isinstance(table.index, pd.RangeIndex) and table.index.name is None)
        self._files[f"{name}.csv"] = to_csv(flat, digits=6).encode()
        self._files[f"{name}.tex"] = to_latex(flat, name.replace("_", " ").capitalize()).encode()
        if show:
            show_table(table, "" if evidence is None else f"evidence: {evidence}")

    def claim(
        self,
        key: str,
        obtained: float,
        low: float = math.nan,
        high: float = math.nan,
        *,
        data: str = "arithmetic",
        evidence: str = "derived",
        comparable: bool = True,
        replication: bool = False,
    ) -> None:
        """Enter our result for a published claim.

        It is not ``comparable`` if it is on another scale, and a ``replication`` if other people's ratings test it.
        """
        if key not in self._published.index:
            raise unknown("claim", key, self._published.index)
        published, tolerance = self._published.loc[key, ["published", "tolerance"]]
        values = {"obtained": float(obtained), "low": float(low), "high": float(high)}
        tolerance = None if math.isnan(tolerance) else tolerance
        judged = verdict(published, **values, evidence=_checked(evidence), comparable=comparable, tolerance=tolerance)
        test = "" if judged == "not testable" else "replication" if replication else "reproduction"
        judged = ledger_verdict(judged, high - low, tolerance, replication)
        self._results[key] = values | {"data": data, "evidence": evidence, "verdict": judged, "test": test}

    def withhold(self, key: str, why: str) -> None:
        """Give a claim no verdict, because its sample is too small. ``why`` says how much more it takes."""
        if key not in self._published.index:
            raise unknown("claim", key, self._published.index)
        self._results[key] = {"data": why, "verdict": "too little data"}

    def enter(
        self,
        table: pd.DataFrame | pd.Series,
        key: str | None = None,
        *,
        data: str = "arithmetic",
        evidence: str = "derived",
        comparable: bool = True,
        replication: bool = False,
    ) -> pd.DataFrame:
        """Enter a tidy table of results, and return it with the columns `paper` and `verdict`.

        Parameters
        ----------
        table
            With the column `value`, and `low` and `high` if it has intervals. A Series is a column of values.
        key
            Builds each row's key from its columns and index, as in "srocc/{method}/{subset}". Rows for which the
            paper has no number are passed over. Without it, the index holds the keys, and each must be known.
        data, evidence, comparable, replication
            As for :meth:`claim`.
        """
        table = table.to_frame("value") if isinstance(table, pd.Series) else table
        rows = table.reset_index().to_dict("records")
        keys = list(table.index) if key is None else [key.format(**row) for row in rows]
        claim = partial(self.claim, data=data, evidence=evidence, comparable=comparable, replication=replication)
        for name, row in zip(keys, rows):
            if key is None or name in self._published.index:
                ends = row.get("low", math.nan), row.get("high", math.nan)
                claim(name, row["value"], *ends)
        verdicts = self.claims()["verdict"].reindex(keys).fillna("")
        return table.assign(paper=self.published.reindex(keys).to_numpy(), verdict=verdicts.to_numpy())

    def claims(self) -> pd.DataFrame:
        """Every published claim, by key. One without a result is not testable, and `data` says what it needs."""
        rows = {}
        for key, claim in self._published[self._published["kind"] != ""].iterrows():
            untested = {"data": f"needs {claim['needs'] or 'data that is absent'}", "verdict": "not testable"}
            rows[key] = {**claim, "paper": self._paper, "evidence": "", "test": "", "level": self.level}
            rows[key] |= self._results.get(key, untested)
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), dtype=str), columns=COLUMNS)

    def show_claims(self, pattern: str = "", *, kind: str | None = None) -> None:
        """Show the paper beside ours, for the claims whose key matches a regular expression, or those of one kind."""
        claims = self.claims()
        claims = claims.loc[[key for key in claims.index if re.search(pattern, key)]]
        claims = claims[claims["kind"] == kind] if kind else claims
        shown = claims[["claim", "published", "obtained", "low", "high", "verdict", "data", "evidence"]]
        show_table(shown.dropna(axis="columns", how="all").reset_index(drop=True))

    def finish(self) -> None:
        """Write the figures, tables, claims and the record of the run."""
        claims = self.claims()
        if len(claims):
            self._files["claims.csv"] = to_csv(claims, digits=6).encode()
            for kind, rows in claims.groupby("kind", sort=False):
                print(f"{kind}:", ", ".join(f"{n} {judged}" for judged, n in rows["verdict"].value_counts().items()))
        versions = {"iqa-lib": __version__, "python": platform.python_version()} | {
            name: version(name) for name in _PACKAGES
        }
        record = self._record | {"level": self.level, "data": list(self._data.values())}
        record |= {"missing": self._missing, "skipped": self._skipped, "versions": versions}
        folder = store_results(self._out, self._name, self._files, record).relative_to(self._out).as_posix()
        if self._levels == {"demo"}:
            say(f"**Level: demo.** {LEVELS['demo']}")
        if folder not in (self._name, f"{YOURS}/{self._name}"):
            print("The results folder holds a stronger run of this notebook, which was left as it is.", file=sys.stderr)
        text = f"Saved {len(self._files)} files under {folder}/ in the results folder."
        display({"text/plain": text}, raw=True, metadata={"iqa_folder": folder})


def _checked(evidence: str) -> str:
    """One label, or several joined by commas."""
    for label in evidence.split(", "):
        if label not in (*EVIDENCE, "derived"):
            raise unknown("evidence", label, (*EVIDENCE, "derived"))
    return evidence
