"""Everything that one run of a notebook leaves behind."""

import io
import math
import platform
import sys
from importlib.metadata import version
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from .._errors import IQAError, unknown
from .._files import results_folder
from .._text import to_csv, to_latex
from .._types import PathLike
from .._version import __version__
from ..databases import describe
from ..databases._table import EVIDENCE, evidence_of
from ._ledger import COLUMNS, published_claims, verdict
from ._plots import use_style
from ._storage import store_results

_PACKAGES = ("numpy", "scipy", "scikit-learn", "scikit-image", "pandas", "numba", "pillow", "pywavelets", "pyswarms")


class Report:
    """Collects a notebook's figures, tables and claims. ``finish`` writes them all at once.

    If the notebook's folder holds results on human scores that this run lacks, or a full run while this one is
    quick, the new results go to a subfolder (demo, other or quick) instead.

    Parameters
    ----------
    name
        The notebook's name, such as "01_biqi".
    out
        By default ``$IQA_OUT``, then ``figures``.
    **settings
        Recorded in ``run.json``.
    """

    def __init__(
        self, name: str, out: PathLike | None = None, *, seed: int = 0, quick: bool = False, **settings: Any
    ) -> None:
        use_style()
        self._name, self._out, self._paper = name, results_folder(out), name.partition("_")[0]
        self._record: dict[str, Any] = {"format": "iqa-run/1", "notebook": name, "seed": seed, "quick": quick}
        self._record["settings"] = settings
        self._data: dict[str, dict[str, Any]] = {}
        self._files: dict[str, bytes] = {}
        self._published = published_claims(self._paper)
        self._claims: dict[str, list[Any]] = {}

    @property
    def published(self) -> pd.Series:
        """The paper's numbers, by key."""
        return pd.to_numeric(self._published["published"], errors="coerce").dropna()

    def uses(self, data: pd.DataFrame, name: str | None = None) -> str:
        """Record a database or a table of votes, say what it is, and return its evidence label."""
        name, evidence = name or data.attrs.get("name", "votes"), evidence_of(data)
        if "observer" in data:
            counts = f"{len(data)} votes by {data['observer'].nunique()} observers"
            about = f"{name} [{evidence}]: {counts}. {data.attrs.get('credit', '')}".strip()
        else:
            about = describe(data).replace(data.attrs["name"], name, 1)
        self._data[name] = {"name": name, "evidence": evidence, "rows": len(data), "description": about}
        print(about)
        return evidence

    def figure(self, figure: Figure, name: str, evidence: str | None, *, photographs: bool = False) -> None:
        """Show and keep a figure, stamped with its evidence. None is for illustrations that involve no scores.

        A figure of ``photographs`` is kept as JPEG, to keep the notebook small.
        """
        if evidence is not None:
            figure.text(1, 0, f"evidence: {_checked(evidence)}", ha="right", va="top", color="0.35", fontsize=8)
        stream, kind = io.BytesIO(), "jpg" if photographs else "png"
        options: dict[str, Any] = {"pil_kwargs": {"quality": 88}} if photographs else {"metadata": {"Software": None}}
        figure.savefig(stream, format=kind, dpi=100, bbox_inches="tight", **options)
        plt.close(figure)
        self._files[f"{name}.{kind}"] = stream.getvalue()
        display(Image(stream.getvalue(), format="jpeg" if photographs else "png", alt=name.replace("_", " ")))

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
            _show(labelled)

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
    ) -> None:
        """Enter our result for a published claim. It is not ``comparable`` if on other data or another scale."""
        if key not in self._published.index:
            raise unknown("claim", key, self._published.index)
        claim, published = self._published.loc[key, ["claim", "published"]]
        values = [float(obtained), float(low), float(high)]
        judged = verdict(published, *values, evidence=_checked(evidence), comparable=comparable)
        self._claims[key] = [self._paper, claim, published, *values, data, evidence, judged]

    def claims(self) -> pd.DataFrame:
        """Every published claim, by key. One without a result is not testable, and `data` says what it needs."""
        untested = [math.nan] * 3
        rows = {
            key: self._claims.get(key)
            or [
                self._paper,
                row.claim,
                row.published,
                *untested,
                f"needs {row.needs or 'data that is absent'}",
                "",
                "not testable",
            ]
            for key, row in zip(self._published.index, self._published.itertuples())
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS)

    def show_claims(self, pattern: str = "") -> None:
        """Show the paper beside ours, for the claims whose key matches a regular expression."""
        claims = self.claims()
        _show(claims[claims.index.str.contains(pattern)].drop(columns="paper").set_index("claim"))

    def finish(self) -> None:
        """Write the figures, tables, claims and the record of the run."""
        claims = self.claims()
        if len(claims):
            self._files["claims.csv"] = to_csv(claims, digits=4).encode()
            print(", ".join(f"{count} {judged}" for judged, count in claims["verdict"].value_counts().items()))
        versions = {"iqa-lib": __version__, "python": platform.python_version()} | {
            name: version(name) for name in _PACKAGES
        }
        record = {**self._record, "data": list(self._data.values()), "versions": versions}
        folder = store_results(self._out, self._name, self._files, record).relative_to(self._out).as_posix()
        if folder != self._name:
            print("The results folder holds a stronger run of this notebook, which was left as it is.", file=sys.stderr)
        text = f"Saved {len(self._files)} files under {folder}/ in the results folder."
        display({"text/plain": text}, raw=True, metadata={"iqa_folder": folder})


def _checked(evidence: str) -> str:
    """One label, or several joined by commas."""
    for label in evidence.split(", "):
        if label not in (*EVIDENCE, "derived"):
            raise unknown("evidence", label, (*EVIDENCE, "derived"))
    return evidence


def _show(table: pd.DataFrame) -> None:
    def number(value: float) -> str:
        return f"{value:.0f}" if value.is_integer() else f"{value:.3f}"

    options = {"na_rep": "", "float_format": number}
    display({"text/html": table.to_html(border=0, **options), "text/plain": table.to_string(**options)}, raw=True)
