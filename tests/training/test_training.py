import numpy as np
import pytest

from iqa_lib import IQAError, load_database, score
from iqa_lib.evaluation import extract_features, score_images, srocc
from iqa_lib.images import PHOTOGRAPHS, blur, photograph
from iqa_lib.learning import load_model
from iqa_lib.training import fit_niqe, train
from iqa_lib.training._fusion import fusion_data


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


def test_fusion_trains_and_held_out_scenes_have_no_say(demo):
    data = fusion_data(demo[demo.scene.isin(PHOTOGRAPHS[:3])], seed=0, views=1)
    held_out = np.flatnonzero(data.scenes == "cat")
    predicted = data.fit(["cat"], members=1).predict(data.features)
    rated = held_out[held_out < len(data.impairment)]
    assert srocc(predicted[rated], -data.impairment[rated]) > 0.6
    data.impairment[rated], data.fidelity[held_out] = 0, 0
    np.testing.assert_array_equal(data.fit(["cat"], members=1).predict(data.features), predicted)


def test_the_shipped_model_can_be_rebuilt(human_data):
    features = extract_features(load_database("csiq", human_data)[:30], "gmlog")
    rebuilt, shipped = train("gmlog", root=human_data), load_model("gmlog")
    np.testing.assert_allclose(rebuilt.estimator.predict(features), shipped.estimator.predict(features), atol=1.5)


def test_what_cannot_be_trained(demo):
    with pytest.raises(IQAError, match="formula"):
        train("ssim", demo)
    with pytest.raises(IQAError, match="at least 10"):
        train("brisque", demo[:4])
