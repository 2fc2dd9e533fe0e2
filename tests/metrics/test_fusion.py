from importlib.resources import files

import numpy as np
import pytest
from PIL import Image, ImageDraw

from iqa_lib import IQAWarning, diagnose, score
from iqa_lib.images import blur, jpeg, jpeg2000, noise, photograph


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
        lambda p, k: jpeg(blur(p, 0.8 * 1.6**k), 40 / 1.7**k),
    ],
)
def test_the_score_falls_along_a_ladder(unseen, step):
    scores = [diagnose(image).score for image in [unseen] + [step(unseen, k) for k in range(4)]]
    assert np.all(np.diff([100, *scores, 0]) < 0)


def test_it_names_the_distortion():
    photo = photograph("motorcycle")
    damaged = {
        "none": photo,
        "blur": blur(photo, 3),
        "noise": noise(photo, 20, rng=0),
        "jpeg": jpeg(photo, 8),
        "compression": jpeg2000(photo, 100),
    }
    for name, image in damaged.items():
        result = diagnose(image)
        assert (next(iter(result.distortions)), result.warning) == (name, "")
        assert sum(result.distortions.values()) == pytest.approx(1)


def test_it_warns_about_a_screenshot():
    page = Image.new("RGB", (400, 300), "white")
    for line in range(14):
        ImageDraw.Draw(page).text((10, 20 * line), "def score(metric, image, reference=None): ...", "black")
    with pytest.warns(IQAWarning, match="unlike anything"):
        score("fusion", page)


def test_the_weights_are_small():
    assert len((files("iqa_lib") / "learning" / "weights" / "fusion.npz").read_bytes()) < 2e6
