"""Notebook 03's rule for the mean gain, in worlds where the new rows help, harm or make no difference.

A scene shifts all the features of its images, and so does each transformed version of it. The learner is a ridge
regression, whose penalty the notebook's own rule chooses. One cell stands for the sixteen.
"""

from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
from notebook_tools import definitions

from iqa_lib.evaluation import srocc
from iqa_lib.reporting import verdict

LEVELS, VERSIONS = 5, 7
TRAINING_SETS = {"gain/one_c": [11], "gain/kadid10k": [30, 30]}  # the scenes of each
TEST_SCENES = {"live": 29, "tid2013": 25}
PENALTIES = (0.03, 0.3, 3.0)
# What the new rows are, and the number of features, of which three follow the damage.
WORLDS = {
    "the new images help a lot": ("new scenes", 80),
    "the new images help a little": ("new scenes", 12),
    "the two arms are equally good": ("no more", 12),
    "the new labels mislead": ("wrong labels", 12),
}


def rated_scenes(count, width, rng):
    """Features (scene, level, feature) and scores (scene, level)."""
    damage = np.linspace(-1.5, 1.5, LEVELS) + rng.normal(0, 0.3, (count, LEVELS))
    features = rng.normal(0, 1, (count, 1, width)) + rng.normal(0, 0.2, (count, LEVELS, width))
    features[..., :3] += damage[..., None]
    features[..., 3:] += rng.normal(0, 3, (count, LEVELS, width - 3))
    return features, damage + rng.normal(0, 0.2, damage.shape)


def training_arms(count, new_rows, width, rng):
    original, *versions = (rated_scenes(count, width, rng) for _ in range(VERSIONS))
    if new_rows == "no more":
        return {"original": original, "augmented": versions[0]}
    if new_rows == "wrong labels":
        versions = [(features, scores + features[..., -1]) for features, scores in versions]
    return {"original": original, "augmented": [np.hstack(parts) for parts in zip(original, *versions)]}


def ridge(arm, scenes, penalty):
    """The penalty is weighed against the mean error, so both arms have the same effective C."""
    X, y = np.vstack(arm[0][scenes]), arm[1][scenes].ravel()
    return np.linalg.solve(X.T @ X / len(y) + penalty * np.eye(X.shape[1]), X.T @ y / len(y))


def held_out_errors(arms):
    features, scores = arms["original"]
    scenes, errors = np.arange(len(scores)), np.zeros((len(scores), len(PENALTIES)))
    for column, penalty in enumerate(PENALTIES):
        for fold in range(3):
            held_out = scenes % 3 == fold
            for arm in arms.values():
                predicted = features[held_out] @ ridge(arm, ~held_out, penalty)
                errors[held_out, column] += np.mean((predicted - scores[held_out]) ** 2, axis=1)
    return pd.DataFrame(errors, columns=PENALTIES)


def simulated_gain(world, sizes, test_scenes, notebook, rng):
    """The notebook's interval of the gain, for training sets of these sizes."""
    new_rows, width = WORLDS[world]
    arms = training_arms(sum(sizes), new_rows, width, rng)
    members = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    of_sets = [{name: [part[own] for part in arm] for name, arm in arms.items()} for own in members]
    errors = pd.concat(map(held_out_errors, of_sets), ignore_index=True)
    features, scores = rated_scenes(test_scenes, width, rng)
    test = pd.DataFrame({"scene": np.arange(test_scenes).repeat(LEVELS)})

    @cache
    def run(scenes):
        penalty = notebook.choose(errors.loc[list(scenes)])
        return np.transpose([np.vstack(features) @ ridge(arm, list(scenes), penalty) for arm in arms.values()])

    def gain(scenes, rows):
        original, augmented = srocc(run(scenes)[rows.index], scores.ravel()[rows.index])
        return augmented - original

    return notebook.over_scenes(gain, [pd.DataFrame({"scene": own}) for own in members], test).iloc[0]


def trials(runs, seed):
    notebook = definitions("03", "choose", "over_scenes", size=SimpleNamespace(groups=60))
    rng, rows = np.random.default_rng(seed), []
    for (key, sizes), world, (name, count), _ in product(
        TRAINING_SETS.items(), WORLDS, TEST_SCENES.items(), range(runs)
    ):
        judged = verdict(">0", *simulated_gain(world, sizes, count, notebook, rng), evidence="human")
        size = f"{sum(sizes)} training and {count} test scenes"
        rows.append((f"{key}/{name}", world, WORLDS[world][0] == "new scenes", size, judged))
    return pd.DataFrame(rows, columns=["claim", "world", "truth", "size", "verdict"])
