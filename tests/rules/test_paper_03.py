"""Notebook 03's rule finds a gain where there is one, and nowhere else."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from notebook_tools import definitions
from rules.paper_03 import trials
from scipy import stats


def test_the_mean_gain_is_never_judged_the_wrong_way():
    outcomes = trials(1, seed=0)
    assert "differs" not in set(outcomes.query("truth").verdict)
    assert "reproduced" not in set(outcomes.query("not truth").verdict)
    assert {"reproduced", "differs"} <= set(outcomes.verdict)


def test_the_mean_of_two_training_sets_gets_welchs_interval():
    values = np.random.default_rng(0).normal(size=60) * np.repeat([1, 3], 30)
    sets = [pd.DataFrame({"scene": own}) for own in np.split(np.arange(60), 2)]
    over_scenes = definitions("03", "over_scenes", size=SimpleNamespace(groups=60)).over_scenes
    found = over_scenes(lambda scenes, _: values[list(scenes)].mean(), sets, pd.DataFrame({"scene": [1, 2]}))
    welch = stats.ttest_ind(values[:30] / 2, -values[30:] / 2, equal_var=False).confidence_interval()
    assert found[["low", "high"]].iloc[0].tolist() == pytest.approx(list(welch))
