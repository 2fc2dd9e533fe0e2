"""Notebook 03's rule for the mean gain, in worlds where the new rows help, harm or make no difference.

A scene shifts all the features of its images, and so does each transformed version of it. The learner is a ridge
regression, whose penalty the notebook's own rule chooses. One cell stands for the sixteen.
"""

from functools import cache

import numpy as np
import pandas as pd
from notebook_tools import definitions

from iqa_lib.evaluation import srocc
from iqa_lib.reporting import verdict

TRAINING_SCENES, LEVELS, VERSIONS = 11, 5, 7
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


def training_arms(new_rows, width, rng):
    original, *versions = (rated_scenes(TRAINING_SCENES, width, rng) for _ in range(VERSIONS))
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
    scenes, (features, scores) = np.arange(TRAINING_SCENES), arms["original"]
    errors = np.zeros((TRAINING_SCENES, len(PENALTIES)))
    for column, penalty in enumerate(PENALTIES):
        for fold in range(3):
            held_out = scenes % 3 == fold
            for arm in arms.values():
                predicted = features[held_out] @ ridge(arm, ~held_out, penalty)
                errors[held_out, column] += np.mean((predicted - scores[held_out]) ** 2, axis=1)
    return pd.DataFrame(errors, columns=PENALTIES)


def simulated_run(world, choose, rng):
    """What the notebook's `run` is to CSIQ: a function from training scenes to a table of predictions."""
    new_rows, width = WORLDS[world]
    arms = training_arms(new_rows, width, rng)
    errors = held_out_errors(arms)
    features, scores = rated_scenes(sum(TEST_SCENES.values()), width, rng)
    database = np.repeat(list(TEST_SCENES), [LEVELS * count for count in TEST_SCENES.values()])
    index = pd.MultiIndex.from_product(
        [["ridge"], ["all"], arms, database], names=["metric", "subset", "arm", "database"]
    )
    tested = {"scene": np.tile(np.arange(len(scores)).repeat(LEVELS), 2), "quality": np.tile(scores.ravel(), 2)}

    @cache
    def run(scenes):
        penalty = choose(errors.loc[list(scenes)])
        predicted = [features @ ridge(arm, list(scenes), penalty) for arm in arms.values()]
        return pd.DataFrame(tested | {"predicted": np.ravel(predicted)}, index)

    return run


def mean_gain(rows):
    """The notebook's `mean_gain` for one cell and one database, at a tenth of its cost."""
    original, augmented = srocc(
        rows["predicted"].to_numpy().reshape(2, -1).T, rows["quality"].to_numpy()[: len(rows) // 2]
    )
    return augmented - original


def trials(runs, seed):
    notebook = definitions("03", "choose", "over_scenes")
    rng, rows = np.random.default_rng(seed), []
    for world, (new_rows, _) in WORLDS.items():
        truth = new_rows == "new scenes"
        for _ in range(runs):
            run = simulated_run(world, notebook.choose, rng)
            gains = notebook.over_scenes(run, mean_gain, range(TRAINING_SCENES))
            for name, gain in zip(TEST_SCENES, gains.to_numpy()):
                size = f"{TRAINING_SCENES} training and {TEST_SCENES[name]} test scenes"
                rows.append((f"gain/mean/{name}", world, truth, size, verdict(">0", *gain, evidence="human")))
    return pd.DataFrame(rows, columns=["claim", "world", "truth", "size", "verdict"])
