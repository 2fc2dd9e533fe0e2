"""Notebook 04's rules give the right verdict on a known truth, and none for a class that cannot decide."""

import numpy as np
import pandas as pd
import pytest
from notebook_tools import definitions
from rules import paper_04
from rules.run import rates

from iqa_lib import IQAError
from iqa_lib.images import noise, photograph
from iqa_lib.subjective import NoiseDiscrimination, SingleStimulus, simulate_votes


def test_the_rules_decide_rightly():
    table = rates(paper_04.trials(3, 0))
    clear = table[~table.world.str.contains("edge")]
    assert len(clear) == 10 and (clear.wrong == 0).all() and (clear.right >= 0.6).all()


@pytest.mark.parametrize("sigma", [2, 30, 300])
def test_the_noise_is_measured_through_its_clipping(sigma):
    clean = photograph("rocket")
    found = definitions("04", "noise_sigma").noise_sigma(noise(clean, sigma, rng=1), clean)
    assert found == pytest.approx(sigma, rel=0.03)


def test_a_class_is_told_how_many_more_must_finish_the_noise_experiment():
    tally, weber = definitions("04", "shares_correct").shares_correct, paper_04.notebook().weber
    votes = simulate_votes(NoiseDiscrimination(), observers=10)
    correct = tally(votes)
    assert weber(correct).low > 0
    assert weber(tally(votes[:-1])).endswith("takes 1 more")
    assert weber(tally(votes[:5])).endswith("takes 10 more")
    assert "guessing" in weber(correct * 0 + 0.5)


def test_ratings_of_a_ruler_reach_a_verdict_only_from_a_class_that_can_decide():
    evenness = paper_04.notebook().evenness
    names = [f"garden_{level:02}.png" for level in range(1, 21)]
    study = SingleStimulus(pd.DataFrame({"name": names, "image": names}))
    votes = simulate_votes(study, pd.Series(np.linspace(0.95, 0.05, 20), names), observers=10)
    assert evenness(votes).low > 0.95
    assert evenness(votes[:-21]).endswith("takes 2 more")
    assert "hardly" in evenness(votes.assign(score=np.random.default_rng(0).permutation(votes.score)))
    with pytest.raises(IQAError, match="iqa calibrate"):
        evenness(votes.assign(stimulus="garden.png"))
