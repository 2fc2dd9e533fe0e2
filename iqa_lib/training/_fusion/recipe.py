"""Train fusion's ridge regression. Its diagnosis is that of the shipped pixel expert."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge, RidgeCV

from ..._database_table import evidence_of, higher_is_better, rated_scores
from ..._types import Array
from ...evaluation import extract_features
from ...evaluation._cross_validation import held_out_note
from ...learning import Model, load_model
from ...learning._fusion_experts import TwoExperts
from .model_labelled import TEACHERS, measure_copies, teachers_opinion

INPUTS = ("_pixels:viewing_size=auto", "_dinov2")
_WEIGHTS = {"live": 1, "live_wild": 3, "biq2021": 1, "copies": 0.5}  # of an image
_PENALTY = 1e4
# The emphasis on each feature. Of DINOv2's, the later layers count more, and the class token most.
_PIXELS, _LAYERS, _STATISTICS = 6, (1, 1, 2, 3), (2, 1, 0.5)
_REAL_RANGE = (-0.04, 0.76)  # the impairments of the best and of the worst real photograph
_BIQ2021_STEP = 4  # every fourth training photograph, which keeps a rebuild to an hour
_GOOD_PHOTOGRAPHS = 200  # the best of those get distorted copies, as LIVE's references do


@dataclass(frozen=True)
class TrainingSet:
    """A row for each image. The table has its `source`, `scene` and `impairment`, from 0 (pristine) to about 1."""

    table: pd.DataFrame
    features: Array

    def fit(self, without: Array | tuple[()] = ()) -> TwoExperts:
        rows = ~self.table["scene"].isin(without).to_numpy()
        table = self.table[rows]
        weights = table["source"].map(_WEIGHTS).to_numpy()
        return _fitted(Ridge(_PENALTY), self.features[rows], table["impairment"].to_numpy(), weights)


def train_fusion(live: pd.DataFrame, wild: pd.DataFrame, biq: pd.DataFrame, seed: int) -> Model:
    """The shipped model."""
    data = training_set(live, wild, biq, seed)
    is_rated = (data.table["source"] != "copies").to_numpy()
    rated = data.table[is_rated]
    scenes, sources, quality = (
        rated["scene"].to_numpy(str),
        rated["source"].to_numpy(str),
        -rated["impairment"].to_numpy(),
    )
    note = f"{len(rated)} rated images, and {len(data.table) - len(rated)} model-labelled."
    note += held_out_note(data.fit, data.features[is_rated], scenes, quality, seed, sources)
    return Model("fusion", "iqa-lib/general", INPUTS, data.fit(), True, ("live", "live_wild", "biq2021"), "human", note)


def adapt_fusion(database: pd.DataFrame, seed: int) -> Model:
    """On a user's scores alone."""
    title, scenes = database.attrs.get("name", "own"), database["scene"].to_numpy(str)
    features, impairment = extract_features(database, INPUTS), _impairment(database)

    def fit(held_out: Array | tuple[()] = ()) -> TwoExperts:
        rows = ~np.isin(scenes, held_out)
        return _fitted(RidgeCV(np.logspace(1.5, 5, 15)), features[rows], impairment[rows])

    note = f"{len(database)} rated images.{held_out_note(fit, features, scenes, -impairment, seed)}"
    return Model("fusion", f"iqa-lib/{title}", INPUTS, fit(), True, (title,), evidence_of(database), note)


def training_set(live: pd.DataFrame, wild: pd.DataFrame, biq: pd.DataFrame, seed: int) -> TrainingSet:
    parts = {"live": live, "live_wild": wild, "biq2021": biq[biq["split"] == "training"][::_BIQ2021_STEP]}
    parts = {name: part.assign(source=name, impairment=_impairment(part)) for name, part in parts.items()}
    features = [extract_features(part, INPUTS) for part in parts.values()]

    references = live.drop_duplicates("scene").assign(image=live["reference"], impairment=0.0, copies=8)
    sources = pd.concat([references, parts["biq2021"].nsmallest(_GOOD_PHOTOGRAPHS, "impairment").assign(copies=4)])
    fidelity, of_copies = measure_copies(sources, INPUTS, seed)
    added = teachers_opinion(extract_features(live, TEACHERS), _impairment(live), fidelity)
    copies = sources.iloc[np.arange(len(sources)).repeat(sources["copies"])]
    copies = copies.assign(source="copies", impairment=1 - (1 - copies["impairment"]) * (1 - added))

    table = pd.concat([*parts.values(), copies], ignore_index=True)[["source", "scene", "impairment"]]
    return TrainingSet(table, np.vstack([*features, of_copies]))


def _fitted(ridge: Ridge | RidgeCV, X: Array, impairment: Array, weights: Array | None = None) -> TwoExperts:
    model = load_model("fusion", "iqa-lib/two-experts").estimator.picture_expert()  # in it, the ridge alone scores
    emphasis = np.append(np.full(len(model.mean_), _PIXELS), np.sqrt(np.outer(_LAYERS, _STATISTICS)).repeat(384))
    mean, scale = X.mean(axis=0), emphasis / (X.std(axis=0) + 1e-3)
    ridge.fit((X - mean) * scale, impairment, sample_weight=weights)
    model.ridge_ = ridge.coef_ * scale, float(ridge.intercept_ - ridge.coef_ @ (mean * scale))
    return model


def _impairment(database: pd.DataFrame) -> Array:
    scores = rated_scores(database) * (-1 if higher_is_better(database) else 1)
    ends = (0, 1) if database["reference"].notna().any() else _REAL_RANGE
    return np.interp(scores, [scores.min(), scores.max()], ends)
