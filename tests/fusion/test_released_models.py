import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import FIXTURES, save

from iqa_lib import diagnose, extract, score
from iqa_lib.images import blur, noise, photograph

MODELS = FIXTURES / "format2" / "models"
# Each takes another path: colour, grey with odd sides, damage, two tiles, and a reduction.
PICTURES = {
    "cat": lambda: photograph("cat", (192, 224)),
    "odd grey": lambda: photograph("camera", (131, 203)),
    "noisy": lambda: noise(photograph("coffee", (160, 160)), 15, rng=0),
    "wide": lambda: np.tile(photograph("rocket", (70, 550)), (1, 2, 1)),
    "large": lambda: np.array(Image.fromarray(photograph("astronaut")).resize((600, 620), Image.Resampling.LANCZOS)),
}


@pytest.mark.parametrize("model", ["iqa-lib/live", "iqa-lib/live+live_wild", "fusion.npz"])
def test_released_models_keep_their_scores(model):
    for name, (expected, damage) in json.loads((MODELS / "scores.json").read_text())[model].items():
        result = diagnose(PICTURES[name](), model=MODELS / model if model.endswith(".npz") else model)
        assert result.score == pytest.approx(expected, abs=0.002), name
        assert next(iter(result.distortions)) == damage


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
