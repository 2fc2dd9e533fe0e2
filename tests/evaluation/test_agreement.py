import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import curve_fit
from scipy.special import expit
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_predict

from iqa_lib import IQAError, IQAWarning, use_workers
from iqa_lib.evaluation import (
    agreement,
    benchmark,
    compare_metrics,
    evaluate,
    extract_features,
    fit_logistic,
    image_splits,
    scene_interval,
    scene_splits,
    score_images,
)
from iqa_lib.learning import TwoStageRegressor


def five(x, b1, b2, b3, b4, b5):
    return b1 * (expit(b2 * (x - b3)) - 0.5) + b4 * x + b5


@pytest.mark.parametrize("parameters", [4, 5])
@pytest.mark.parametrize("seed", range(5))
def test_the_fit_is_as_good_as_scipys_from_the_truth(parameters, seed):
    rng = np.random.default_rng(seed)
    x, truth = rng.uniform(15, 45, 120), [-70, rng.uniform(0.2, 1), rng.uniform(22, 38), -0.5 * (parameters - 4), 60]
    y = five(x, *truth) + rng.normal(0, 5, 120)
    curve = five if parameters == 5 else lambda x, b1, b2, b3, b5: five(x, b1, b2, b3, 0, b5)
    peer = curve(x, *curve_fit(curve, x, y, truth if parameters == 5 else np.delete(truth, 3))[0])
    ours = agreement(x, y, parameters=parameters, std=np.full(120, 4))
    gap = 0.01 if np.diff(peer[x.argsort()]).max() > 0 else 1e-5  # SciPy's curve is free to turn, and ours is not
    assert ours["rmse"] == pytest.approx(np.sqrt(np.mean((peer - y) ** 2)), rel=gap)
    assert ours["plcc"] == pytest.approx(stats.pearsonr(peer, y).statistic, rel=gap)
    assert ours["outlier_ratio"] == pytest.approx(np.mean(np.abs(peer - y) > 8), abs=0.01 + gap)
    assert ours["srocc"] == pytest.approx(stats.spearmanr(x, y).statistic)
    assert ours["krocc"] == pytest.approx(stats.kendalltau(x, y).statistic)


@given(
    st.lists(
        st.tuples(st.integers(-5, 5) | st.integers(-(10**6), 10**6), st.integers(0, 100)), min_size=2, max_size=30
    ),
    st.sampled_from([1e-9, 1, 1e9]),
    st.sampled_from([4, 5]),
)
def test_awkward_data_is_fitted_no_worse_than_by_a_line(points, unit, parameters):
    x, y = np.array(points, float).T
    line = LinearRegression().fit(x[:, None], y).predict(x[:, None])
    error = np.std(fit_logistic(x * unit, y, parameters=parameters)(x * unit) - y)
    assert error <= np.std(line - y) + 0.01 * y.std() + 1e-9


def test_infinite_constant_and_nan_predictions():
    assert agreement([20, 25, 30, 35, np.inf, np.inf], [1, 2, 3, 4, 5, 5])["plcc"] > 0.98
    with pytest.warns(IQAWarning, match="undefined"):
        assert agreement([3, 3, 3], [1, 2, 3]) == pytest.approx(
            {"srocc": 0, "krocc": 0, "plcc": 0, "rmse": (2 / 3) ** 0.5}
        )
    with pytest.raises(IQAError, match="NaN"):
        agreement([1, np.nan, 3], [1, 2, 3])


def test_splits_share_no_scene(demo):
    for train, test in scene_splits(demo, train=7, repeats=20):
        assert (demo.scene[train].nunique(), demo.scene[test].nunique(), len(train) + len(test)) == (7, 5, len(demo))
    assert [len(part) for part in image_splits(demo, repeats=1)[0]] == [192, 48]
    with pytest.raises(IQAError, match="12 of 12"):
        scene_splits(demo, train=12)


def test_the_interval_counts_scenes_not_images():
    means = np.random.default_rng(0).normal(size=100)
    values = means.repeat(30)
    interval = scene_interval(lambda rows: values[rows].mean(), np.arange(100).repeat(30))
    assert interval.high - interval.low == pytest.approx(2 * 1.96 * means.std() / 10, rel=0.1)


def test_evaluate_predicts_as_scikit_learn_does(demo):
    features, [(train, test)] = extract_features(demo, "gmlog")[:, :5], scene_splits(demo, repeats=1)
    splits = [(train, test), (test, train)]
    ours = evaluate(LinearRegression(), features, demo, splits).predictions.sort_values("row").predicted
    np.testing.assert_allclose(ours, cross_val_predict(LinearRegression(), features, demo.score, cv=splits))


def test_results_do_not_depend_on_the_workers(demo):
    tables = []
    for workers in 1, 2:
        with use_workers(workers):
            features = extract_features(demo[:100], "brisque", cache=False)
            tables.append(
                evaluate(TwoStageRegressor(), features, demo[:100], scene_splits(demo[:100], repeats=21)).agreement
            )
    assert tables[0].equals(tables[1])


def test_benchmark_aligns_directions_and_the_paired_test_tells_them_apart(demo):
    table = benchmark(["psnr_hma:color=true", "gmsd"], demo, by_distortion=True, repeats=50)
    assert len(table) == 10
    assert (table.srocc > 0.7).all() and (table.low <= table.high).all()
    predictions = demo[["score"]].assign(psnr=score_images(demo, "psnr"), again=score_images(demo, "psnr"))
    p = compare_metrics(predictions, demo, repeats=400).set_index(["first", "second"]).p
    assert p["score", "psnr"] < 0.01
    assert p["psnr", "again"] == 1


@pytest.mark.parametrize("per_scene", [1, 5])
def test_the_quick_bootstrap_is_scipys_srocc_on_the_same_draws(per_scene):
    rng, scenes = np.random.default_rng(0), np.arange(60) // per_scene
    scores = rng.integers(1, 6, 60)  # with ties, as the predictions have
    predicted = np.append(np.round(scores[1:] + rng.normal(size=59)), np.inf)
    rated = pd.DataFrame({"image": map(str, range(60)), "mos": scores, "scene": scenes})
    [ours] = benchmark(pd.DataFrame({"image": rated.image, "y": predicted}), rated, repeats=200).itertuples()
    plain = scene_interval(lambda rows: stats.spearmanr(predicted[rows], scores[rows])[0], scenes, repeats=200)
    assert (ours.srocc, ours.low, ours.high) == pytest.approx(plain, abs=1e-12)
