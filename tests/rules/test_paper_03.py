"""Notebook 03's rule finds a gain where there is one, and nowhere else."""

import numpy as np
import pytest
from notebook_tools import definitions
from rules.paper_03 import TRAINING_SCENES, WORLDS, mean_gain, simulated_run, trials


def test_the_mean_gain_is_never_judged_the_wrong_way():
    outcomes = trials(2, seed=0)
    assert "differs" not in set(outcomes.query("truth").verdict)
    assert "reproduced" not in set(outcomes.query("not truth").verdict)
    assert {"reproduced", "differs"} <= set(outcomes.verdict)


def test_the_trials_use_the_notebooks_statistic():
    notebook = definitions("03", "choose", "accuracy", "gains", "mean_gain")
    rows = simulated_run(next(iter(WORLDS)), notebook.choose, np.random.default_rng(0))(tuple(range(TRAINING_SCENES)))
    assert mean_gain(rows.xs("live", level="database")) == pytest.approx(notebook.mean_gain(rows)["live"])
