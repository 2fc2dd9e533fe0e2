"""Edits that no page invites reach the experiment, and the run says that it was edited."""

import json
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from made_up_lists import write_random_lists
from notebook_tools import read, shown

pytestmark = pytest.mark.notebooks
FOREST = "from sklearn.ensemble import RandomForestRegressor\nexpert = RandomForestRegressor(10, random_state=0)"
FLIP = '("flip", lambda picture, _: picture[:, ::-1], [1]),\n        ("shift", move'
NEIGHBOURS = "from sklearn.neighbors import KNeighborsRegressor\n    return KNeighborsRegressor(3)"


def run_edited(iqa, paper, old, new, *words):
    notebook = read(paper)
    [cell] = [cell for cell in notebook.cells if cell.cell_type == "code" and old in cell.source]
    cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, "edited.ipynb")
    data = write_random_lists("lists", paper)
    result = iqa("reproduce", "edited.ipynb", "--quick", "--no-book", "--out", "out", "--data", data, *words)
    assert result.code == 0, result.err
    [folder] = Path("out").glob(f"{paper}_*")
    return " ".join(result.err.split()), json.loads((folder / "run.json").read_text()), shown(folder)


@pytest.mark.parametrize(
    ("paper", "old", "new"),
    [
        ("01", "expert = Regressor(C=(2, 32), gamma=(0.5, 2), nu=0.5)", FOREST),
        pytest.param("01", '["jp2k", "jpeg", "noise", "blur"]', '["jpeg", "noise", "blur"]', marks=pytest.mark.slow),
        pytest.param("03", "return SupportVectorRegressor(C, gamma)", NEIGHBOURS, marks=pytest.mark.slow),
        pytest.param("03", "(2 * bandwidth**2)", "(8 * bandwidth**2)", marks=pytest.mark.slow),
    ],
)
def test_an_edit_that_needs_no_pixels_meets_the_scores_and_gets_no_verdict(iqa, paper, old, new):
    closing, record, _ = run_edited(iqa, paper, old, new)
    ledger = pd.read_csv("out/claims.csv")
    assert record["edited"] and record["level"] == "measurements" and "gives no verdict" in closing
    assert set(ledger.verdict) - {"not testable"} == {"edited"} and set(ledger.edited) == {"yes"}
    headlines = ledger.query("kind == 'headline' and verdict == 'edited'")
    assert len(headlines) and headlines.obtained.notna().all() and headlines.committed.notna().all()


@pytest.mark.parametrize(
    ("paper", "old", "new"),
    [
        ("01", "return x.var(), shapes", "return np.log(x.var() + 1e-9), shapes"),
        pytest.param("03", '("shift", move', FLIP, marks=pytest.mark.slow),
    ],
)
def test_an_edit_that_needs_pixels_falls_to_the_demo_and_says_what_to_fetch(iqa, paper, old, new):
    closing, record, text = run_edited(iqa, paper, old, new)
    assert record["edited"] and record["level"] == "demo" and "The experiment uses yours." in text
    assert all("`iqa data fetch csiq` (370 MB)" in words for words in (closing, *record["fallbacks"].values()))
