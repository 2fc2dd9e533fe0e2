"""A Sphinx extension that keeps each section's prose, so that a search hit can have an excerpt and a place.

Sphinx's own excerpts fetch the pages, which browsers forbid when the book is opened as a file.
"""

import json
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, Any]:
    pages: dict[str, list[tuple[str, str, str]]] = {}

    def collect(_: Sphinx, tree: nodes.document, page: str) -> None:
        sections = tree.findall(nodes.section)
        pages[f"{page}.html"] = [(one["ids"][0], one[0].astext(), _own_text(one)) for one in sections if one["ids"]]

    def write(*_: object) -> None:
        Path(app.outdir, "sections.js").write_text(f"const SECTIONS = {json.dumps(pages)};", encoding="utf-8")

    def load(_: Sphinx, page: str, *__: object) -> None:
        if page == "search":
            app.add_js_file("../sections.js")
            app.add_js_file("excerpts.js", defer="defer")

    app.connect("doctree-resolved", collect)
    app.connect("html-page-context", load)
    app.connect("build-finished", write)
    return {}


def _own_text(section: nodes.section) -> str:
    parts = [child for child in section[1:] if not isinstance(child, nodes.section)]
    blocks = [
        node for part in parts for node in part.findall() if isinstance(node, nodes.paragraph | nodes.literal_block)
    ]
    return " ".join(" ".join(node.astext() for node in blocks).split())
