"""What `iqa reproduce` stores and says, on small notebooks of a reader's own."""

import json
import os
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

from iqa_lib._book import build, runs
from iqa_lib.cli import _runner

SLIDER = """
from IPython.display import display
view = {"application/vnd.jupyter.widget-view+json": {"model_id": "1"}}
display({**view, "image/png": "AAAA"}, raw=True)
display(view, raw=True)
"""
LOOKS_FOR_DATA = """
from iqa_lib.databases import find_database
find_database("csiq"), find_database("live", require_images=False), find_database("csiq")
"""
REPORTS = """
from iqa_lib.reporting import Report
Report("00_tour").finish()
"""


def write_notebook(path, *cells, **metadata):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=list(cells), metadata=metadata), path)
    return path


@pytest.fixture
def checkout(monkeypatch):
    """A stand-in for the repository, with one committed run that used no human scores."""
    for module in runs, _runner:
        monkeypatch.setattr(module, "bundled", Path("checkout").absolute().joinpath)
    write_notebook("checkout/notebooks/00_tour.ipynb", v4.new_code_cell(REPORTS))
    Path("checkout/figures/00_tour").mkdir(parents=True)
    Path("checkout/figures/00_tour/run.json").write_text('{"quick": false, "data": []}')
    return Path("checkout")


def test_a_run_uses_our_interpreter_and_keeps_folds_stills_and_metadata(iqa, monkeypatch):
    Path("jupyter/kernels/python3").mkdir(parents=True)
    foreign = {"argv": ["no-such-python", "{connection_file}"], "display_name": "Another", "language": "python"}
    Path("jupyter/kernels/python3/kernel.json").write_text(json.dumps(foreign))
    monkeypatch.setenv("JUPYTER_PATH", str(Path("jupyter").absolute()))
    folded = {"tags": ["solution"], "jupyter": {"source_hidden": True, "outputs_hidden": True}}
    cells = v4.new_code_cell(SLIDER, metadata=folded), v4.new_code_cell(LOOKS_FOR_DATA)
    result = iqa("reproduce", write_notebook("mine.ipynb", *cells, iqa={"question": "Why?"}), "--out", "o", "--no-book")
    assert result.code == 0 and not Path("o/index.html").exists()
    stored = nbformat.read("o/mine/mine.ipynb", 4)
    assert stored.metadata.iqa == {"question": "Why?"} and stored.cells[0].metadata == folded
    assert [list(output.data) for output in stored.cells[0].outputs] == [["image/png"], ["text/plain"]]
    table = result.err.partition("Not in the data folder")[2]
    assert result.err.count("iqa data fetch csiq") == table.count("iqa data fetch csiq") == 1 and "  live  " in table


def test_a_run_in_the_checkout_leaves_the_committed_tour_alone(iqa, checkout):
    assert iqa("reproduce", "00", "--out", checkout / "figures", "--no-book").code == 0
    assert [path.read_text() for path in checkout.glob("figures/00_tour/*")] == ['{"quick": false, "data": []}']
    assert [run.page for run in runs.own_runs(checkout / "figures", runs.committed_runs())] == ["yours-demo/00_tour"]


def test_a_run_over_the_committed_tables_is_the_readers_only_if_it_differs_and_is_current(checkout):
    def own():
        return len(runs.own_runs(checkout / "figures", runs.committed_runs()))

    executed = checkout / "figures" / "00_tour" / "00_tour.ipynb"
    assert own() == 0
    shutil.copy(checkout / "notebooks" / "00_tour.ipynb", executed)
    assert own() == 0
    write_notebook(executed, v4.new_code_cell("1", outputs=[v4.new_output("stream", text="1")]))
    assert own() == 1
    os.utime(executed, (0, 0))
    assert own() == 0


def test_a_failing_book_loses_neither_results_nor_the_old_book(iqa, monkeypatch):
    monkeypatch.setattr(build, "Sphinx", lambda *_, **__: 1 / 0)
    Path("out/book").mkdir(parents=True)
    Path("out/book/searchindex.js").write_text("old")
    result = iqa("reproduce", write_notebook("mine.ipynb", v4.new_code_cell("1")), "--out", "out")
    assert result.code == 1 and "ZeroDivisionError" in result.err and "--book-only" in result.err
    files = sorted(path.as_posix() for path in Path("out").rglob("*.*"))
    assert files == ["out/book/searchindex.js", "out/mine/mine.ipynb"]


def test_a_folder_named_book_is_not_ours_to_replace(iqa):
    Path("out/book").mkdir(parents=True)
    Path("out/book/novel.txt").write_text("mine")
    assert "is in the way" in iqa("reproduce", "--book-only", "--out", "out").err
    assert Path("out/book/novel.txt").read_text() == "mine"


def test_book_only_runs_nothing(iqa):
    assert "takes only --out" in iqa("reproduce", "01", "--book-only").err


def test_a_warning_on_a_progress_bars_line_is_kept():
    bar = "\rscoring:  50%|#####     | 1/2 [00:02<00:02]"
    text = f"{bar}/home/a/x.py:9: IQAWarning: too dark.\n  score(x)\n{bar}{bar}\n"
    cell = v4.new_code_cell(outputs=[v4.new_output("stream", name="stderr", text=text)])
    _runner._tidy(v4.new_notebook(cells=[cell]))
    assert [output.text for output in cell.outputs] == ["warning: too dark.\n"]
