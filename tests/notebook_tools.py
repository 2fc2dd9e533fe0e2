"""Read the notebooks' own code, so that tests try what readers see."""

import ast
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
