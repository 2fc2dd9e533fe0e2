"""Build the book from stored outputs, and put it in the results folder."""

import io
import json
import os
import posixpath
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from sphinx.application import Sphinx
from sphinx.util.console import strip_escape_sequences
from sphinx.util.docutils import docutils_namespace, patch_docutils

from .._errors import IQAError, warn
from .._files import staged_folder, write_atomically
from .runs import WEAKER_RUNS, Run, committed_runs, own_runs
from .settings import sphinx_settings
from .sources import book_sources

_RELATIVE_URL = re.compile(r'(<[^<>]*\s(?:href|src|action|data-content_root)=")(?!#|[a-z]+:)')


def build_book(out: Path) -> Path:
    """Write ``out/book`` and return its entry page, ``out/index.html``. A failure leaves the old book as it was."""
    book = out / "book"
    if book.exists() and not (book / "searchindex.js").exists():
        raise IQAError(f"{book} is in the way of the book, and is not one. Move it, or choose another --out.")
    committed = committed_runs()
    own = own_runs(out)
    with staged_folder(book) as staging, tempfile.TemporaryDirectory() as scratch:
        repository = next((run.about["repository"] for run in committed if "repository" in run.about), None)
        _render(book_sources(committed, own), sphinx_settings(repository), Path(scratch).resolve(), staging)
        for run in committed + own:
            if run.notebook:  # to download, the notebook itself and not the page that was made of it
                path, text = staging / "_sources" / f"{run.page}.ipynb", nbformat.writes(run.notebook)
                write_atomically(path, text)
                write_atomically(f"{path}.js", f"saveNotebook(...{json.dumps([path.name, text])});")
    front_page = (book / "index.html").read_text(encoding="utf-8")
    write_atomically(out / "index.html", _RELATIVE_URL.sub(r"\1book/", front_page))
    _keep_old_names(out, committed + own)
    return out / "index.html"


def _render(sources: dict[str, bytes], settings: dict[str, Any], scratch: Path, target: Path) -> None:
    source, html, log = scratch / "source", scratch / "html", io.StringIO()
    for name, content in sources.items():
        write_atomically(source / name, content)
    with patch_docutils(), docutils_namespace():
        Sphinx(source, None, html, scratch / "doctrees", "html", settings, status=None, warning=log).build()
    shutil.copytree(html, target, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.map", "*.po", "*.mo"))
    for line in strip_escape_sequences(log.getvalue()).splitlines():
        if line.strip():
            warn("In the book, " + line.replace(f"{source}{os.sep}", "").replace("WARNING: ", ""))


def _keep_old_names(out: Path, runs: list[Run]) -> None:
    """The first release wrote a notebook.html beside each run, and an index.html beside the weaker ones."""
    targets = {f"{name}/index.html": "index.html" for name in WEAKER_RUNS if (out / name).is_dir()}
    for run in runs:
        for place in out, out.resolve():
            if run.notebook and run.folder.is_dir() and run.folder.parent in (place, *map(place.joinpath, WEAKER_RUNS)):
                targets[f"{run.folder.relative_to(place).as_posix()}/notebook.html"] = f"book/{run.page}.html"
    for name, target in targets.items():
        url = quote(posixpath.relpath(f"/{target}", posixpath.dirname(f"/{name}")))
        head = f'<meta charset="utf-8"><meta http-equiv="refresh" content="0; url={url}"><title>Moved</title>'
        write_atomically(out / name, f'<!doctype html>{head}<a href="{url}">This page is now in the book.</a>\n')
