import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import FIXTURES, save

from iqa_lib import diagnose, extract, score
from iqa_lib.images import blur, noise, photograph

# Each takes another path: colour, grey with odd sides, damage, two tiles, and a reduction.
PICTURES = {
    "cat": lambda: photograph("cat", (192, 224)),
    "odd grey": lambda: photograph("camera", (131, 203)),
    "noisy": lambda: noise(photograph("coffee", (160, 160)), 15, rng=0),
    "wide": lambda: np.tile(photograph("rocket", (70, 550)), (1, 2, 1)),
    "large": lambda: np.array(Image.fromarray(photograph("astronaut")).resize((600, 620), Image.Resampling.LANCZOS)),
}


def assert_scores_as_stored(folder, model):
    stored = json.loads((folder / "scores.json").read_text())[model]
    for name, picture in PICTURES.items():
        expected, damage = stored[name]
        result = diagnose(picture(), model=folder / model if model.endswith(".npz") else model)
        assert result.score == pytest.approx(expected, abs=0.002), name
        assert next(iter(result.distortions)) == damage


@pytest.mark.parametrize("model", ["iqa-lib/live", "iqa-lib/live+live_wild", "fusion.npz"])
def test_released_models_keep_their_scores(model):
    assert_scores_as_stored(FIXTURES / "format2" / "models", model)


def test_the_pixel_expert_keeps_its_scores():
    assert_scores_as_stored(FIXTURES / "format3" / "models", "iqa-lib/pixels")


@pytest.mark.parametrize("model", ["iqa-lib/two-experts", "iqa-lib/picture", "adapted.npz"])
def test_released_models_on_dinov2_keep_their_scores(model, dinov2):
    assert_scores_as_stored(FIXTURES / "format3" / "models", model)


def test_the_first_model_keeps_its_features():
    image = FIXTURES / "chelsea_jpeg.png"
    assert extract("fusion", image).shape == (222,)
    assert score("fusion", image, model="iqa-lib/live") == pytest.approx(71.14105, abs=1e-4)  # from the first release


@pytest.mark.parametrize("model", ["iqa-lib/live", "iqa-lib/live+live_wild", "iqa-lib/pixels"])
def test_a_score_file_goes_on_with_the_model_that_began_it(iqa, cat, model):
    save(cat, "photos/a.png"), save(blur(cat, 2), "photos/b.png")
    header = "image,reference,metric,model,score,better,distortions,warning\n"
    Path("scores.csv").write_text(f"{header}{Path('photos/a.png')},,fusion,{model},50.0,higher,none 90%,\n")
    assert "1 row added to 1" in iqa("score", "photos", "--output", "scores.csv").err
    assert Path("scores.csv").read_text().count(f",{model},") == 2


def test_a_score_file_begun_with_two_experts_goes_on_with_them_whatever_the_default(iqa, dinov2):
    shutil.copytree(FIXTURES / "format3" / "score_files", ".", dirs_exist_ok=True)
    assert "2 rows added to 1" in iqa("score", "out", "-o", "fusion_half.csv").err
    resumed, whole = pd.read_csv("fusion_half.csv"), pd.read_csv("fusion.csv")
    assert resumed["model"].tolist() == ["iqa-lib/two-experts"] * 3
    assert resumed["content"].tolist() == whole["content"].tolist()
    assert resumed["score"].tolist() == pytest.approx(whole["score"].tolist(), abs=0.002)
