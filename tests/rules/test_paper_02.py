"""Notebook 02's rules give the right verdict where the truth is known."""

import numpy as np
import pytest
from notebook_tools import definitions
from rules.paper_02 import COMMITTED_RUN, trials, world


def test_clear_worlds_get_no_wrong_verdict_and_some_decide():
    found = trials(2, seed=0).query("not world.str.startswith('on the edge')")
    right = found.verdict == np.where(found.truth, "reproduced", "differs")
    assert (right | (found.verdict == "inconclusive")).all()
    assert right.mean() > 0.4


def test_six_scenes_are_halved_in_every_way_whatever_the_seed():
    images = world((0.9, 0.8), 6, 3, np.random.default_rng(0))[0]
    halves = [definitions("02", "training_halves").training_halves(images, COMMITTED_RUN, seed)[1] for seed in (0, 1)]
    assert len(halves[0]) == 20 and set(halves[0]) == set(halves[1])
    assert all(len(half) == 9 and images.scene[list(half)].nunique() == 3 for half in halves[0])


@pytest.mark.parametrize(("votes", "missing"), [(0, 10), (150, 9), (1499, 1), (1500, 0), (3600, 0)])
def test_a_small_class_is_told_how_many_more_it_takes(votes, missing):
    assert definitions("02", "observers_missing").observers_missing(votes) == missing
