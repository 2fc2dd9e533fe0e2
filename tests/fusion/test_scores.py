import json
from importlib.resources import files

import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import save

from iqa_lib import IQAWarning, diagnose, score
from iqa_lib.images import blur, jpeg, jpeg2000, noise, photograph, render

pytestmark = pytest.mark.usefixtures("dinov2")


@pytest.fixture(scope="module")
def unseen():
    """A photograph that it was not trained on."""
    return np.asarray(Image.open(files("skimage") / "data" / "grass.png"))[:256, :256]


@pytest.mark.parametrize(
    "step",
    [
        lambda p, k: blur(p, 0.8 * 1.6**k),
        lambda p, k: noise(p, 10 * 1.8**k, rng=0),
        lambda p, k: jpeg(p, 30 / 2**k),
        lambda p, k: (p * 0.5 * 0.6**k).astype(np.uint8),
        lambda p, k: jpeg(blur(p, 0.8 * 1.6**k), 40 / 1.7**k),
    ],
)
def test_the_score_falls_along_a_ladder(unseen, step):
    scores = [diagnose(image).score for image in [unseen] + [step(unseen, k) for k in range(4)]]
    assert np.all(np.diff([100, *scores, 0]) < 0)


def test_each_expert_scores_alone(cat):
    results = [diagnose(blur(cat, 2), model=f"iqa-lib/{name}") for name in ("two-experts", "pixels", "picture")]
    assert len({result.score for result in results}) == len({result.model for result in results}) == 3
    assert all(result.score < score("fusion", cat, model=result.model) - 10 for result in results)


def test_it_names_the_distortion():
    photo = photograph("motorcycle", (288, 384))
    damaged = {
        "none": photo,
        "blur": blur(photo, 3),
        "noise": noise(photo, 20, rng=0),
        "jpeg": jpeg(photo, 8),
        "compression": jpeg2000(photo, 100),
        "exposure": (0.15 * photo).astype(np.uint8),
        "contrast": render(photo, "contrast", 0.25),
        "colour": np.dstack([np.roll(photo[..., k], 5 * k, axis=1) for k in range(3)]),
    }
    for name, image in damaged.items():
        result = diagnose(image)
        assert (next(iter(result.distortions)), result.warning) == (name, "")
        assert sum(result.distortions.values()) == pytest.approx(1)


@pytest.mark.xfail(reason="a known limit: a cast can score as undamaged", strict=True)
def test_it_names_a_colour_cast():
    assert next(iter(diagnose((photograph("motorcycle") * [1, 0.6, 0.9]).astype(np.uint8)).distortions)) == "colour"


def test_it_warns_about_a_screenshot():
    page = Image.new("RGB", (400, 300), "white")
    for line in range(14):
        ImageDraw.Draw(page).text((10, 20 * line), "def score(metric, image, reference=None): ...", "black")
    with pytest.warns(IQAWarning, match="unreliable|unlike anything"):
        score("fusion", page)


def test_a_photograph_scores_alike_at_any_large_size_and_the_size_is_named(iqa):
    large = Image.fromarray(photograph("motorcycle")).resize((4446, 3000), Image.Resampling.LANCZOS)
    small = large.resize((1482, 1000), Image.Resampling.LANCZOS)
    results = [diagnose(picture) for picture in (large, small)]
    assert results[0].score == pytest.approx(results[1].score, abs=1) and results[0].note == "viewed at 759x512"
    assert results[0].score == pytest.approx(score("fusion", photograph("motorcycle")), abs=5)
    save(small, "small.png")
    assert "viewed at 759x512" in iqa("score", "small.png").out
    [row] = json.loads(iqa("score", "small.png", "--viewing-size", "full", "--format", "json").out)
    assert row["note"] == "pixel by pixel" and row["score"] < results[1].score - 2  # enlarged, it is soft
    assert "viewing size" in iqa("score", "small.png", "--viewing-size", "big").err
