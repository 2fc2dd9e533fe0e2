"""Notebook 05's rules, on simulated observers and simulated scores whose truth is known."""

from functools import cache

import numpy as np
import pandas as pd
from notebook_tools import definitions

from iqa_lib.reporting import verdict
from iqa_lib.reporting._ledger import published_claims
from iqa_lib.subjective._class_designs import DESIGNS
from iqa_lib.subjective._simulation import _ON_CATEGORIES as PEOPLE

CATEGORIES = np.array([-3, -2, -1, 1, 2, 3])
KINDS = ["original", *["color"] * 7, *["spatial"] * 4]  # of each scene's pictures in `iqa study 05`
PICTURES = pd.DataFrame(
    [(f"{scene}/{k}", f"scene {scene}", kind) for scene in range(8) for k, kind in enumerate(KINDS)],
    columns=["name", "scene", "kind"],
)
# Whether the sum leads its parts, and whether it is the total. None where that is not clear.
SUM_WORLDS = {
    "the total is the weighted sum": (True, True),
    "observers see one quality only": (False, False),
    "the total follows colour alone": (False, False),
    "a third thing has a third of the total's variance": (None, False),
}


class LeastSquares:
    """Stands in for the SVR, which would take hours for 200 runs."""

    def fit(self, X, y):
        X = np.c_[X, np.ones(len(X))]
        self.weights = np.linalg.solve(X.T @ X, X.T @ y)
        return self

    def predict(self, X):
        return X @ self.weights[:-1] + self.weights[-1]


@cache
def notebook():
    names = "QUESTIONS IQS CLASS IMAGES_EACH answers_of mean_qualities true_covariance true_r objection sum_rule"
    names += " beside_source stability_rule LADDER pearson training_r papers_tightness splits_of test_r"
    names += " both_splits model_rule"
    size = pd.Series({"deals": 2, "groups": 27})
    return definitions("05", *names.split(), learner=lambda tightness: LeastSquares(), seed=0, size=size)


@cache
def published():
    return published_claims("05")["published"]


def verdicts(found):
    return {
        key: "too little data"
        if row.get("withheld")
        else verdict(published()[key], row.value, row.low, row.high, evidence="human")
        for key, row in found.iterrows()
    }


@cache
def seats(observers):
    """Who is shown which picture, by the study's own plan."""
    design = DESIGNS["05"](PICTURES.assign(image=PICTURES.name, reference=PICTURES.scene))
    plans = [design._for_seat(seat)._plan(np.random.default_rng(seat)) for seat in range(observers)]
    shown = [(seat, t.stimulus) for seat, plan in enumerate(plans) for t in plan if t.questions[0].name == "total"]
    return pd.DataFrame(shown, columns=["observer", "stimulus"])


def cast_votes(shown, truth, rng):
    """Observers as noisy as people on categories. A third of the noise is a taste that colours all their answers."""
    observers = shown.observer.max() + 1
    bias = rng.normal(0, PEOPLE.bias, observers)[shown.observer]
    error = PEOPLE.inconsistency * rng.lognormal(0, PEOPLE.spread, observers)[shown.observer]
    taste = rng.normal(size=len(shown))[shown.groupby(["observer", "stimulus"]).ngroup()]
    true, votes = truth.loc[shown.stimulus], []
    for question in truth.columns.drop("scene"):
        noise = np.sqrt(1 / 3) * taste + np.sqrt(2 / 3) * rng.normal(size=len(shown))
        felt = np.clip(true[question].to_numpy() + bias + error * noise, 0, 1)
        score = felt if question == "color_weight" else CATEGORIES[np.round(5 * felt).astype(int)]
        votes.append(shown.assign(scene=true.scene.to_numpy(), question=question, score=score))
    return pd.concat(votes, ignore_index=True)


def class_votes(world, rng, observers=24):
    loss = rng.uniform(0.1, 1, len(PICTURES))
    colour_loss, spatial_loss = loss * (PICTURES.kind == "color"), loss * (PICTURES.kind == "spatial")
    colour_loss += rng.uniform(0, 0.2, 8).repeat(len(KINDS))  # no original is perfect
    spatial_loss += rng.uniform(0, 0.2, 8).repeat(len(KINDS))
    c, s, w = 0.9 - 0.7 * colour_loss, 0.9 - 0.7 * spatial_loss, 0.5 + 0.3 * (colour_loss - spatial_loss)
    total = w * c + (1 - w) * s
    if "one quality" in world:
        c = s = total
    elif "colour alone" in world:
        total = c
    elif "third thing" in world:
        total = total + rng.normal(0, total.std() / np.sqrt(2), len(total))
    truth = pd.DataFrame({"scene": PICTURES.scene, "total": total, "color": c, "spatial": s, "color_weight": w})
    return cast_votes(seats(observers), truth.set_axis(PICTURES.name), rng)


def judge_class(votes):
    return verdicts(notebook().sum_rule(notebook().answers_of(votes)))


def correlated(r, scenes, each, rng):
    """Two standard normal variables with that correlation. A third of their variance is the scenes'."""
    shared, own = rng.normal(size=(2, scenes)).repeat(each, axis=1), rng.normal(size=(2, scenes * each))
    first, other = np.sqrt(1 / 3) * shared + np.sqrt(2 / 3) * own
    return first, r * first + np.sqrt(1 - r**2) * other, np.arange(scenes).repeat(each).astype(str)


def judge_stability(r, rng, observers=15):
    old, new, scene = correlated(r, 24, 4, rng)
    source = pd.DataFrame({"name": [f"{k}.png" for k in range(96)], "scene": scene, "score": old})
    source.attrs = {"name": "source", "higher_is_better": True}
    shown = pd.DataFrame({"observer": np.arange(observers).repeat(96), "stimulus": np.tile(source.name, observers)})
    truth = pd.DataFrame({"scene": scene, "total": 0.5 + 0.2 * new}, source.name)
    pairs = notebook().beside_source(cast_votes(shown, truth, rng), source)
    return verdicts(notebook().stability_rule(pairs))["stability"]


def judge_model(r, rng):
    useful, score, scene = correlated(r, 81, 33, rng)
    of_scenes = rng.normal(size=(81, 7)).repeat(33, axis=0)  # attributes that mostly name the photograph
    X = np.c_[useful, of_scenes + 0.5 * rng.normal(size=of_scenes.shape)]
    images = pd.DataFrame({"scene": scene, "score": score})
    sets = [images[start : start + 27 * 33] for start in range(0, len(images), 27 * 33)]
    found = notebook().model_rule(pd.DataFrame(X), sets, lambda own: {"model/total": notebook().splits_of(own.index)})
    return verdicts(found)["model/total"]


def trials(runs, seed):
    rng, rows = np.random.default_rng(seed), []
    for _ in range(runs):
        for world, truths in SUM_WORLDS.items():
            for (key, judged), truth in zip(judge_class(class_votes(world, rng)).items(), truths):
                rows += [] if truth is None else [(key, world, truth, "a class of 24", judged)]
        for r in 0.9, 0.6:
            size = "15 observers, 96 images of 24 scenes"
            rows.append(("stability", f"the true qualities have R = {r}", r > 0.75, size, judge_stability(r, rng)))
        for r in 0.85, 0.6:
            world = f"the attributes have R = {r}, with a linear learner"
            rows.append(("model/total", world, r > 0.75, "three sets of 27 scenes", judge_model(r, rng)))
    return pd.DataFrame(rows, columns=["claim", "world", "truth", "size", "verdict"])
