import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from support import FIXTURES, shared

from iqa_lib import IQAError, score
from iqa_lib.images import blur
from iqa_lib.learning import LogisticMapping, Model, load_model


@pytest.mark.parametrize("metric", ["biqi", "niqe", "lc_bj", "fusion"])
def test_a_saved_model_gives_the_same_score(metric, cat):
    load_model(metric).save("mine.npz")
    assert score(metric, cat, model="mine.npz") == score(metric, cat)
    assert load_model(metric, "mine.npz").name == "mine.npz"


@pytest.mark.parametrize("metric", ["biqi", "gmlog", "niqe", "lc_bj", "fusion"])
@pytest.mark.filterwarnings("ignore::iqa_lib.IQAWarning")
def test_models_of_format_1_give_their_old_scores(metric):
    expected = json.loads((FIXTURES / "format1" / "scores.json").read_text())[metric]
    assert score(metric, FIXTURES / "chelsea_jpeg.png", model=FIXTURES / "format1" / f"{metric}.npz") == pytest.approx(
        expected, rel=1e-5
    )


def test_damaged_newer_and_mismatched_models():
    load_model("brisque").save("good.npz")
    content = Path("good.npz").read_bytes()
    for number, damaged in enumerate([content[:500], content[:900] + bytes(50) + content[950:], b"", b"text"]):
        Path(f"{number}.npz").write_bytes(damaged)
        with pytest.raises(IQAError, match=f"{number}.npz: damaged"):
            load_model("brisque", f"{number}.npz")
    np.savez("newer.npz", model=json.dumps({"format": "iqa-model", "version": 2}))
    with pytest.raises(IQAError, match="version 2.*Upgrade"):
        load_model("brisque", "newer.npz")
    with pytest.raises(IQAError, match="one of brisque, not gmlog"):
        load_model("gmlog", "good.npz")
    with pytest.raises(IQAError, match="iqa data fetch authors-models"):
        load_model("brisque", "authors")


def test_a_foreign_estimator_is_not_pickled():
    with pytest.raises(IQAError, match="Ridge cannot be saved"):
        replace(load_model("brisque"), estimator=Ridge()).save("a.npz")
    assert not list(Path().iterdir())


def test_a_truncated_model_of_the_authors():
    source = shared("reference/authors_models/brisque")
    shutil.copyfile(source / "allrange", "allrange")
    Path("allmodel").write_bytes((source / "allmodel").read_bytes()[:9000])
    with pytest.raises(IQAError, match="allmodel: damaged"):
        load_model("brisque", "allmodel")


def test_a_model_keeps_the_edge_widths_that_it_was_trained_on(cat):
    smooth, mapping = blur(cat // 8, 6), LogisticMapping().fit(np.arange(60.0)[:, None], np.arange(60.0))
    Model("lc_bj", "mine", ("marziliano_blur",), mapping, False, (), "simulated").save("new.npz")
    with np.load("new.npz") as stored:  # the first release wrote the same, but for the option
        np.savez("old.npz", **dict(stored) | {"model": str(stored["model"]).replace(":plateaus=true", "")})
    for file, plateaus in ("old.npz", False), ("new.npz", True):
        load_model("lc_bj", file).save("again.npz")
        expected = pytest.approx(score("marziliano_blur", smooth, plateaus=plateaus), abs=0.05)
        assert score("lc_bj", smooth, model=file) == score("lc_bj", smooth, model="again.npz") == expected
        Path("again.npz").unlink()
    assert score("lc_bj", smooth, model="new.npz") > 3 * score("lc_bj", smooth, model="old.npz")
