"""Paper 04's rules, in simulated worlds whose truth is known."""

from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd
from notebook_tools import definitions
from scipy.stats import norm

from iqa_lib.reporting._ledger import published_claims, verdict
from iqa_lib.subjective import ObserverModel

SCENES = 29  # as in LIVE
RUNGS = np.array([6, 14, 32, 70, 300])  # about LIVE's deviations of noise
OBSERVER = ObserverModel()
CONDITIONS = pd.MultiIndex.from_product(
    [[16, 50, 100, 200, 400], [1.0625, 1.125, 1.25, 1.5]], names=["variance", "ratio"]
)


@cache
def notebook():
    rules = "fechner", "lead_of_second_pair", "log_likelihood", "exponent", "weber", "evenness"
    return definitions("04", *rules, "quality", "CLASS_SIZE", "too_small")


def ladders(rng, sensation):
    """Five noisy images a scene. The loss runs from 0 to 100, and is off by an error of the scene and its own."""
    sigma = RUNGS * rng.lognormal(0, 0.4, (SCENES, len(RUNGS)))
    loss = 100 * (sensation(sigma) - sensation(RUNGS[0])) / (sensation(RUNGS[-1]) - sensation(RUNGS[0]))
    loss += rng.normal(0, 4, (SCENES, 1)) + rng.normal(0, 4, sigma.shape)
    scene = np.repeat(range(SCENES), len(RUNGS))
    return pd.DataFrame({"scene": scene, "variance": sigma.ravel() ** 2, "loss": loss.ravel()})


def fechner(rng, sensation):
    return notebook().fechner(ladders(rng, sensation)).loc["weak / strong"]


def raid(rng, sensation):
    """Its design: each four of nine levels, twice for each of 24 scenes, whose gains differ."""
    levels = np.tile(list(combinations(range(2, 11), 4)), (2 * 24, 1))
    scene = np.arange(24).repeat(len(levels) // 24)
    a, b, c, d = sensation(levels.T - 1) / (sensation(9) - sensation(1))
    seen = rng.lognormal(1, 0.3, 24)[scene] * ((d - c) - (b - a)) + rng.normal(size=len(scene)) > 0
    return notebook().exponent(pd.DataFrame(levels, columns=list("abcd")).assign(scene=scene, score=seen))


def observers_errors(rng, observers):
    return OBSERVER.inconsistency * rng.lognormal(0, OBSERVER.spread, (observers, 1))


def weber(rng, sensation, observers):
    """One run each, which is half of what `iqa study 04` asks."""
    variance, ratio = CONDITIONS.to_frame().to_numpy().T
    step = sensation(variance * ratio) - sensation(variance)
    seen = norm.cdf(step / (np.sqrt(2) * observers_errors(rng, observers)))
    return notebook().weber(pd.DataFrame(rng.binomial(3, seen) / 3, columns=CONDITIONS))


def evenness(rng, last_step, observers):
    """One ruler, whose quality falls evenly until the level `last_step`, and no further."""
    true = np.interp(range(1, 21), [1, last_step], [0.95, 0.05])
    bias = rng.normal(0, OBSERVER.bias, (observers, 1))
    felt = true + bias + observers_errors(rng, observers) * rng.normal(size=(observers, 20))
    names = [f"garden_{level:02}.png" for level in range(1, 21)]
    ratings = pd.DataFrame(100 * felt.clip(0, 1), columns=names).rename_axis("observer").reset_index()
    return notebook().evenness(ratings.melt("observer", var_name="stimulus", value_name="score"))


def worlds():
    """Each claim and world, whether the claim is true there, the size, and what draws one outcome."""
    live, observers = f"{SCENES} scenes", notebook().CLASS_SIZE
    for world, truth, sensation in [
        ("the logarithm", True, np.log),
        ("the root of the deviation", False, np.sqrt),
        ("a curve that levels off", False, lambda sigma: -(sigma**-0.5)),
    ]:
        yield "fechner/live", f"loss follows {world}", truth, live, partial(fechner, sensation=sensation)
    for world, truth, sensation in [
        ("λ = 0", True, np.log),
        ("on the edge: λ = 0.25", False, lambda variance: variance**0.25),
        ("λ = 0.5", False, np.sqrt),
        ("λ = -0.5", False, lambda variance: -(variance**-0.5)),
    ]:
        yield "fechner/raid", world, truth, "6048 trials on 24 scenes", partial(raid, sensation=sensation)
    for key, world, truth, outcome in [
        ("noise/weber", "people see ratios", True, partial(weber, sensation=lambda v: np.log(v) / 2)),
        ("noise/weber", "people see differences", False, partial(weber, sensation=lambda v: v / 200)),
        ("ruler/even", "all steps are equal", True, partial(evenness, last_step=20)),
        ("ruler/even", "levels 10 to 20 look alike", False, partial(evenness, last_step=10)),
    ]:
        yield key, world, truth, f"a class of {observers}", partial(outcome, observers=observers)


def trials(runs, seed):
    rng, published, rows = np.random.default_rng(seed), published_claims("04")["published"], []
    for key, world, truth, size, draw in worlds():
        for _ in range(runs):
            outcome = draw(rng)
            is_withheld = isinstance(outcome, str)
            judged = "too little data" if is_withheld else verdict(published[key], *outcome, evidence="human")
            rows.append({"claim": key, "world": world, "truth": truth, "size": size, "verdict": judged})
    return pd.DataFrame(rows)
