"""Which changes to a notebook count as edits of its method."""

import json

import nbformat
import pytest
from nbformat import v4
from notebook_tools import NOTEBOOKS
from support import ROOT

from iqa_lib._runs.edits import METHOD, find_edits, method_file

START = 'report = Report("01_biqi")\nsize = report.sizes(splits=(9, 5, 1))'
FEATURE = 'def feature(x):\n    """Its spread."""\n    return x.std()'
LEARNER = "kinds = ['blur', 'noise']\nlearner = SVR(C=2)"
FIGURE = "# Figure: a picture\nax.plot(kinds)"
EXPERIMENT = "found = evaluate(learner, feature, kinds, size.splits)\nreport.claim('gain', found)"
EXERCISE = "answer = ..."
CELLS = [START, FEATURE, LEARNER, FIGURE, EXPERIMENT, EXERCISE, "report.finish()"]


def edits_after(old, new):
    cells = [v4.new_code_cell(cell, metadata={"tags": ["exercise"] * (cell == EXERCISE)}) for cell in CELLS]
    committed = json.loads(method_file(v4.new_notebook(cells=cells)))
    assert any(old in cell for cell in CELLS)
    return find_edits(committed, [cell.replace(old, new) for cell in CELLS]).lines


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("SVR(C=2)", "RandomForestRegressor()", "learner = RandomForestRegressor()"),
        ("x.std()", "np.log(x.std())", "def feature(x):"),
        ("'blur', 'noise'", "'blur'", "kinds = ['blur']"),
        ("SVR(C=2)", "SVR(C=2)\nkinds.remove('blur')", "kinds.remove('blur')"),
        ("SVR(C=2)", "SVR(C=2)\nlearner.C = 8", "learner.C = 8"),
        ("ax.plot(kinds)", "kinds = kinds[:1]", "kinds = kinds[:1]"),
        ("'gain', found", "'gain', found + 1", "report.claim('gain', found + 1)"),
        ("\nlearner = SVR(C=2)", "", "without: learner = SVR(C=2)"),
    ],
)
def test_a_change_of_the_method_is_named(old, new, named):
    assert named in edits_after(old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SVR(C=2)", "SVR(\n    C=2,  # the price of an error\n)"),
        ("Its spread.", "The standard deviation."),
        ("(9, 5, 1)", "(9, 2, 1)"),
        ("ax.plot(kinds)", "ax.plot(kinds, color='red')"),
        ("answer = ...", "kinds = ['jpeg']\nanswer = feature(kinds)"),
        ("SVR(C=2)", "SVR(C=2)\nprint(learner)\nlooked_at = len(kinds)\nkinds"),
    ],
)
def test_layout_repeats_figures_exercises_and_looking_are_no_edits(old, new):
    assert edits_after(old, new) == []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_committed_code_is_the_notebooks(path):
    """Or a reader's unedited run would be marked. `make publish` renews it."""
    stored = (ROOT / "figures" / path.stem / METHOD).read_text(encoding="utf-8")
    assert stored == method_file(nbformat.read(path, 4))
