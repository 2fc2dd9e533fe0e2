"""One's own predictions against one's own scores."""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats
from support import save

from iqa_lib import IQAError, IQAWarning, load_database
from iqa_lib.evaluation import agreement, benchmark, srocc

NAMES = [f"s{k // 3}_{k % 3}.png" for k in range(24)]
MOS, GOOD, POOR = np.linspace(1, 5, 24) + np.random.default_rng(0).normal(0, [[0], [0.3], [3]], (3, 24))


def table(path, **columns):
    pd.DataFrame(columns).sample(frac=1, random_state=len(path)).to_csv(path, index=False)


def test_predictions_are_joined_by_name_and_compared(iqa):
    table("mos.csv", stimulus=NAMES, dmos=-MOS)
    table("two.csv", filename=[f"C:\\runs\\{name[:-4].upper()}" for name in NAMES], good=GOOD, poor=POOR, mos=MOS)
    command = ["benchmark", "-m", "two.csv:better=higher", "-d", "mos.csv", "--format", "json"]
    good, poor = json.loads(iqa(*command, "--plot", "fit.png").out)
    assert [good["srocc"], poor["srocc"]] == pytest.approx([stats.spearmanr(x, MOS)[0] for x in (GOOD, POOR)])
    assert good["krocc"] == pytest.approx(stats.kendalltau(GOOD, MOS)[0]) and Image.open("fit.png").width > 500
    assert all(good[f"{name}_low"] < good[name] < good[f"{name}_high"] for name in ("krocc", "plcc", "rmse"))
    [lead] = json.loads(iqa(*command, "--leads").out)
    assert (lead["first"], lead["real"]) == ("two.csv:good", "yes")


@pytest.mark.parametrize("style", ["csv", "json"])
def test_what_mos_and_score_write_goes_into_benchmark(iqa, style):
    for k, level in enumerate([5, 40, 10, 20]):
        save(np.full((8, 8), level, np.uint8), f"photos/cat_{k}.png")
    save(np.zeros((8, 8), np.uint8), "gt/cat.png")
    Path("votes.csv").write_text("image,a,b\ncat_0,5,4\ncat_1,1,2\ncat_2,3,2\ncat_3,3,4\n")
    Path(f"mos.{style}").write_text(iqa("mos", "votes.csv", "--format", style).out)
    iqa("score", "photos", "--ref", "gt", "-m", "psnr", "-o", "scores.csv")
    result = iqa("benchmark", "-m", "psnr", "-m", "scores.csv", "-d", f"mos.{style}", "--ref", "gt")
    header, *lines = result.out.splitlines()
    assert [line[header.index("srocc") :].split()[0] for line in lines] == ["0.8000"] * 2


def test_difference_scores_keep_their_direction(iqa, monkeypatch):
    Path("votes.csv").write_text("image,reference,x,y\nr,r,5,5\na,r,4,5\nb,r,3,3\nc,r,1,2\n")
    Path("dmos.csv").write_text(iqa("mos", "votes.csv", "--method", "difference", "--format", "csv").out)
    table("mine.csv", image=list("abc"), quality=[3, 2, 1], better="higher")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "srocc    1.0000" in iqa("benchmark", "-m", "mine.csv", "-d", "dmos.csv").out


@pytest.mark.parametrize(
    ("rated", "predicted", "message"),
    [
        ("a/1 b/1 a/2", "1 2", "could be"),
        ("1 2", "a/1 b/1 a/2", "could be"),
        ("1 2", "1 1 2", "listed twice"),
        ("1 2", "3 4", "0 of its images"),
    ],
)
def test_no_join_is_guessed(rated, predicted, message):
    rated, predicted = (
        pd.DataFrame({"image": names.split()}).assign(mos=lambda t: t.index) for names in (rated, predicted)
    )
    with pytest.raises(IQAError, match=message):
        benchmark(predicted, rated)


def test_what_is_left_over_is_counted():
    rated = pd.DataFrame({"image": ["a/1.png", "b/1.png", "a/2.png", "a/3.png"], "mos": [1, 9, 2, 3]})
    mine = pd.DataFrame({"image": ["a/1.png", "a/2.png", "a/3.png", "a/4.png"], "y": [1, 2, 3, 4]})
    with pytest.warns(IQAWarning, match="1 of 4 rated.*b/1.png"), pytest.warns(IQAWarning, match="no opinion.*a/4"):
        assert benchmark(mine, rated, repeats=2)[["images", "srocc"]].to_numpy().tolist() == [[3, pytest.approx(1)]]


def test_calls_that_are_slightly_off():
    assert agreement(GOOD[:, None], MOS[:, None]) == agreement(GOOD, MOS)
    assert srocc(pd.Series(GOOD, NAMES)[::-1], dict(zip(NAMES, MOS))) == srocc(GOOD, MOS)
    for call in (
        lambda: srocc(pd.DataFrame({"image": NAMES, "y": GOOD}), MOS),
        lambda: agreement(np.c_[GOOD, POOR], MOS),
        lambda: load_database(NAMES),
    ):
        with pytest.raises(IQAError):
            call()
