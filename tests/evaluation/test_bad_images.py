"""One image that cannot be measured does not void a database."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import random_image, save

from iqa_lib import IQAError, IQAWarning, load_database, score
from iqa_lib.evaluation import drop_bad_images, extract_features

NAMES, BAD = [f"{k}.png" for k in range(30)], ["3.png", "11.png", "29.png"]


@pytest.fixture(autouse=True)
def images():
    for k, name in enumerate(NAMES):
        save(random_image(k) // (1 + k), name)
    save(np.full((32, 32), 7, np.uint8), BAD[0]), save(random_image(0, (8, 8)), BAD[1]), Path(BAD[2]).write_text("no")
    rated = pd.DataFrame({"image": NAMES, "mos": np.arange(30) + np.random.default_rng(0).normal(0, 5, 30)})
    rated.to_csv("mos.csv", index=False), rated.assign(mos=np.arange(30)).to_csv("mine.csv", index=False)
    return rated.set_index("image")["mos"].drop(BAD)


def test_all_are_named_at_once_and_can_be_dropped():
    rated = load_database("mos.csv")
    with pytest.raises(IQAError, match=r"(?s)3 of 30 .*3.png: is constant.*11.png.*too small.*29.png.*drop_bad_images"):
        extract_features(rated, "brisque")
    with pytest.warns(IQAWarning, match="3 of 30"):
        rest, files = drop_bad_images(rated, "brisque"), drop_bad_images(NAMES, "brisque")
    assert list(rest.name) == files == [name for name in NAMES if name not in BAD]
    assert extract_features(rest, "brisque").shape == (27, 36) and "3 of 30" in rest.attrs["note"]
    assert "Left out" not in rated.attrs["note"]


def test_they_are_left_out_for_every_method_and_counted(iqa, images):
    words = ["-m", "immerkaer_noise", "-m", "mine.csv", "-m", "gmlog", "-d", "mos.csv", "--format", "json"]
    for command in ["benchmark"], ["tables", "--splits", "2", "--regressor", "ridge", "--table", "overall"]:
        refused = iqa(*command, *words)
        assert refused.code == 1 and all(name in refused.err for name in [*BAD, "--skip-bad"])
        rows = json.loads(iqa(*command, *words, "--skip-bad").out)
        assert {(row["images"], row["left_out"]) for row in rows} == {(27, 3)}
    noise = [-score("immerkaer_noise", name) for name in images.index]
    first = json.loads(iqa("benchmark", *words, "--skip-bad").out)[0]
    assert first["srocc"] == pytest.approx(stats.spearmanr(noise, images).statistic)


def test_a_fault_of_all_images_is_no_offer_to_skip_them(iqa):
    result = iqa("benchmark", "-m", "psnr", "-d", "mos.csv", "--skip-bad")
    assert result.code == 1 and "compares with a reference" in result.err and "left out" not in result.err
