"""Read the notebooks' own code, so that tests try what readers see."""

import ast
import re
from types import SimpleNamespace

import nbformat
from support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9][0-9]_*.ipynb"))


def read(number):
    return nbformat.read(next(path for path in NOTEBOOKS if path.name.startswith(number)), 4)


def tags(cell):
    return set(cell.metadata.get("tags", []))


def definitions(number, *names, **given):
    """The named functions, classes and constants of a notebook, with its imports and the `given` globals."""
    cells = [cell for cell in read(number).cells if cell.cell_type == "code" and "exercise" not in tags(cell)]
    namespace, found = dict(given), set()
    for node in (node for cell in cells for node in ast.parse(cell.source).body):
        defined = {getattr(node, "name", None)}
        if isinstance(node, ast.Assign):
            defined = {part.id for target in node.targets for part in ast.walk(target) if isinstance(part, ast.Name)}
        if isinstance(node, ast.Import | ast.ImportFrom) or defined & (set(names) - found):
            exec(compile(ast.Module([node], []), f"notebook {number}", "exec"), namespace)
            namespace |= given
            found |= defined
    assert set(names) <= found, f"notebook {number} does not define {set(names) - found}"
    return SimpleNamespace(**namespace)


def shown(folder):
    """Every word that a run showed or saved."""
    outputs = [output for cell in nbformat.read(*folder.glob("*.ipynb"), 4).cells for output in cell.get("outputs", [])]
    texts = [output.get("text", "") + output.get("data", {}).get("text/plain", "") for output in outputs]
    return "\n".join(texts + [table.read_text(encoding="utf-8") for table in folder.glob("*.csv")])


def fill_in_the_solutions(notebook):
    exercises, solutions = ([cell for cell in notebook.cells if tag in tags(cell)] for tag in ("exercise", "solution"))
    for exercise, solution in zip(exercises, solutions, strict=True):
        exercise.source = re.search(r"```python\n(.*?)```", solution.source, re.DOTALL)[1]
    return len(exercises)


def make_the_invited_edits(notebook):
    """Returns the text that each is expected to bring."""
    edits = [cell for cell in notebook.cells if "edit" in tags(cell)]
    for edit in edits:
        old, new = re.findall(r"```python\n(.*?)\n```", edit.source, re.DOTALL)
        [cell] = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
        cell.source = cell.source.replace(old, new)
    return [edit.metadata.iqa.expect for edit in edits]
