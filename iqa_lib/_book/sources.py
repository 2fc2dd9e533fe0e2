"""Gather the files that Sphinx reads."""

import re
from collections import Counter
from pathlib import Path

import jinja2

from .._files import bundled
from ..reporting._ledger import VERDICTS
from .chapters import chapter
from .links import Linker
from .missing import missing_data
from .reference import reference_pages
from .runs import Run

_KINDS = ("headline", "result", "arithmetic")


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
        banner = templates.get_template("banner.md").render(run=run, missing=missing_data({run.name: run.notebook}))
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
        missing=missing_data({run.name: run.notebook for run in _latest(own) or committed}),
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


def _latest(own: list[Run]) -> list[Run]:
    """Each notebook's newest run, since data may have arrived after the older ones."""
    by_age = sorted((run for run in own if run.notebook), key=lambda run: _written(run.folder))
    return sorted({run.name: run for run in by_age}.values(), key=lambda run: run.name)


def _written(folder: Path) -> float:
    return max(path.stat().st_mtime for path in folder.glob("*.ipynb"))


def _templates(committed: list[Run], own: list[Run]) -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    templates.filters |= {"tally": _tally, "linked": _linked, "rounded": _rounded}
    replaced = {run.folder.resolve() for run in own}
    templates.globals |= {"committed": committed, "own": own, "verdicts": VERDICTS, "kinds": _KINDS}
    templates.globals["replaced"] = {run.name for run in committed if run.folder.resolve() in replaced}
    return templates


def _tally(claims: list[dict[str, str]]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    order = dict.fromkeys([*VERDICTS, *counts])
    return " · ".join(f"{counts[verdict]} {verdict}" for verdict in order if counts[verdict])


def _rounded(number: str) -> str:
    """Three decimals for a correlation's size, all of a whole number's digits, and otherwise four."""
    try:
        value = float(number)
    except ValueError:
        return number
    if 0.001 <= abs(value) < 1:
        return f"{value:.3f}"
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _linked(advice: str) -> str:
    """Markdown for a table's cell, in which an address is a link under its host's name."""
    return re.sub(r"https?://([^/\s]+)\S*[^\s.,]", r"[\1](\g<0>)", advice).replace("|", r"\|")
