"""Scores and votes that carry no information must reproduce no headline claim, though they pass for people's."""

import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from made_up_lists import write_random_lists
from notebook_tools import fill_in_the_solutions, read, shown, tags

from iqa_lib.subjective import read_votes, simulate_class, write_votes

pytestmark = pytest.mark.notebooks
PASSED = {"reproduced", "replicated"}


def headline_verdicts(iqa, *words):
    result = iqa("reproduce", *words, "--quick", "--no-book", "--out", "out")
    assert result.code == 0, result.err
    return pd.read_csv("out/claims.csv").query("kind == 'headline'")


@pytest.mark.parametrize("paper", ["01", "02", "03", "04", "05"])
def test_random_scores_on_our_measurements(iqa, paper):
    exercises = fill_in_the_solutions(notebook := read(paper))
    edits = [cell.metadata.iqa.expect for cell in notebook.cells if "edit" in tags(cell)]
    nbformat.write(notebook, "solved.ipynb")
    headlines = headline_verdicts(iqa, "solved.ipynb", "--data", write_random_lists("lists", paper))
    text = shown(*Path("out").glob(f"{paper}_*"))
    assert text.count("Right.") == exercises and not any(words in text for words in edits)
    assert not PASSED & set(headlines.verdict)
    assert set(headlines.verdict) & ({"not testable"} if paper == "02" else {"differs", "inconclusive"})
    assert set(headlines.level) == {"measurements"}


@pytest.mark.parametrize(("paper", "parameter"), [("02", "votes"), ("04", "noise_votes"), ("05", "votes")])
@pytest.mark.slow
def test_a_class_that_votes_at_random(iqa, paper, parameter):
    simulate_class(paper, "scripted", observers=12, stop_after=[1000] * 10 + [40, 7])
    shutil.copytree("scripted", "class")
    for file in Path("class").rglob("*.csv"):
        votes, rng = read_votes(file), np.random.default_rng(list(file.name.encode()))
        file.unlink()
        write_votes(
            votes.assign(score=votes.groupby("question").score.transform(rng.permutation), evidence="human"), file
        )
    headlines = headline_verdicts(iqa, paper, "-p", parameter, "class")
    assert not PASSED & set(headlines.verdict)
    # It is tested and fails, or its observers are screened out as guessers.
    assert set(headlines.verdict) & {"differs", "inconclusive", "too little data"}
