"""Gather the files that Sphinx reads."""

import re
from collections import Counter
from html import escape
from pathlib import Path

import jinja2

from .._files import bundled
from .._text import rounded
from ..reporting._ledger import VERDICTS
from .chapters import chapter
from .links import Linker
from .reference import reference_pages
from .runs import Run, whose_data

_KINDS = ("headline", "result", "table")


def book_sources(committed: list[Run], own: list[Run]) -> dict[str, bytes]:
    """Their contents, by path."""
    manual = _manual()
    linker = Linker({*manual, *(f"{run.page}.ipynb" for run in committed)})
    templates = _templates(committed, own)
    texts = {
        name: linker.relink(text, written_in=name.rpartition("/")[0], shown_in=name.rpartition("/")[0])
        for name, text in manual.items()
    }
    executed = [run for run in committed + own if run.notebook]
    for run in executed:
        banner = templates.get_template("banner.md").render(run=run)
        texts[f"{run.page}.ipynb"] = chapter(run, banner, linker)
    reference = reference_pages()
    texts |= {f"reference/{module}.rst": page for module, page in reference.items()}
    texts["reference/index.md"] = templates.get_template("reference.md").render(modules=reference)
    texts["ledger.md"] = templates.get_template("ledger.md").render()

    figures = {run.name: figure for run in committed if (figure := _figure(run))}
    files = linker.files | {f"figures/{name}/{figure.name}": figure for name, figure in figures.items()}
    texts["index.md"] = templates.get_template("index.md").render(
        manual=manual,
        figures=figures,
        relink=lambda markdown: linker.relink(markdown, written_in="notebooks", shown_in=""),
    )
    contents = {name: path.read_bytes() for name, path in (files | linker.files).items()}
    return contents | {name: text.encode() for name, text in texts.items()}


def _manual() -> dict[str, str]:
    """The README, then the pages under docs/ in the order in which its last table names them."""
    readme = bundled("README.md").read_text(encoding="utf-8")
    names = sorted(f"docs/{path.name}" for path in bundled("docs").glob("*.md"))
    names.sort(key=lambda name: readme.rfind(f"({name})") if f"({name})" in readme else len(readme))
    return {"README.md": readme} | {name: bundled(name).read_text(encoding="utf-8") for name in names}


def _figure(run: Run) -> Path | None:
    chosen = run.folder / run.about.get("figure", "")
    return chosen if chosen.is_file() else next(iter(sorted(run.folder.glob("*.png"))), None)


def _templates(committed: list[Run], own: list[Run]) -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.filters |= {"tally": _tally, "rounded": rounded, "with_code": _with_code}
    templates.globals |= {"committed": committed, "own": own, "verdicts": VERDICTS, "kinds": _KINDS}
    templates.globals["whose_data"] = whose_data
    return templates


def _with_code(text: str) -> str:
    """Backticks mean nothing inside HTML."""
    return re.sub("`(.+?)`", r"<code>\1</code>", escape(text))


def _tally(claims: list[dict[str, str]]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    order = dict.fromkeys([*VERDICTS, *counts])
    return " · ".join(f"{counts[verdict]} {verdict}" for verdict in order if counts[verdict])
