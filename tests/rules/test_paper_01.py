from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from notebook_tools import definitions
from rules.paper_01 import WORLDS, simulate, srocc_without_ties, trials
from scipy import stats

from iqa_lib.evaluation import scene_splits, srocc


def test_the_worlds_have_the_leads_that_they_claim():
    rng, sroccs = np.random.default_rng(0), []
    for _ in range(200):
        images, [(_, test)], predicted = simulate(1, rng)
        table, scores = pd.DataFrame(predicted), images.score.to_numpy()[test]
        sroccs.append(srocc_without_ties(table.to_numpy(), scores))
    np.testing.assert_allclose(sroccs[-1], srocc(table, scores))
    mean = dict(zip(table, np.mean(sroccs, axis=0)))
    for opponent, (_, lead, _) in WORLDS.items():
        assert mean["BIQI-4D"] - mean[opponent] == pytest.approx(lead, abs=0.006)


def test_the_rule_decides_clear_worlds_and_is_seldom_wrong():
    runs = trials(6, seed=0, repeats=200)
    is_wrong = runs.verdict == np.where(runs.truth, "differs", "reproduced")
    assert is_wrong.mean() <= 0.05
    assert (runs[runs.truth].verdict == "reproduced").mean() > 0.6


def test_dropping_a_test_scene_is_the_experiment_without_it():
    """Against a jackknife that really runs again on each smaller database, with all of its splits."""
    rng, scene = np.random.default_rng(0), np.repeat(np.arange(5), 8)
    score = rng.normal(size=40)
    feature, rival = score + rng.normal(size=(2, 40))
    images = pd.DataFrame({"scene": scene, "score": score})

    def learner(train, test):
        return np.polyval(np.polyfit(feature[train], score[train], 3), feature[test])

    def all_splits(scenes):
        return [(np.flatnonzero(scene == s), np.flatnonzero(np.isin(scene, list(scenes - {s})))) for s in scenes]

    def lead(scenes):
        return np.mean([srocc(learner(a, b), score[b]) - srocc(rival[b], score[b]) for a, b in all_splits(scenes)])

    scenes = set(range(5))
    splits = all_splits(scenes)
    predicted = {"ours": [learner(*split) for split in splits], "theirs": [rival[test] for _, test in splits]}
    found = definitions("01", "leads").leads(as_results(predicted), {"lead": ("ours", "theirs")}, images, splits)
    reach = stats.t.ppf(0.975, 4) * np.sqrt(4 * np.var([lead(scenes - {s}) for s in scenes]))
    np.testing.assert_allclose(found.loc["lead"], lead(scenes) + np.array([0, -reach, reach]))


def test_too_few_splits_decide_nothing():
    images, said = pd.DataFrame({"scene": np.arange(40) % 5, "score": np.arange(40.0)}), []
    [(_, test)] = splits = scene_splits(images, train=2, repeats=1)
    results = as_results({"ours": [test], "theirs": [-test]})
    found = definitions("01", "leads", say=said.append).leads(results, {"lead": ("ours", "theirs")}, images, splits)
    assert found.loc["lead"].tolist() == pytest.approx([2, -np.inf, np.inf]) and "n_splits" in said[0]


def as_results(predicted):
    return {
        name: SimpleNamespace(predictions=pd.DataFrame({"predicted": np.concatenate(parts)}))
        for name, parts in predicted.items()
    }
