"""Static HTML copies of executed notebooks, behind an index of the verdicts. They need no network."""

import csv
import json
from collections import Counter
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .._files import write_atomically
from .._text import unescape_cell
from ._ledger import VERDICTS
from ._storage import RECORD

_STYLE = """
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; font: 16px/1.55 system-ui, sans-serif; }
a { color: #0173b2; } img { max-width: 100%; } pre { margin: .4rem 0; overflow-x: auto; font-size: 13px; }
.input_area { padding: .1rem .7rem; margin: .6rem 0; background: #f6f6f6; border-left: 3px solid #ccc; }
.output_text pre { white-space: pre-wrap; } .output_html { overflow-x: auto; } .prompt, .anchor-link { display: none; }
table { margin: .7rem 0; border-collapse: collapse; font-size: 14px; } summary { cursor: pointer; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left; }
.reproduced { color: #016b4e; font-weight: 600; } .differs { color: #a84a00; font-weight: 600; } small { color: #555; }
"""
_RULE = (
    "A published number is <i>reproduced</i> if it lies in our 95% interval, and an inequality if our whole interval "
    "satisfies it. Only arithmetic, and human scores on data like the paper's, can test a claim. With borrowed or "
    "simulated scores it is <i>not testable</i>."
)


def _page(title: str, body: str, style: str = "") -> str:
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{escape(title)}</title>'
    return f'<!doctype html><html lang="en"><head>{head}<style>{_STYLE}{style}</style></head><body>{body}</body></html>'


def write_notebook_page(notebook: Any, folder: Path) -> None:
    from nbconvert import HTMLExporter
    from pygments.formatters import HtmlFormatter

    exporter = HTMLExporter(template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True)
    static = ["text/html", "image/png", "image/jpeg", "text/markdown", "text/plain"]
    exporter.register_filter("filter_data_type", lambda output: [kind for kind in static if kind in output][:1])
    body = '<p><a href="../index.html">All notebooks</a></p>' + exporter.from_notebook_node(notebook)[0]
    write_atomically(folder / "notebook.html", _page(folder.name, body, HtmlFormatter().get_style_defs(".highlight")))


def write_index(out: Path) -> Path:
    sections = "".join(_section(record.parent) for record in sorted(out.glob(f"[0-9][0-9]_*/{RECORD}")))
    title = "Image quality assessment: what reproduces"
    write_atomically(out / "index.html", _page(title, f"<h1>{title}</h1><p>{_RULE}</p>{sections}"))
    return out / "index.html"


def _section(folder: Path) -> str:
    record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    title = escape(folder.name.replace("_", " ")) + " (quick run)" * record["quick"]
    if (folder / "notebook.html").exists():
        title = f'<a href="{quote(folder.name)}/notebook.html">{title}</a>'
    data = "<br>".join(escape(entry["description"]) for entry in record["data"])
    return f"<h2>{title}</h2>{_verdicts(folder / 'claims.csv')}<p><small>{data}</small></p>"


def _verdicts(path: Path) -> str:
    if not path.exists():
        return ""
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = (row[1:] for row in csv.reader(file))
    counts = Counter(row[-1] for row in rows)
    summary = ", ".join(f'<span class="{verdict}">{counts[verdict]} {verdict}</span>' for verdict in VERDICTS)
    lines = ["".join(f"<th>{escape(name)}</th>" for name in header)]
    for *cells, verdict in rows:
        plain = "".join(f"<td>{escape(unescape_cell(cell))}</td>" for cell in cells)
        lines.append(f'{plain}<td class="{escape(verdict)}">{escape(verdict)}</td>')
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<details><summary>{summary}</summary><table>{table}</table></details>"
