"""What every notebook's page must be like. Nothing is run here."""

import ast
import builtins
import json
import re
import runpy
import shutil
import symtable
from pathlib import Path

import nbformat
import pytest
from notebook_tools import NOTEBOOKS, tags
from support import ROOT

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells_of(path, kind=None):
    cells = [cell for cell in nbformat.read(path, 4).cells if "install" not in tags(cell)]
    return [cell for cell in cells if kind in (None, cell.cell_type)]


def lines(cell):
    return len([line for line in cell.source.splitlines() if line.strip()])


def global_names(table):
    """Those that a cell sets, and those that it or its functions read."""
    symbols = [symbol for symbol in table.get_symbols() if symbol.is_global()]
    assigned = {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}
    read = {symbol.get_name() for symbol in symbols if symbol.is_referenced()}
    return assigned, read.union(*(global_names(child)[1] for child in table.get_children()))


@each_notebook
def test_visible_cells_use_no_name_of_a_folded_one(path):
    known = {*dir(builtins), "display"}
    for cell in cells_of(path, "code"):
        if "hide-input" not in tags(cell):
            assigned, read = global_names(symtable.symtable(cell.source, path.name, "exec"))
            known |= assigned
            assert read <= known, cell.source


@each_notebook
def test_it_is_fit_to_learn_from(path):
    code, prose = cells_of(path, "code"), "\n".join(cell.source for cell in cells_of(path, "markdown"))
    assert sum(lines(cell) for cell in code if "hide-input" in tags(cell)) <= sum(map(lines, code)) / 2
    assert all(lines(cell) <= 25 for cell in code if re.search(r"^(import|from) |Report\(", cell.source, re.M))
    assert "$$" in prose and "## Summary" in prose and "glossary.md" in prose
    counts = [sum(tag in tags(cell) for cell in cells_of(path)) for tag in ("exercise", "check", "solution")]
    assert counts in ([3, 3, 3], [4, 4, 4])
    checks = [cell.source for cell in code if "check" in tags(cell)]
    assert all(re.fullmatch(r'check_answer\(lambda: answer, exercise="[\d.]+"\)', check) for check in checks)
    assert not any("solution" in tags(cell) for cell in code)  # "Run All" would show its output


@each_notebook
def test_every_figure_has_a_caption(path):
    calls = [node for cell in cells_of(path, "code") for node in ast.walk(ast.parse(cell.source))]
    figures = [node for node in calls if isinstance(node, ast.Call) and ast.unparse(node.func) == "report.figure"]
    assert figures and all("caption" in {word.arg for word in call.keywords} for call in figures)


@each_notebook
def test_links_into_the_manual_find_their_heading(path):
    for page, anchor in re.findall(r"\.\./docs/([\w-]+\.md)#([\w-]+)", path.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], page


@each_notebook
def test_no_output_widget_can_stall_papermill(path):
    """nbclient writes to the kernel for an Output widget while it awaits a reply, and can then miss that reply."""
    assert not re.search(r"\binteract(ive)?\w*\(|\bOutput\(", "".join(cell.source for cell in cells_of(path, "code")))


@each_notebook
def test_the_committed_notebook_holds_a_clean_full_run(path):
    cells = cells_of(path, "code")
    assert all(cell.execution_count for cell in cells) and path.stat().st_size < 2e6
    assert cells[0].metadata.tags == ["parameters"]
    assert not any("iqa_lib." in line and "._" in line for cell in cells for line in cell.source.splitlines())
    outputs = [output for cell in cells for output in cell.outputs]
    texts = [output.get("text", "") + output.get("data", {}).get("text/plain", "") for output in outputs]
    assert not any(mark in text for text in texts for mark in ("/tmp/", "/home/", "site-packages", "Warning:"))
    record = json.loads((ROOT / "figures" / path.stem / "run.json").read_text(encoding="utf-8"))
    assert record["committed"] and not record["quick"]


def test_the_students_copies_hold_no_solution_and_replace_nothing(iqa):
    assert iqa("students", "class").code == 0 and Path("class/docs/glossary.md").exists()
    for path in NOTEBOOKS:
        copy = cells_of(Path("class/notebooks", path.name))
        assert [cell.source for cell in copy] == [
            cell.source for cell in cells_of(path) if "solution" not in tags(cell)
        ]
        assert not any(cell.get("outputs") for cell in copy)
    assert "is not empty" in iqa("students", "class").err


def test_the_students_can_get_one_notebook_and_a_page_on_how_to_start(iqa):
    assert iqa("students", "class", "1").code == 0
    assert [path.name for path in Path("class/notebooks").iterdir()] == ["01_biqi.ipynb"]
    assert "(notebooks/01_biqi.ipynb)" in Path("class/README.md").read_text(encoding="utf-8")


def test_setting_the_address_twice_leaves_one_cell_that_installs_from_it():
    set_address = runpy.run_path(ROOT / ".ci" / "set_address.py")["set_address"]
    path = Path(shutil.copy(NOTEBOOKS[0], "."))
    for name in "old", "new":
        set_address(path, f"https://github.com/example/{name}")
    notebook = nbformat.read(path, 4)
    [cell] = [cell for cell in notebook.cells if "install" in tags(cell)]
    exec(cell.source, names := {})
    assert names["ADDRESS"] == notebook.metadata.iqa.repository == "https://github.com/example/new"
