import json
from pathlib import Path

import nbformat
import pytest
from support import save

from iqa_lib.databases import write_manifest
from iqa_lib.images import PHOTOGRAPHS, photograph


def test_metrics_and_data_list(iqa):
    listed = {row["name"]: row for row in json.loads(iqa("metrics", "--format", "json").out)}
    assert (listed["gmsd"]["better"], listed["ssim"]["min_size"]) == ("lower", 11)
    assert "held-out scenes" in iqa("metrics", "brisque").out
    assert "iqa data fetch tid2013" in iqa("data", "list").out


def test_a_missing_database_is_an_error(iqa):
    result = iqa("benchmark", "-m", "psnr", "-d", "live")
    assert (result.code, result.out) == (1, "") and "password" in result.err


def test_psnr_on_live(iqa, human_data):
    result = iqa("benchmark", "-m", "psnr", "-m", "brisque", "-d", "live", "--data", human_data, "--format", "json")
    assert json.loads(result.out)[0]["srocc"] == pytest.approx(0.87, abs=0.01)
    assert "Partial copy" in result.err and "brisque was trained on live" in result.err


def test_train_then_score_with_the_model(iqa, demo):
    write_manifest(demo[:60], "mine.csv")
    assert iqa("train", "gmlog", "-d", "mine.csv", "--out", "mine.npz").code == 0
    [row] = json.loads(iqa("score", demo.image[0], "--model", "mine.npz", "--format", "json").out)
    assert (row["metric"], row["model"], row["better"]) == ("gmlog", "mine.npz", "higher")
    assert row["score"] == pytest.approx(demo.score[0], abs=15)


def test_train_niqe_on_a_folder(iqa):
    for name in PHOTOGRAPHS:
        save(photograph(name), f"pristine/{name}.bmp")
    assert "12 pristine images" in iqa("train", "niqe", "-d", "pristine").out
    assert Path("models/niqe.npz").exists()


def test_calibrate(iqa, cat):
    assert iqa("calibrate", save(cat, "cat.png")).code == 0
    assert sorted(path.name for path in Path("cat_calibration").iterdir()) == [f"cat_{k:02}.png" for k in range(1, 21)]


def test_mos(iqa):
    Path("votes.csv").write_text("image,a,b,c\n=x,1,2,3\n007,5,5,2\n")
    assert [line.split(",")[:2] for line in iqa("mos", "votes.csv", "--format", "csv").out.split()[1:]] == [
        ["'=x", "2.0"],
        ['"007"', "4.0"],
    ]
    observers = json.loads(iqa("mos", "votes.csv", "--method", "p913", "--observers", "--format", "json").out)
    assert [row["bias"] for row in observers] == [0, 0.5, -0.5]
    Path("pairs.csv").write_text("winner,loser\na,b\n")
    assert "unanimous" in iqa("mos", "pairs.csv").err
    assert json.loads(iqa("mos", "pairs.csv", "--method", "points", "--format", "json").out)[0]["score"] == 1


def test_reproduce_rejects_what_it_does_not_know(iqa):
    assert "Did you mean 'n_splits'" in iqa("reproduce", "01", "-p", "nsplits", "3").err
    assert "Unknown notebook '09'" in iqa("reproduce", "09").err
    assert "no such folder" in iqa("reproduce", "01", "--data", "gone").err


def test_reproduce_names_the_failing_notebook_and_cell(iqa):
    cells = [
        nbformat.v4.new_code_cell("n = 1", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("1 / (n + 2)"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), "mine.ipynb")
    result = iqa("reproduce", "mine.ipynb", "--out", "out", "-p", "n", "-2")
    assert result.code == 1
    assert "mine.ipynb failed in cell [3], `1 / (n + 2)`:\nZeroDivisionError" in result.err
