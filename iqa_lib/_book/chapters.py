"""Prepare an executed notebook for MyST-NB: its banner, its folded cells and its still pictures."""

import copy
import json
import re
from html import escape
from typing import Any

from nbformat import v4

from .links import Linker
from .runs import Run
from .widgets import SLIDER_MARK, keep_still

_SLIDER_NOTE = '<p class="slider-note">A still picture. In JupyterLab, a slider moves it.</p>'


def chapter(run: Run, banner: str, linker: Linker) -> str:
    """The notebook as JSON."""

    def relink(markdown: str) -> str:
        return linker.relink(markdown, written_in="notebooks", shown_in=run.page.partition("/")[0])

    cells = [cell for cell in copy.deepcopy(run.notebook.cells) if cell.cell_type != "raw"]
    for index, cell in enumerate(cells):
        if cell.cell_type == "markdown":
            text = re.sub(r"\A\s*# +.+", "", cell.source) if index == 0 else cell.source
            cell.source = relink(text)
        else:
            cell.metadata = _folding(cell.metadata.get("tags", []))
            cell.metadata.setdefault("mystnb", {})["image"] = {"alt": _alternative_text(cell.outputs)}
            cell.outputs = [shown for output in cell.outputs for shown in _static(output)]
            for output in cell.outputs:
                if "text/markdown" in output.get("data", {}):
                    output.data["text/markdown"] = relink(output.data["text/markdown"])
    title = run.title if run.committed else f"{run.title} ({run.label})"
    cells.insert(0, v4.new_markdown_cell(f"# {title}\n\n{banner}"))
    for index, cell in enumerate(cells):
        cell["id"] = str(index)
    metadata: dict[str, Any] = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    if run.committed:
        metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}  # the launch buttons ask for one
    else:
        metadata["nosearch"] = True  # or every search would find each notebook twice
    return json.dumps({"nbformat": 4, "nbformat_minor": 5, "metadata": metadata, "cells": cells})


def _folding(tags: list[str]) -> dict[str, Any]:
    if "solution" not in tags:
        return {"tags": tags}
    prompts = {"code_prompt_show": "Worked solution", "code_prompt_hide": "Worked solution"}
    return {"tags": ["solution", "hide-cell"], "mystnb": prompts}


def _alternative_text(outputs: list[Any]) -> str:
    """MyST-NB takes one for the whole cell, and would otherwise use a picture's hash."""
    described = [output.get("metadata", {}).get(kind, {}) for output in outputs for kind in ("image/png", "image/jpeg")]
    return "; ".join(picture["alt"] for picture in described if "alt" in picture) or "A figure"


def _static(output: Any) -> list[Any]:
    keep_still(output)
    if output.get("metadata", {}).get(SLIDER_MARK):
        return [output, v4.new_output("display_data", {"text/html": _SLIDER_NOTE})]
    if name := output.get("metadata", {}).get("iqa_figure"):
        return [v4.new_output("display_data", {"text/html": f'<span id="figure-{escape(name)}"></span>'}), output]
    return [output]
