"""Find what the book shows: the committed run of each notebook, and the reader's own runs."""

import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import nbformat

from .._errors import IQAError, warn
from .._files import bundled
from .._runs.storage import LEDGERS, RECORD, YOURS, is_committed
from .._text import unescape_cell

WEAKER_RUNS = ("other", "demo", "quick", "edited")  # the subfolders that store_results chooses from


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
    compared: list[dict[str, str]]  # the numbers of the paper's tables
    errata: list[dict[str, str]]

    @property
    def about(self) -> dict[str, str]:
        """The question, finding, figure and its alt text that the notebook offers for the front page."""
        return self.notebook.metadata.get("iqa", {})

    @cached_property
    def captions(self) -> dict[str, str]:
        """Of each figure that the notebook shows, by its name."""
        outputs = [output for cell in getattr(self.notebook, "cells", []) for output in cell.get("outputs", [])]
        marks = [output.get("metadata", {}) for output in outputs]
        return {
            mark["iqa_figure"]: mark.get("image/png", mark.get("image/jpeg", {})).get("alt", "")
            for mark in marks
            if "iqa_figure" in mark
        }

    def link_to(self, claim: dict[str, str]) -> str:
        """The figure behind a claim, or the section of that name, or else the notebook's page."""
        name = claim["figure"]
        place = f"figure-{name}" if name in self.captions else name if "-" in name else ""
        return f"{self.page}.html" + (place and f"#{place}")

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
        if self.record.get("edits"):
            return "your edited run"
        if self.record.get("quick"):
            return "your quick run"
        if self.evidence and "human" not in self.evidence:
            return "your demo run"
        return "your other run" if self.page.startswith("yours-other/") else "your run"


def whose_data(claim: dict[str, str]) -> str:
    """The words that follow a claim's data."""
    words = {"yes": ", the paper's data", "in part": ", a part of the paper's data", "no": ", not the paper's data"}
    return words.get(claim["papers_data"], "")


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
    readers = {notebook: _read_notebook, folder / RECORD: _read_record}
    readers |= {folder / file: _read_ledger for file in LEDGERS}
    contents = []
    for path, reader in readers.items():
        try:
            contents.append(reader(path) if path and path.exists() else None)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, csv.Error, nbformat.ValidationError) as e:
            raise IQAError(f"{path}: cannot be read ({e}). Restore it, or run the notebook again.") from e
    executed, record, claims, compared, errata = contents
    page = f"{section}/" + re.sub(r"[^\w-]", lambda found: f"-{ord(found[0]):x}", folder.name)
    return Run(folder.name, page, folder, executed, record or {}, claims or [], committed, compared or [], errata or [])


def _read_notebook(path: Path) -> Any:
    return nbformat.read(path, 4)


def _read_record(path: Path) -> Any:
    record = json.loads(path.read_text(encoding="utf-8"))
    data = [{"name": entry["name"], "evidence": entry["evidence"]} for entry in record["data"]]
    return record | {"quick": record["quick"], "data": data}


def _read_ledger(path: Path) -> Any:
    with path.open(encoding="utf-8-sig", newline="") as file:
        written = list(csv.DictReader(file, restval=""))
    if written and "claim" not in written[0]:
        raise ValueError("it lacks the column claim")
    # Earlier releases' ledgers had fewer columns, and our thresholds under `published`.
    rows = [
        {name: " ".join(unescape_cell(row.get(name, "")).split()) for name in LEDGERS[path.name]} for row in written
    ]
    for row in rows:
        if row.get("published") and not (row["paper_number"] or row["threshold"]):
            row["threshold" if row["published"].startswith((">", "<")) else "paper_number"] = row["published"]
    return rows
