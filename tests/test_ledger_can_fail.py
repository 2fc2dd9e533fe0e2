"""Scores and votes that carry no information must reproduce no headline claim, though they pass for people's."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

from iqa_lib.subjective import read_votes, simulate_class, write_votes


def headline_verdicts(iqa, *words):
    result = iqa("reproduce", *words, "--quick", "--no-book", "--out", "out")
    assert result.code == 0, result.err
    return pd.read_csv("out/claims.csv").query("kind == 'headline'")


@pytest.fixture
def shuffled(human_data):
    """CSIQ keeps its scores: notebook 03 trains on it, and refuses scores that do not rise with PSNR."""
    rng = np.random.default_rng(0)
    for name in "LIVE", "CSIQ", "TID2013":
        shutil.copytree(human_data / name, f"raw/{name}", copy_function=os.link)
    [live], [tid2013] = Path("raw").rglob("dmos_realigned.mat"), Path("raw").rglob("mos_with_names.txt")
    stored, lines = loadmat(live), pd.read_csv(tid2013, sep=" ", names=["score", "image"])
    is_rated = stored["orgs"] == 0
    stored["dmos_new"][is_rated] = rng.permutation(stored["dmos_new"][is_rated])
    live.unlink(), tid2013.unlink()  # they are links to the true scores
    savemat(live, {name: stored[name] for name in ("dmos_new", "dmos_std", "orgs")})
    lines.assign(score=rng.permutation(lines.score)).to_csv(tid2013, sep=" ", header=False, index=False)
    return "raw"


@pytest.mark.parametrize("paper", ["01", "03", "04", "05"])
def test_shuffled_scores(iqa, shuffled, paper):
    verdicts = set(headline_verdicts(iqa, paper, "--data", shuffled).verdict)
    assert "reproduced" not in verdicts and verdicts & {"differs", "inconclusive"}


@pytest.mark.parametrize(("paper", "parameter"), [("02", "votes"), ("04", "noise_votes"), ("05", "votes")])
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
    assert "reproduced" not in set(headlines.verdict) and "human" in set(headlines.evidence)
    assert set(pd.read_csv("out/claims.csv").query("kind != 'arithmetic'").verdict) & {"differs", "inconclusive"}
