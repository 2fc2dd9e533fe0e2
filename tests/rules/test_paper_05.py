import numpy as np
import pandas as pd
import pytest
from notebook_tools import definitions
from rules import paper_05 as paper

from iqa_lib.images import to_lab


def test_no_rule_is_wrong_on_a_known_truth():
    trials = paper.trials(2, seed=0)
    assert not (trials.verdict == np.where(trials.truth, "differs", "reproduced")).any()
    assert trials[trials.truth].groupby("claim").verdict.agg(lambda each: "reproduced" in set(each)).all()


def test_taking_out_the_noise_recovers_the_true_correlations():
    rng, notebook = np.random.default_rng(0), paper.notebook()
    c, s, w = rng.uniform(0.2, 0.8, (3, 4000))
    true = pd.DataFrame({"tIQ": w * c + (1 - w) * s, "cIQ": c, "sIQ": s, "w": w}).rename_axis("stimulus")
    answers = pd.concat([true] * 4) + rng.normal(0, 0.15, (16000, 4))
    assert notebook.mean_qualities(answers).corr().tIQ.wIQ < 0.85
    assert notebook.true_r(answers) == pytest.approx([*true.corr().tIQ[:3], 1], abs=0.025)


@pytest.mark.parametrize(("observers", "more"), [(1, 23), (23, 1)])
def test_a_small_class_is_told_how_many_more_it_takes(observers, more):
    votes = paper.class_votes("the total is the weighted sum", np.random.default_rng(0), observers)
    found = paper.notebook().sum_rule(paper.notebook().answers_of(votes))
    assert list(found) == ["withheld"] and found.withheld.str.endswith(f"it takes {more} more").all()


def test_too_few_or_random_votes_get_no_verdict():
    rng = np.random.default_rng(0)
    votes = paper.class_votes("the total is the weighted sum", rng)
    shuffled = votes.assign(score=votes.groupby("question").score.transform(rng.permutation))
    for useless in shuffled, votes.groupby(["observer", "question"]).head(20), votes.head(3):
        assert set(paper.judge_class(useless).values()) == {"too little data"}
    assert paper.judge_stability(0.9, rng, observers=14) == "too little data"


def test_the_ratio_of_a_grey_is_zero():
    ratio = definitions("05", "in_gamut", "ratio").ratio
    for value in 0, 119, 255:
        grey = to_lab(np.full((1, 1), value, np.uint8))[0, 0]
        assert ratio(grey, [grey[0], 0, 0]) == 0
    assert ratio([50, 0, 0], [50, 0, 0]) == 0
    assert ratio([75, 0, 0], [50, 0, 0]) == pytest.approx(0.5, abs=0.005)
