"""What `iqa reproduce` stores and says, on small notebooks of a reader's own."""

import json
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
REPORTS = """
from iqa_lib.reporting import Report
report = Report("01_biqi")
report.claim("rival", 0.04, 0.01, 0.07, data="some scenes", evidence="human")
report.claim("gain", *GAIN, data="some scenes", evidence="human")
report.skip("the spread of the votes", "raw votes")
report.finish()
"""


def write_notebook(path, *cells, **metadata):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=list(cells), metadata=metadata), path)
    return path


@pytest.fixture
def checkout(monkeypatch):
    """A stand-in for the repository, with one notebook."""
    for module in runs, _runner:
        monkeypatch.setattr(module, "bundled", Path("checkout").absolute().joinpath)
    parameters = v4.new_code_cell("GAIN = 0.1, 0.05, 0.2", metadata={"tags": ["parameters"]})
    write_notebook("checkout/notebooks/01_biqi.ipynb", parameters, v4.new_code_cell(REPORTS))
    return Path("checkout")


def test_a_run_uses_our_interpreter_and_keeps_folds_stills_and_metadata(iqa, monkeypatch):
    Path("jupyter/kernels/python3").mkdir(parents=True)
    foreign = {"argv": ["no-such-python", "{connection_file}"], "display_name": "Another", "language": "python"}
    Path("jupyter/kernels/python3/kernel.json").write_text(json.dumps(foreign))
    monkeypatch.setenv("JUPYTER_PATH", str(Path("jupyter").absolute()))
    folded = {"tags": ["solution"], "jupyter": {"source_hidden": True, "outputs_hidden": True}}
    cells = [v4.new_code_cell(SLIDER, metadata=folded)]
    result = iqa("reproduce", write_notebook("mine.ipynb", *cells, iqa={"question": "Why?"}), "--out", "o", "--no-book")
    assert result.code == 0 and not Path("o/index.html").exists()
    stored = nbformat.read("o/mine/mine.ipynb", 4)
    assert stored.metadata.iqa == {"question": "Why?"} and stored.cells[0].metadata == folded
    assert [list(output.data) for output in stored.cells[0].outputs] == [["image/png"], ["text/plain"]]


def test_a_readers_run_is_compared_with_the_committed_one_and_leaves_it_alone(iqa, checkout):
    def files():
        return {path: path.read_bytes() for path in checkout.rglob("*.*") if "yours" not in path.parts}

    assert iqa("reproduce", "--in-place", "--out", checkout / "figures", "--no-book").code == 0
    committed = files()
    result = iqa("reproduce", "--out", checkout / "figures", "--no-book", "-p", "GAIN", "[0, -0.1, 0.1]")
    assert result.code == 0 and files() == committed
    assert [run.page for run in runs.own_runs(checkout / "figures")] == ["yours/01_biqi"]
    assert "Your run agrees with the committed ledger on 1 of 2 claims." in result.err
    assert "the spread of the votes: needs raw votes" in result.err
    moved = result.err.partition("verdict moved")[2].partition("Headline claims")[0]
    assert "inconclusive" in moved and "Committed: reproduced 0.100 (0.050 to 0.200)" in moved and "PSNR" not in moved


def test_a_kernel_that_dies_is_named_and_the_other_notebooks_run(iqa):
    dying = write_notebook("dying.ipynb", v4.new_code_cell("import os; os._exit(1)"))
    result = iqa("reproduce", dying, write_notebook("mine.ipynb", v4.new_code_cell("1")), "--out", "out", "--no-book")
    assert result.code == 1 and "dying.ipynb failed: its kernel died" in result.err
    assert Path("out/mine/mine.ipynb").exists()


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
