"""Find what the book shows: the committed run of each notebook, and the reader's own runs."""

import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import nbformat

from .._errors import IQAError, warn
from .._files import bundled
from .._runs.storage import COLUMNS, RECORD, YOURS, is_committed
from .._text import unescape_cell

WEAKER_RUNS = ("other", "demo", "quick")  # the subfolders that store_results chooses from


@dataclass(frozen=True)
class Run:
    """One notebook's results. A run made in JupyterLab leaves no executed notebook beside them."""

    name: str
    page: str  # in the book, without a suffix
    folder: Path
    notebook: Any
    record: dict[str, Any]
    claims: list[dict[str, str]]
    committed: bool

    @property
    def about(self) -> dict[str, str]:
        """The question, finding and figure that the notebook offers for the front page."""
        return self.notebook.metadata.get("iqa", {})

    @property
    def title(self) -> str:
        first = self.notebook.cells[0] if self.notebook and self.notebook.cells else {}
        heading = re.match(r"\s*# +(.+)", first["source"]) if first.get("cell_type") == "markdown" else None
        return heading[1].strip() if heading else self.name.replace("_", " ")

    @property
    def evidence(self) -> list[str]:
        return sorted({label for entry in self.record.get("data", []) for label in entry["evidence"].split(", ")})

    @property
    def label(self) -> str:
        if self.committed:
            return "committed run"
        if self.record.get("quick"):
            return "your quick run"
        if self.evidence and "human" not in self.evidence:
            return "your demo run"
        return "your other run" if self.page.startswith("yours-other/") else "your run"


def committed_runs() -> list[Run]:
    paths = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))
    return [read_run(bundled("figures") / path.stem, path, "notebooks", committed=True) for path in paths]


def own_runs(out: Path) -> list[Run]:
    """The runs in a results folder, by page. One that cannot be read is left out, with a warning."""
    runs = {}
    for section, folder, notebook in _candidates(out):
        try:
            run = read_run(folder, notebook, section)
            runs[run.page] = run
        except IQAError as error:
            warn(f"{error} The book leaves this run out.")
    return list(runs.values())


def _candidates(out: Path) -> Iterator[tuple[str, Path, Path | None]]:
    for place, weaker in product((out, out / YOURS), ("", *WEAKER_RUNS)):
        for folder in sorted((place / weaker).glob("[!.]*/")):
            notebooks = sorted(folder.glob("*.ipynb"))
            named_alike = next((path for path in notebooks if path.stem == folder.name), None)
            if (named_alike or (folder / RECORD).exists()) and not is_committed(folder):
                yield f"yours-{weaker}".rstrip("-"), folder, named_alike or next(iter(notebooks), None)


def read_run(folder: Path, notebook: Path | None = None, section: str = "yours", *, committed: bool = False) -> Run:
    readers = {notebook: _read_notebook, folder / RECORD: _read_record, folder / "claims.csv": _read_claims}
    contents = []
    for path, reader in readers.items():
        try:
            contents.append(reader(path) if path and path.exists() else None)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error, nbformat.ValidationError) as e:
            raise IQAError(f"{path}: cannot be read ({e}). Restore it, or run the notebook again.") from e
    executed, record, claims = contents
    page = f"{section}/" + re.sub(r"[^\w-]", lambda found: f"-{ord(found[0]):x}", folder.name)
    return Run(folder.name, page, folder, executed, record or {}, claims or [], committed)


def _read_notebook(path: Path) -> Any:
    return nbformat.read(path, 4)


def _read_record(path: Path) -> Any:
    record = json.loads(path.read_text(encoding="utf-8"))
    data = [{"name": entry["name"], "evidence": entry["evidence"]} for entry in record["data"]]
    return record | {"quick": record["quick"], "data": data}


def _read_claims(path: Path) -> Any:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file, restval=""))
    if rows and not {"claim", "verdict"} <= set(rows[0]):
        raise ValueError("it lacks the column claim or verdict")
    # Earlier releases' ledgers had fewer columns.
    return [{name: " ".join(unescape_cell(row.get(name, "")).split()) for name in COLUMNS} for row in rows]


def rounded(number: str) -> str:
    """Three decimals for a correlation's size, all of a whole number's digits, and otherwise four."""
    try:
        value = float(number)
    except ValueError:
        return number
    if 0.001 <= abs(value) < 1:
        return f"{value:.3f}"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
