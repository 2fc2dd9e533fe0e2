"""Paper 02's two rules, in worlds where it is known how well a sum and its rivals predict.

Least squares stands in for the swarm: the scores here are linear in the metrics, so both aim at the same weights.
PLCC comes from the swarm's own fit of the logistic, which starts from one guess and is far faster.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from notebook_tools import definitions

from iqa_lib._kernels.logistic_fit import logistic_correlations
from iqa_lib.reporting import verdict
from iqa_lib.subjective import ObserverModel, opinion_scores

COMMITTED_RUN = SimpleNamespace(groups=40, splits=20, splits_of_many=6)
SIZES = {  # the set, its scenes, the images of each, and the votes on each if a class gives them
    "MD-IVL's 350 images": ("blur_jpeg", 10, 35, None),
    "a class of 10": ("blur_jpeg", 10, 15, 5),
    "a class of 24": ("noise_jpeg", 10, 15, 12),
}
WORLDS = {  # the true PLCC of the best sum, and of its two rivals
    "the sum has 0.92, its rivals 0.80 and 0.75": (0.92, 0.80, 0.75),
    "on the edge: the sum has 0.80, its rivals 0.80 and 0.75": (0.80, 0.80, 0.75),
    "the sum has 0.65, its rivals 0.80 and 0.55": (0.65, 0.80, 0.55),
}
SCENE_SHARE = 0.5  # of a metric's error variance: all images of a scene have that part in common
TASTE = 0.03  # the deviation, as a share of the scale, of an observer's own view of a condition


def world(correlations, scenes, conditions, rng):
    """The images with their true quality, four metrics whose best sum has the first correlation, and the rivals."""
    scene, condition = np.divmod(np.arange(scenes * conditions), conditions)

    def error():
        shared, own = rng.normal(size=scenes)[scene], rng.normal(size=len(scene))
        return SCENE_SHARE**0.5 * shared + (1 - SCENE_SHARE) ** 0.5 * own

    ladder = np.linspace(-1, 1, conditions)
    quality = 0.9**0.5 * (ladder / ladder.std())[condition] + 0.1**0.5 * error()
    spreads = np.sqrt(1 / np.square(correlations) - 1)
    metrics = np.column_stack([quality + 2 * spreads[0] * error() for _ in range(4)])
    rivals = {f"rival {k}": quality + spread * error() for k, spread in enumerate(spreads[1:])}
    return pd.DataFrame({"scene": scene, "condition": condition, "score": quality}), metrics, rivals


def voted(images, votes, rng):
    """Scores from a class in which each observer sees half of the pictures, and has a taste of their own."""
    people, count = ObserverModel(), 2 * votes
    observer = np.concatenate([rng.permutation(count)[:votes] for _ in images.index])
    seen = images.loc[images.index.repeat(votes)]
    taste = rng.normal(0, TASTE, (count, images["condition"].nunique()))[observer, seen["condition"]]
    errors = people.inconsistency * rng.lognormal(0, people.spread, count)
    felt = (
        0.5 + 0.22 * seen["score"] + taste + rng.normal(rng.normal(0, people.bias, count)[observer], errors[observer])
    )
    table = pd.DataFrame(
        {"observer": observer.astype(str), "stimulus": seen.index.astype(str), "score": felt.clip(0, 1)}
    )
    scores = opinion_scores(table.reset_index(drop=True), "zscore").stimuli["score"]
    return images.assign(score=scores[images.index.astype(str)].to_numpy())


def least_squares(metrics, scores):
    design = np.column_stack([metrics, np.ones(len(metrics))])
    return lambda train: design @ np.linalg.lstsq(design[train], scores[train], rcond=None)[0]


def plcc(predicted, scores):
    return logistic_correlations(predicted[None], scores)[0]


def trials(runs, seed):
    notebook = definitions("02", "contest", "training_halves", "headlines", "fixed", plcc=plcc)
    rng, rows = np.random.default_rng(seed), []
    for size, (design, scenes, conditions, votes) in SIZES.items():
        for words, correlations in WORLDS.items():
            truths = {"good": correlations[0] > 0.8, "best": correlations[0] > max(correlations[1:])}
            for _ in range(runs):
                images, metrics, rivals = world(correlations, scenes, conditions, rng)
                images = voted(images, votes, rng) if votes else images
                everyone = {"sum": least_squares(metrics, images["score"].to_numpy())}
                everyone |= {name: notebook.fixed(values) for name, values in rivals.items()}
                found = notebook.headlines(notebook.contest(everyone, images, COMMITTED_RUN, rng), rivals)
                for claim, published in {"good": ">0.8", "best": ">0"}.items():
                    judged = verdict(published, *found.loc[claim], evidence="human")
                    rows.append((f"{claim}/{design}", words, truths[claim], size, judged))
    return pd.DataFrame(rows, columns=["claim", "world", "truth", "size", "verdict"])
