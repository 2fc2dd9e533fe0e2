"""The demo database: bundled photographs, real distortions and simulated scores."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from .._cache.copies import apply_step
from .._database_table import with_scores
from .._measurements.measuring import measure
from .._types import Seed
from ..images import PHOTOGRAPHS, photograph
from ..metrics._scoring.extractor import get_extractor
from ._building import Condition, build

_SHAPE = (288, 384)
_LADDERS = {
    "jp2k": (12, 25, 50, 90, 160),
    "jpeg": (70, 40, 22, 12, 6),
    "noise": (3, 6, 11, 20, 36),
    "blur": (0.5, 0.9, 1.5, 2.5, 4),
}
_OBSERVER = (
    "Model-labelled: a simulated observer scores 100 / (1 + exp((30 - PSNR-HMA) / 5)), with PSNR-HMA in colour, "
    "plus Gaussian error of 3 points. No person rated these images."
)
_BY_STRENGTH = (
    "Model-labelled: the score is 100, less 17 for each level of distortion, plus Gaussian error of 3 points. "
    "No person rated these images."
)


def ladder_conditions(ladders: Mapping[str, tuple[float, ...]]) -> list[Condition]:
    """Each of the classic distortions at each of its strengths."""
    return [
        Condition({"distortion": name, "level": level, "strength": strength}, partial(apply_step, name, strength))
        for name, ladder in ladders.items()
        for level, strength in enumerate(ladder, start=1)
    ]


def _demo_images() -> pd.DataFrame:
    demo = build({name: photograph(name, _SHAPE) for name in PHOTOGRAPHS}, ladder_conditions(_LADDERS), "demo", None, 0)
    demo.attrs["credit"] = "Photographs bundled with scikit-image and scikit-learn."
    return demo


def demo_database() -> pd.DataFrame:
    return simulate_scores(_demo_images())


def demo_by_strength() -> pd.DataFrame:
    """Labels that no metric had a part in, so that they favour none."""
    demo = _demo_images()
    scores = 100 - 17 * demo["level"] + np.random.default_rng(0).normal(0, 3, len(demo))
    demo.attrs["name"] = "demo_by_strength"
    return with_scores(demo, scores, higher_is_better=True, evidence="simulated", note=_BY_STRENGTH)


DEMOS = {"demo": demo_database, "demo_by_strength": demo_by_strength}


def simulate_scores(database: pd.DataFrame, *, rng: Seed = 0) -> pd.DataFrame:
    """Score a database that has references by the demo's observer model, labelled as simulated.

    The score is 100 / (1 + exp((30 - PSNR-HMA) / 5)), with PSNR-HMA in colour, plus Gaussian error of 3 points.

    Parameters
    ----------
    database
        Images with their references.
    rng
        Seeds the error.

    Returns
    -------
    DataFrame
        A copy, with those scores.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> simulate_scores(load_database("demo")[:5], rng=1).attrs["evidence"]
    'simulated'
    """
    pairs = list(zip(database["image"], database["reference"]))
    fidelity = measure(pairs, [get_extractor("psnr_hma:color=true")])[0][:, 0]
    scores = 100 * expit((fidelity - 30) / 5) + np.random.default_rng(rng).normal(0, 3, len(database))
    return with_scores(database, scores, higher_is_better=True, evidence="simulated", note=_OBSERVER)
