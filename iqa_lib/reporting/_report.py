"""Everything that one run of a notebook leaves behind."""

import io
import math
import platform
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import redirect_stderr
from functools import partial
from importlib.metadata import version
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from .._database_table import EVIDENCE, evidence_of, first_scenes
from .._errors import IQAError, unknown
from .._files import data_folder, require_writable, results_folder
from .._readers.databases.public import MissingDatabaseError
from .._runs.committed import Baseline
from .._runs.levels import LEVELS, NeedsPixels, Wanted, best_at_hand, is_stored, level_of
from .._runs.storage import COLUMNS, LEDGERS, YOURS, store_results
from .._text import to_csv, to_latex
from .._types import Array, PathLike
from .._version import __version__
from ..databases import describe
from ..evaluation import extract_features
from ..metrics._metric import MetricLike
from ..subjective import find_votes
from ._display import figure_bytes, rendered, say, show_caption, show_folded, show_table, stamp
from ._ledger import ledger_verdict, published_claims, verdict
from ._ledger_rows import ledger_files, readable
from ._parameters import checked
from ._plots import use_style
from ._teaching import comparison

_PACKAGES = ("numpy", "scipy", "scikit-learn", "scikit-image", "pandas", "numba", "pillow", "pywavelets", "pyswarms")


