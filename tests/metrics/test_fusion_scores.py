import json
from importlib.resources import files

import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import save

from iqa_lib import IQAWarning, diagnose, score
from iqa_lib.images import blur, jpeg, jpeg2000, noise, photograph, render
from iqa_lib.metrics._fusion.viewing import viewed_shape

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


def test_a_large_photograph_is_not_called_blurred_and_the_size_is_named(iqa):
    large = Image.fromarray(photograph("motorcycle")).resize((5928, 4000), Image.Resampling.LANCZOS)
    result = diagnose(large)
    assert (result.note, next(iter(result.distortions))) == ("viewed at 759x512", "none")
    assert result.score == pytest.approx(score("fusion", photograph("motorcycle")), abs=5)
    save(large.resize((1482, 1000), Image.Resampling.LANCZOS), "small.png")
    [full], [reduced] = (
        json.loads(iqa("score", "small.png", *size, "--format", "json").out) for size in ([], ["--viewing-size", "512"])
    )
    assert (full["note"], reduced["note"]) == ("pixel by pixel", "viewed at 759x512")
    assert full["score"] < reduced["score"] - 2  # enlarged, it is soft
    assert "viewing size" in iqa("score", "small.png", "--viewing-size", "big").err


@pytest.mark.parametrize("fine", [lambda p: noise(p, 15, rng=0), lambda p: jpeg(p, 20), lambda p: blur(p, 1)])
def test_fine_distortions_count_at_1000_pixels(fine):
    quarters = [[photograph(name, (400, 500)) for name in row] for row in (["motorcycle", "astronaut"],) * 2]
    picture = np.vstack([np.hstack(row) for row in quarters])
    assert score("fusion", fine(picture)) < score("fusion", picture) - 5


def test_the_automatic_viewing_size_has_no_jump():
    sides = [viewed_shape((side, 2 * side), "auto")[0] for side in range(1000, 2100)]
    assert sides[24] == 1024 and sides[-1] == 512 and np.abs(np.diff(sides)).max() == 1
