import numpy as np
import pytest

from iqa_lib import IQAError, load_database, score
from iqa_lib.evaluation import extract_features, score_images, srocc
from iqa_lib.images import PHOTOGRAPHS, blur, photograph
from iqa_lib.learning import load_model
from iqa_lib.training import fit_niqe, train
from iqa_lib.training._fusion.recipe import training_set


@pytest.mark.parametrize("metric", ["biqi", "brisque"])
def test_a_model_follows_its_databases_direction_on_new_scenes(metric, demo):
    known = demo.scene.isin(PHOTOGRAPHS[::2])
    model = train(metric, demo[known])
    assert (model.higher_is_better, model.evidence, model.trained_on) == (True, "simulated", ("demo",))
    new = demo[~known].assign(predicted=score_images(demo[~known], metric, model))
    assert (
        np.median([srocc(ladder.predicted, ladder.score) for _, ladder in new.groupby(["scene", "distortion"])]) > 0.5
    )


def test_niqe_learns_what_it_is_shown():
    soft = fit_niqe(blur(photograph(name), 2) for name in PHOTOGRAPHS[1:])
    assert score("niqe", blur(photograph("astronaut"), 2), model=soft) < score(
        "niqe", photograph("astronaut"), model=soft
    )
    with pytest.raises(IQAError, match="more or larger"):
        fit_niqe([photograph("cat")])


@pytest.mark.slow
def test_fusion_trains_and_held_out_scenes_have_no_say(demo, dinov2):
    few = demo[demo.distortion.isin(["blur", "noise"]) & demo.level.isin([1, 3, 5])]  # the network takes its time
    wild, biq = (few[few.scene == name].assign(reference=None, split="training") for name in PHOTOGRAPHS[3:5])
    data = training_set(few[few.scene.isin(PHOTOGRAPHS[:3])], wild, biq, 0)
    assert data.table.source.value_counts().to_dict() == {
        "copies": 3 * 8 + 2 * 4,
        "live": 18,
        "live_wild": 6,
        "biq2021": 2,
    }
    held_out = data.table.scene == "cat"
    predicted = data.fit(["cat"]).predict(data.features)
    assert srocc(predicted[held_out], -data.table.impairment[held_out]) > 0.5
    data.table.loc[held_out, "impairment"] = 0
    np.testing.assert_array_equal(data.fit(["cat"]).predict(data.features), predicted)


@pytest.mark.slow
def test_fusion_learns_a_taste_from_photographs_without_references(demo, dinov2):
    """These observers like blur, which the shipped model does not."""
    blurred = demo[(demo.distortion == "blur") & demo.level.isin([1, 3, 5])].assign(reference=None)
    model = train("fusion", blurred[blurred.scene.isin(PHOTOGRAPHS[:5])].assign(score=lambda rows: rows.level))
    model.save("mine.npz")
    new = blurred[blurred.scene.isin(PHOTOGRAPHS[8:10])]
    assert srocc(score_images(new, "fusion", "mine.npz"), new.level) > 0.7


def test_the_shipped_model_can_be_rebuilt(human_data):
    features = extract_features(load_database("csiq", human_data), "gmlog")
    rebuilt, shipped = train("gmlog", root=human_data), load_model("gmlog")
    np.testing.assert_allclose(rebuilt.estimator.predict(features), shipped.estimator.predict(features), atol=1.5)


def test_what_cannot_be_trained(demo):
    with pytest.raises(IQAError, match="formula"):
        train("ssim", demo)
    with pytest.raises(IQAError, match="at least 10"):
        train("brisque", demo[:4])