class Report:
    """Collects a notebook's figures, tables and claims. ``finish`` writes them all at once.

    Committed results are never replaced: a run that would do so goes to the subfolder `yours`. If the folder holds
    a stronger run than this one, the new results go to a subfolder (demo, other, quick or edited) too.

    If the notebook's code or a setting of its method differs from the committed one, the run is marked as edited,
    and gives no verdict.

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
        Kept in the record. All but counts of repeats, whose names begin with ``n_``, are settings of the method.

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
        quick, all_repeats = (
            checked("quick", quick or False, "flag"),
            checked("all_repeats", all_repeats or False, "flag"),
        )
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
        self._remarks: dict[str, str] = {}
        self._credited: set[str] = set()
        self._fallbacks: dict[str, str] = {}
        self._baseline = Baseline(name, self._out, settings)
        require_writable(self._out)

    @property
    def level(self) -> str:
        """The level of the databases that have been used so far."""
        return " and ".join(sorted(self._levels - {"demo"})) or "demo"

    @property
    def edits(self) -> list[str]:
        """The settings and statements that have so far differed from the committed notebook's."""
        return self._baseline.edits().lines

    def check(self, by_hand: Array | float, library: Array | float, *, tolerance: float = 1e-6, then: str = "") -> None:
        """Say whether a plain version gives the library's values.

        In an unedited notebook a difference is an error. In an edited one the run goes on, and ``then`` says what
        the experiment uses.
        """
        self._is_same(by_hand, library, tolerance, then or "This cell only shows the idea; the library does the rest.")

    def _is_same(self, by_hand: Array | float, library: Array | float, tolerance: float, then: str) -> bool:
        agree, words = comparison(by_hand, library, tolerance)
        if not agree and not self.edits:
            raise IQAError(f"{words} The notebook is as committed, so the library or the example is at fault.")
        print(words if agree else f"{words} {then}")
        return agree

    def agrees(
        self, own: Callable[..., Any], library: MetricLike, examples: Sequence[Any], *, tolerance: float = 1e-6
    ) -> bool:
        """Whether the library's version of a step may stand for the notebook's own, which is otherwise the one to use.

        It may if the two give the same numbers on the examples, and the reader has not edited the notebook's.
        """
        then = "The experiment uses yours."
        theirs = list(map(library, examples)) if callable(library) else extract_features(examples, library)
        agree = self._is_same(_numbers(map(own, examples)), _numbers(theirs), tolerance, then)
        if agree and self._baseline.is_edited(own):
            print(f"But you have edited it, and other images may show that. {then}")
            return False
        return agree

    def sizes(self, **choices: tuple[Any, Any, Any]) -> SimpleNamespace:
        """Pick each size from its values for a run with all the repeats, a usual run and a quick one."""
        column = 2 if self._record["quick"] else 0 if self._record["all_repeats"] else 1
        fewer = [name for name, values in choices.items() if column == 1 and values[1] != values[0]]
        if fewer and not self._record.get("fewer_repeats"):
            self._record["fewer_repeats"] = True
            show_folded("This run makes fewer repeats than the committed one. `all_repeats = True` makes them all.", "")
        return SimpleNamespace(**{name: values[column] for name, values in choices.items()})

    def database(
        self,
        name: PathLike,
        *,
        require_images: bool = True,
        needs: Iterable[MetricLike] | bool = True,
        rows: Callable[[pd.DataFrame], pd.DataFrame] | None = None,
        instead: Sequence[str] = (),
        few: int | None = None,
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
        rows
            Selects the rows that they are needed on. By default all.
        instead
            Databases whose images would do as well, if pixels are needed and this one's are absent.
        few
            How many scenes to keep when an edit needs pixels, so that measuring them takes minutes.
        """
        wanted = Wanted(needs if isinstance(needs, bool) else list(needs), rows, instead)
        try:
            found, needs_pixels = best_at_hand(name, self._data_dir, self._asked_level, require_images, wanted)
        except MissingDatabaseError as error:
            self._missing[str(name)] = str(error)
            if isinstance(error, NeedsPixels) and instead:
                self._fall_back(name, str(error))
            return None
        is_another = found.attrs["name"] in instead and found.attrs["name"] != name
        if needs_pixels and (self.edits or is_another):
            found = first_scenes(found, few)
            used = f"up to {found['scene'].nunique()} scenes of {found.attrs['name']}"
            self._fall_back(name, f"Our stored values do not serve this run, so it measures the images of {used}.")
        return found

    def _fall_back(self, name: PathLike, why: str) -> None:
        if why not in self._fallbacks.values():
            self._fallbacks[str(name)] = why
            say(f"**In place of the usual {name}:** {why}")

    def has(self, images: pd.DataFrame, *metrics: MetricLike) -> bool:
        """Whether these metrics can be had for these rows: the images are here, or their values are stored."""
        return level_of(images) != "measurements" or is_stored(images, metrics)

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
        return pd.to_numeric(self._published["paper_number"], errors="coerce").dropna()

    def uses(self, data: pd.DataFrame, name: str | None = None) -> str:
        """Record a database or a table of votes, say in a line what it is, and return its evidence label."""
        name, evidence = name or data.attrs.get("name", "votes"), evidence_of(data)
        credit, note = data.attrs.get("credit", ""), data.attrs.get("note", "")
        if "observer" in data:
            size = f"{len(data)} votes by {data['observer'].nunique()} observers"
            about = f"{name} [{evidence}]: {size}. {credit}".strip()
        elif "image" not in data:
            size = f"{len(data)} trials on {data['scene'].nunique()} scenes"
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
        reasons = [f"{name}: {why}" for name, why in self._missing.items() if fell_back and not self._fallbacks]
        say(f"**Level: {level}.** {LEVELS[level]}", *reasons[:1])

    def figure(
        self,
        figure: Figure,
        name: str,
        evidence: str | None,
        *,
        caption: str = "",
        photographs: bool = False,
        formats: Iterable[str] = (),
    ) -> None:
        """Show and keep a figure. Its evidence goes in the caption, and on the figure too unless it is "human".

        None is for illustrations that involve no scores. The ``caption`` says what to see. With ``photographs`` it is
        kept as JPEG, which would hide distortions. ``formats`` keeps it as "pdf" or "svg" too.
        """
        if evidence is not None:
            stamp(figure, _checked(evidence))
            caption = caption if "Evidence: " in caption else f"{caption} Evidence: {evidence}.".strip()
        picture = self._files[f"{name}.{'jpg' if photographs else 'png'}"] = rendered(figure, photographs)
        for kind in [formats] if isinstance(formats, str) else formats:
            self._files[f"{name}.{kind}"] = figure_bytes(figure, kind)
        alt = {"alt": caption or name.replace("_", " ")}  # Colab's IPython 7 has no argument for it
        display(Image(picture, format="jpeg" if photographs else "png", metadata=alt), metadata={"iqa_figure": name})
        if caption:
            show_caption(caption)

    def table(
        self,
        table: pd.DataFrame,
        name: str,
        evidence: str | None = None,
        *,
        show: bool = True,
        caption: str = "",
        decimals: int | dict[Any, int] | None = None,
        best: str | dict[Any, str] | None = None,
    ) -> None:
        """Show and keep a table, as CSV and LaTeX. Without ``evidence``, it must have a column of that name.

        In LaTeX its label is tab:NAME. ``decimals``, and ``best`` ("max" or "min") for bold type, hold for every
        column, or go by the columns' last headings.
        """
        labelled = table.copy()
        if labelled.columns.nlevels > 1:
            labelled.columns = [" ".join(map(str, levels)).strip() for levels in labelled.columns]
        if evidence is not None:
            labelled["evidence"] = _checked(evidence)
        elif "evidence" not in labelled:
            raise IQAError(f"The table {name} does not say what its evidence is. Give the label, or add that column.")
        flat = labelled.reset_index(drop=isinstance(table.index, pd.RangeIndex) and table.index.name is None)
        self._files[f"{name}.csv"] = to_csv(flat, digits=6).encode()
        labels = ", ".join(map(str, labelled["evidence"].dropna().unique())) or evidence
        sentence = "" if "Evidence: " in caption else f" Evidence: {labels}."
        title = (caption or f"{name.replace('_', ' ').capitalize()}.") + sentence
        self._files[f"{name}.tex"] = to_latex(table, title, label=f"tab:{name}", decimals=decimals, best=best).encode()
        if show:
            show_table(table, (caption + sentence).strip() if caption or evidence else "")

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
        in_part: bool = False,
    ) -> None:
        """Enter our result for a published claim.

        It is not ``comparable`` if the claim's own conditions were not met, and a ``replication`` if other people's
        ratings test it. ``in_part`` says that we have only a part of the paper's data.
        """
        if key not in self._published.index:
            raise unknown("claim", key, self._published.index)
        published, tolerance = self._published.loc[key, ["published", "tolerance"]]
        values = {"obtained": float(obtained), "low": float(low), "high": float(high)}
        tolerance = None if math.isnan(tolerance) else tolerance
        judged = verdict(published, **values, evidence=_checked(evidence), comparable=comparable, tolerance=tolerance)
        test = "" if judged == "not testable" else "replication" if replication else "reproduction"
        judged = ledger_verdict(judged, high - low, tolerance, replication)
        papers_data = "" if not test else "no" if replication else "in part" if in_part else "yes"
        about = {"data": data, "evidence": evidence, "verdict": judged, "test": test, "papers_data": papers_data}
        self._results[key] = values | about

    def remark(self, key: str, *sentences: str) -> None:
        """Put a remark beside a claim in the ledger. That of any number of a table stands beside the whole table."""
        if key not in self._published.index:
            raise unknown("claim", key, self._published.index)
        self._remarks[key] = " ".join(filter(None, sentences))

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
        in_part: bool = False,
    ) -> pd.DataFrame:
        """Enter a tidy table of results, and return it with the columns `paper` and `verdict`.

        Parameters
        ----------
        table
            With the column `value`, and `low` and `high` if it has intervals. A Series is a column of values.
        key
            Builds each row's key from its columns and index, as in "srocc/{method}/{subset}". Rows for which the
            paper has no number are passed over. Without it, the index holds the keys, and each must be known.
        data, evidence, comparable, replication, in_part
            As for :meth:`claim`.
        """
        table = table.to_frame("value") if isinstance(table, pd.Series) else table
        rows = table.reset_index().to_dict("records")
        keys = list(table.index) if key is None else [key.format(**row) for row in rows]
        claim = partial(self.claim, data=data, evidence=evidence, comparable=comparable, replication=replication)
        for name, row in zip(keys, rows):
            if key is None or name in self._published.index:
                ends = row.get("low", math.nan), row.get("high", math.nan)
                claim(name, row["value"], *ends, in_part=in_part)
        verdicts = self.claims()["verdict"].reindex(keys).fillna("")
        return table.assign(paper=self.published.reindex(keys).to_numpy(), verdict=verdicts.to_numpy())

    def claims(self) -> pd.DataFrame:
        """Every published claim, by key. One without a result is not testable, and `data` says what it needs."""
        rows, is_edited = {}, bool(self.edits)
        committed = self._baseline.figures() if is_edited else {}
        for key, claim in self._published[self._published["kind"] != ""].iterrows():
            untested = {"data": f"needs {claim['needs'] or 'data that is absent'}", "verdict": "not testable"}
            rows[key] = {**claim, "paper": self._paper, "key": key, "level": self.level}
            rows[key] |= {"evidence": "", "test": "", "papers_data": "", "remark": self._remarks.get(key, "")}
            rows[key] |= self._results.get(key, untested)
            rows[key] |= {"edited": "yes" if is_edited else "", "committed": committed.get(key, "")}
            if is_edited and rows[key]["evidence"] in ("human", "derived"):
                rows[key] |= {"verdict": "edited", "test": "", "papers_data": ""}
        columns = [*COLUMNS, "table", "needs"]
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), dtype=str), columns=columns)

    def show_claims(self, pattern: str = "", *, kind: str | None = None) -> None:
        """Show the paper beside ours, for the claims whose key matches a regular expression, or those of one kind."""
        claims = self.claims()
        claims = claims.loc[[key for key in claims.index if re.search(pattern, key)]]
        claims = claims[claims["kind"] == kind] if kind else claims
        if edits := self.edits:
            listed = "; ".join(f"`{edit}`" for edit in edits)
            say(f"**This run is edited, so it gives no verdict on the paper.** What differs: {listed}.")
        show_table(readable(claims))

    def finish(self) -> None:
        """Write the figures, tables, claims and the record of the run."""
        for file, rows in ledger_files(self.claims()).items():
            if len(rows):
                self._files[file] = to_csv(rows[LEDGERS[file]], digits=6).encode()
        versions = {"iqa-lib": __version__, "python": platform.python_version()} | {
            name: version(name) for name in _PACKAGES
        }
        record = self._record | {"level": self.level, "data": list(self._data.values())}
        place = f" in {data_folder(self._data_dir)}."  # a record that is shared must hold no path
        missing = {name: why.replace(place, " in the data folder.") for name, why in self._missing.items()}
        record |= {"missing": missing, "skipped": self._skipped, "versions": versions}
        record |= {"edited": bool(self.edits), "edits": self.edits, "fallbacks": self._fallbacks}
        folder = store_results(self._out, self._name, self._files, record).relative_to(self._out).as_posix()
        if self._levels == {"demo"}:
            say(f"**Level: demo.** {LEVELS['demo']}", *list(self._fallbacks.values())[:1])
        if folder not in (self._name, f"{YOURS}/{self._name}"):
            print("The results folder holds a stronger run of this notebook, which was left as it is.", file=sys.stderr)
        text = f"Saved {len(self._files)} files under {folder}/ in the results folder."
        display({"text/plain": text}, raw=True, metadata={"iqa_folder": folder})


def _numbers(results: Iterable[Any]) -> Array:
    return np.concatenate([np.ravel(list(one.values()) if isinstance(one, Mapping) else one) for one in results])


def _checked(evidence: str) -> str:
    """One label, or several joined by commas."""
    for label in evidence.split(", "):
        if label not in (*EVIDENCE, "derived"):
            raise unknown("evidence", label, (*EVIDENCE, "derived"))
    return evidence
