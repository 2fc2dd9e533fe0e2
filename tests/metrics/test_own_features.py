"""A user's function goes wherever a metric's name does."""

import importlib
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge

import iqa_lib
from iqa_lib import IQAError, IQAWarning
from iqa_lib._cache.fingerprints import fingerprint
from iqa_lib.evaluation import benchmark, extract_features, score_images
from iqa_lib.images import read_image
from iqa_lib.metrics import _registry, register_metric
from iqa_lib.training import train


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(_registry, "_registry", dict(_registry._registry))


@pytest.fixture
def blurred(demo):
    return demo[demo.distortion == "blur"].reset_index(drop=True)


def gradients(image):
    steps = np.abs(np.diff(image.astype(float), axis=0))
    return np.log([steps.mean(), steps.std()])


def test_features_are_joined_trained_on_and_judged(blurred):
    by_hand = np.array([gradients(read_image(image)) for image in blurred.image])
    assert np.array_equal(extract_features(blurred, [gradients, "psnr"])[:, :2], by_hand)
    model = train(gradients, blurred, regressor=Ridge())
    expected = Ridge().fit(by_hand, blurred.score).predict(by_hand)
    assert iqa_lib.score(gradients, blurred.image[0], model=model) == pytest.approx(expected[0])
    table = benchmark([model, iqa_lib.metrics.psnr], blurred, repeats=10)
    assert table.metric.tolist() == ["gradients", "psnr"] and table.trained_on_it.tolist() == [True, False]
    assert table.srocc[0] == pytest.approx(blurred.assign(x=expected).x.corr(blurred.score, "spearman"))
    with pytest.raises(IQAError, match="2 features, and not a score.*train"):
        benchmark(gradients, blurred)


def test_registered_features_give_a_model_that_can_be_saved(blurred):
    register_metric("slopes", gradients)
    (model := train("slopes", blurred)).save("slopes.npz")
    assert score_images(blurred, "slopes", "slopes.npz") == pytest.approx(score_images(blurred, gradients, model))


def test_an_assumed_direction_that_is_wrong_is_named(blurred):
    with pytest.warns(IQAWarning, match="higher_is_better=False"):
        benchmark(lambda image, reference: np.mean((image / 1 - reference) ** 2), blurred, repeats=10)


def test_values_are_cached(blurred):
    def logged(image):
        with Path("calls").open("a") as file:
            file.write("x")
        return image.mean()

    for _ in range(2):
        extract_features(blurred.image[:10], logged)
    assert len(Path("calls").read_text()) == 10 + 2  # and the probe picture each time


SOURCE = """
import helper
SCALE = {"by": 1}
class Gain:
    def __call__(self, x): return 1 * x
gain = Gain()
def inner(x): return x + 0
def feature(image, offset=0):
    # The probe picture is 200 high, so only the code can show an edit.
    return gain(inner(helper.of(image))) * SCALE["by"] + offset + 0.0 if len(image) != 200 else 0
"""


@pytest.mark.parametrize(
    "edit",
    [
        ('"by": 1', '"by": 2'),
        ("1 * x", "2 * x"),
        ("x + 0", "x + 1"),
        ("offset=0", "offset=1"),
        ("0.0", "0.5"),
        "helper",
    ],
)
def test_no_edit_meets_stale_values(edit, cat, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    found = []
    for is_edited in False, True:
        Path("helper.py").write_text(
            f"def of(image): return image.{'max' if is_edited and edit == 'helper' else 'mean'}()"
        )
        sys.modules.pop("helper", None)
        importlib.invalidate_caches()
        exec(SOURCE.replace(*edit) if is_edited and edit != "helper" else SOURCE, names := {"__name__": "__main__"})
        assert fingerprint(names["feature"]) is not None
        found.append(extract_features([cat], names["feature"]).item())
        assert found[-1] == names["feature"](cat)
    assert found[0] != found[1]


def test_a_changed_file_or_argument_meets_no_stale_values(cat):
    for factor in 1, 2:
        Path("weight").write_text(str(factor))
        assert (
            score_images([cat], lambda image: image.max() / 1 * int(Path("weight").read_text()))
            == cat.max() / 1 * factor
        )
        assert score_images([cat], partial(np.percentile, q=factor)) == np.percentile(cat, factor)


@pytest.mark.parametrize(
    ("function", "words"),
    [(lambda image: None, "returned None"), (lambda image: "good", "must return a number"), (np.unique, "for another")],
)
def test_a_result_that_is_no_vector_is_explained(function, words, cat):
    with pytest.raises(IQAError, match=words):
        extract_features([cat, cat // 2], function)


def test_an_edit_to_a_file_counts_though_few_images_feel_it(cat):
    def floored(image):
        return max(image.max(), int(Path("floor").read_text()))

    for floor in 0, 30:
        Path("floor").write_text(str(floor))
        assert score_images([cat // 20], floored) == max((cat // 20).max(), floor)


def test_a_function_that_writes_a_log_is_still_cached(cat):
    def logged(image):
        with Path("log").open("a") as log:
            log.write(f"{image.shape}\n")
        return image.mean()

    assert score_images([cat], logged) == score_images([cat], logged)
    assert Path("log").read_text().count(str(cat.shape)) == 1


def test_features_go_by_their_keys_and_a_reused_array_is_copied(cat):
    def by_size(image):
        return dict(sorted({"peak": image.max(), "limit": 100}.items(), key=lambda item: item[1]))

    def refilled(image, values=np.zeros(2)):  # noqa: B008
        values[:] = image.max(), 100
        return values

    for function in by_size, refilled:
        found = extract_features([cat, cat // 20], function)
        assert sorted(found.T.tolist()) == [[100, 100], [cat.max(), cat.max() // 20]]
    with pytest.raises(IQAError, match="the keys"):
        extract_features([cat, cat // 20], lambda image: {image.max(): 1})
