import logging
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import differential_evolution
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC, SVR, NuSVR

from iqa_lib import IQAError, use_workers
from iqa_lib.evaluation import evaluate, evaluate_each, plcc, scene_splits
from iqa_lib.learning import LinearCombination, SupportVectorClassifier, SupportVectorRegressor, TwoStageRegressor

rng = np.random.default_rng(0)
KINDS = np.repeat(["blur", "jpeg", "noise"], 60)
X = rng.normal(size=(180, 4)) + 3 * np.eye(4)[np.repeat([0, 1, 2], 60)]
Y = 10 * X[:, 3] * np.repeat([1, -1, 0.5], 60) + 50
SCENES = np.arange(180) % 6


def test_regressor_matches_scikit_learn():
    peer = make_pipeline(MinMaxScaler((-1, 1)), SVR(C=4, gamma=2 / 4, epsilon=0.1)).fit(X, (Y - Y.mean()) / Y.std())
    ours = SupportVectorRegressor(C=4, gamma=2).fit(X, Y)
    np.testing.assert_allclose((ours.predict(X) - Y.mean()) / Y.std(), peer.predict(X), atol=0.05)


@pytest.mark.parametrize("rows", [120, 180])
def test_classifier_matches_scikit_learn(rows):
    peer = make_pipeline(MinMaxScaler((-1, 1)), SVC(C=8, gamma=1 / 4)).fit(X[:rows], KINDS[:rows])
    ours = SupportVectorClassifier(C=8, gamma=1).fit(X[:rows], KINDS[:rows], SCENES[:rows])
    assert np.mean(ours.predict(X[:rows]) == peer.predict(X[:rows])) > 0.97
    np.testing.assert_allclose(ours.predict_proba(X).sum(axis=1), 1)


@pytest.mark.parametrize(("nu", "peer"), [(None, SVR(epsilon=0.1)), (0.3, NuSVR(nu=0.3))])
def test_the_shared_kernel_matrix_gives_what_scikit_learns_own_kernel_does(nu, peer):
    ours = SupportVectorRegressor(C=4, gamma=2, nu=nu).fit(X, Y)
    scaled = X * ours.scale_ + ours.offset_
    peer.set_params(C=4, gamma=2 / 4, tol=0.02).fit(scaled, (Y - Y.mean()) / Y.std())
    np.testing.assert_allclose(ours.predict(X), peer.predict(scaled) * Y.std() + Y.mean(), atol=1e-6)


def test_the_search_that_stops_early_chooses_as_a_full_one_does():
    grid, scaled = {"C": [0.1, 4, 64], "gamma": [8, 0.5, 0.02]}, MinMaxScaler((-1, 1)).fit_transform(X)
    peer = GridSearchCV(SVR(), grid, scoring="neg_mean_squared_error", cv=PredefinedSplit(SCENES % 3))
    peer.fit(scaled, (Y - Y.mean()) / Y.std())
    ours = SupportVectorRegressor(grid["C"], 4 * np.array(grid["gamma"])).fit(X, Y, SCENES)
    assert {"C": ours.C_, "gamma": ours.gamma_} == peer.best_params_


@pytest.mark.parametrize("settings", [{"C": 0}, {"C": ()}, {"gamma": (1, -1)}, {"gamma": np.nan}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(IQAError, match="positive numbers"):
        SupportVectorRegressor(**settings).fit(X, Y)


def test_sharing_parts_changes_no_result():
    table = pd.DataFrame({"scene": SCENES, "distortion": KINDS, "score": Y})
    splits = scene_splits(table, train=4, repeats=2)
    estimators = {
        "replaced": TwoStageRegressor(modules={"jpeg": LinearRegression()}),
        "plain": TwoStageRegressor(),
        "fewer columns": TwoStageRegressor(n_columns=-1),
        "other experts": TwoStageRegressor(regressor=LinearRegression()),
    }
    for name, result in evaluate_each(estimators, X, table, splits, by_distortion=False).items():
        alone = evaluate(estimators[name], X, table, splits, by_distortion=False)
        pd.testing.assert_frame_equal(result.predictions, alone.predictions)


def test_settings_are_chosen_on_held_out_scenes():
    """Scores that belong to the scene reward memorising it, unless scenes are kept whole."""
    scenes = np.repeat(np.arange(30), 6)
    features = rng.normal(size=(30, 3))[scenes] + rng.normal(0, 0.01, (180, 3))
    scores = rng.normal(size=30)[scenes]
    svr = SupportVectorRegressor(C=(0.001, 100), gamma=8)
    assert (svr.fit(features, scores).C_, svr.fit(features, scores, scenes).C_) == (100, 0.001)


def test_two_stages_are_a_weighted_sum_with_replaceable_modules():
    constant = DummyRegressor(strategy="constant", constant=7)
    model = TwoStageRegressor(LogisticRegression(), LinearRegression(), {"jpeg": constant}).fit(X, Y, KINDS)
    p = LogisticRegression().fit(X, KINDS).predict_proba(X)
    np.testing.assert_allclose(
        model.predict(X), p[:, 0] * (10 * X[:, 3] + 50) + p[:, 1] * 7 + p[:, 2] * (5 * X[:, 3] + 50)
    )
    with pytest.raises(IQAError, match="Did you mean 'jpeg'"):
        TwoStageRegressor(modules={"jpg": constant}).fit(X, Y, KINDS)


def test_two_stages_work_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(StandardScaler(), TwoStageRegressor(regressor=SupportVectorRegressor(gamma=1)))
    search = GridSearchCV(pipeline, {"twostageregressor__regressor__C": [1e-4, 10]}, cv=GroupKFold(3))
    search.fit(X, Y, groups=SCENES, twostageregressor__distortions=KINDS)
    assert list(search.best_params_.values()) == [10]
    assert search.best_score_ > 0.6


def test_the_swarm_finds_the_weights_and_scipys_optimum():
    metrics, weights = rng.random((150, 4)), np.array([-1, 0, -0.8, 0.4])
    scores = 100 / (1 + np.exp(-4 * (metrics @ weights + 0.7))) + rng.normal(0, 2, 150)
    lc = LinearCombination(n_runs=4).fit(metrics, scores)
    np.testing.assert_allclose(lc.weights_, -weights, atol=0.05)
    direct = differential_evolution(lambda a: -plcc(metrics @ a, scores), [(-1, 1)] * 4, tol=1e-4, rng=0)
    assert lc.run_correlations_.max() == pytest.approx(-direct.fun, abs=2e-4)
    assert lc.run_correlations_.mean() == pytest.approx(-direct.fun, abs=2e-3)  # a swarm can settle early
    assert np.std(lc.predict(metrics) - scores) < 2.3


def test_swarms_do_not_depend_on_the_workers():
    fits = []
    for workers in 1, 2:
        with use_workers(workers):
            fits.append(LinearCombination(n_runs=30, n_iterations=5).fit(X, Y).run_weights_)
    np.testing.assert_array_equal(*fits)


def test_pyswarms_leaves_no_trace():
    program = """
import logging, numpy as np
from iqa_lib.learning import LinearCombination
logging.basicConfig(filename="mine.log", filemode="w", level=logging.ERROR)
handlers, X = logging.root.handlers[:], np.random.default_rng(0).random((30, 2))
np.random.seed(1)
LinearCombination(n_runs=2).fit(X, X[:, 0])
assert np.random.random() == np.random.RandomState(1).random_sample()
assert logging.root.handlers == handlers
logging.error("level %d", logging.root.level)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {
        "mine.log": f"ERROR:root:level {logging.ERROR}\n"
    }
