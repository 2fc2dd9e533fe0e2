"""The demo database: bundled photographs, real distortions and simulated scores."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import expit

from .._parallel import parallel_map
from .._scoring import cached_fidelity
from .._types import Array, Seed
from ..images import PHOTOGRAPHS, blur, jpeg, jpeg2000, noise, photograph
from ._building import Condition, build
from ._table import with_scores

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


def distort(image: Array, distortion: str, strength: float, seed: int) -> Array:
    """One of the four classic distortions, by name."""
    if distortion == "noise":
        return noise(image, strength, rng=seed)
    return {"blur": blur, "jpeg": jpeg, "jp2k": jpeg2000}[distortion](image, strength)


def _apply(distortion: str, strength: float, image: Array, seed: int) -> Array:
    return distort(image, distortion, strength, seed)


def demo_database() -> pd.DataFrame:
    conditions = [
        Condition({"distortion": name, "level": level, "strength": strength}, partial(_apply, name, strength))
        for name, ladder in _LADDERS.items()
        for level, strength in enumerate(ladder, start=1)
    ]
    demo = build({name: photograph(name, _SHAPE) for name in PHOTOGRAPHS}, conditions, "demo", None, 0)
    demo.attrs["credit"] = "Photographs bundled with scikit-image and scikit-learn."
    return simulate_scores(demo)


def simulate_scores(database: pd.DataFrame, *, rng: Seed = 0) -> pd.DataFrame:
    """Score a database that has references by the demo's observer model, labelled as simulated.

    The score is 100 / (1 + exp((30 - PSNR-HMA) / 5)), with PSNR-HMA in colour, plus Gaussian error of 3 points.
    """
    pairs = list(zip(database["image"], database["reference"]))
    fidelity = np.array(list(parallel_map(partial(cached_fidelity, "psnr_hma:color=true"), pairs, label="simulating")))
    scores = 100 * expit((fidelity - 30) / 5) + np.random.default_rng(rng).normal(0, 3, len(database))
    return with_scores(database, scores, higher_is_better=True, evidence="simulated", note=_OBSERVER)
