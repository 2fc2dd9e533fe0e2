"""Notebook 01's rule for a lead in SROCC, on simulated databases of LIVE's size and of KADID-10k's.

Every method errs by image and by scene, with heavy tails. The learners are trained on each split by least squares,
so that the choice of training scenes matters too, as it does for BIQI.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
from notebook_tools import definitions

from iqa_lib.evaluation import scene_splits
from iqa_lib.reporting import verdict

IMAGES_A_SCENE, FEATURES = 22, 6
LEARNERS = {"BIQI-4D": 1.05, "twin": 1.05, "weaker": 1.57, "stronger": 0.66}  # the size of each one's errors
RIVALS = {"behind": 0.605, "ahead": 0.245, "at the bar": 0.397}
BARS = {"rival": ">-0.02", "gain": ">0"}
# By opponent: the claim, BIQI-4D's true lead, and the world in words. test_paper_01.py checks those leads.
WORLDS = {
    "behind": ("rival", 0.05, "BIQI-4D leads by 0.05"),
    "ahead": ("rival", -0.06, "BIQI-4D trails by 0.06"),
    "at the bar": ("rival", -0.02, "BIQI-4D trails by 0.02, just too much"),
    "weaker": ("gain", 0.08, "the new expert gains 0.08"),
    "stronger": ("gain", -0.05, "the new expert loses 0.05"),
    "twin": ("gain", 0, "the new expert is no better"),
}


def srocc_without_ties(predicted, scores):
    """Several times as fast as the library's, and the same on these continuous values."""
    count = len(scores)
    ranks = np.vstack([scores, predicted.T]).argsort().argsort()
    return 1 - 6 * ((ranks[1:] - ranks[0]) ** 2).sum(axis=1) / (count**3 - count)


def simulate(repeats, rng, scenes=29):
    """The images, the splits, and each method's predictions for the test rows."""
    scene = np.repeat(np.arange(scenes), IMAGES_A_SCENE)
    score = rng.uniform(-1, 1, len(scene)) * 3**0.5

    def views(count, error):
        by_scene, by_image = rng.standard_t(5, (scenes, count)), rng.standard_t(5, (len(scene), count))
        return score[:, None] + error * (0.6 * by_scene[scene] + 0.55 * by_image)

    images = pd.DataFrame({"scene": scene, "score": score})
    splits = scene_splits(images, train=15, repeats=repeats, rng=rng)
    tested = np.concatenate([test for _, test in splits])
    predicted = {name: views(1, error)[tested, 0] for name, error in RIVALS.items()}
    for name, error in LEARNERS.items():
        X = views(FEATURES, error)
        weights = [np.linalg.solve(X[train].T @ X[train], X[train].T @ score[train]) for train, _ in splits]
        predicted[name] = np.concatenate([X[test] @ fitted for (_, test), fitted in zip(splits, weights)])
    return images, splits, predicted


def trials(runs, seed, repeats=250):
    leads, rng = definitions("01", "leads", srocc=srocc_without_ties).leads, np.random.default_rng(seed)
    pairs, rows = {name: ("BIQI-4D", name) for name in WORLDS}, []
    for scenes, _ in product((29, 80), range(runs)):
        images, splits, predicted = simulate(repeats, rng, scenes)
        results = {name: SimpleNamespace(predictions=pd.DataFrame({"predicted": p})) for name, p in predicted.items()}
        for name, found in leads(results, pairs, images, splits).iterrows():
            claim, lead, world = WORLDS[name]
            judged = verdict(BARS[claim], *found, evidence="derived")
            row = {"world": world, "truth": lead > float(BARS[claim][1:]), "size": f"{scenes} scenes, {repeats} splits"}
            if scenes == 29 or claim == "gain":
                rows.append(row | {"claim": claim if scenes == 29 else "gain/kadid10k", "verdict": judged})
    return pd.DataFrame(rows)
