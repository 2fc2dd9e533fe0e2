"""Train fusion on a laboratory database, on real photographs, and on many model-labelled images.

Full-reference metrics, each mapped to the laboratory's scores, label damaged views of its references, of the bundled
photographs and of the best real ones. The model then learns those labels and the human ones, without a reference.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._types import Array, ImageLike
from ..databases._table import evidence_of, higher_is_better, rated_scores
from ..evaluation import extract_features, fit_logistic, srocc
from ..images import PHOTOGRAPHS, photograph
from ..learning import Model, load_model
from ..learning._fusion import FusionOfExperts
from ._experts import fit_committee, fit_gate, fit_real_expert, fix_gate
from ._model_labelled import INPUT, TEACHERS, View, model_labelled
from ._views import composed_view, crisp_view, plain_view, random_view

_VIEWS = (random_view,) * 9 + (composed_view,) * 4 + (crisp_view,) * 3
_BEST_SHARE = 0.3  # of the real photographs, which are damaged further
_REAL_RANGE = (-0.04, 0.76)  # the impairments of the best and of the worst real photograph
_COLOUR_SHARE = 0.6  # only one teacher sees colour, so a label is at least this share of its opinion
_LABORATORY_WEIGHT = 3  # how often each of its rated images is repeated
_INVISIBLE = 0.08  # an impairment below which the distortion counts as "none"
_GOOD = 0.22  # the same for a real photograph, so that its camera's own JPEG does not count as damage
_KINDS = {"blur": "blur", "noise": "noise", "jpeg": "jpeg", "jp2k": "compression"}
_FOLDS = 5


@dataclass(frozen=True)
class FusionData:
    """A row of features for each row of the table.

    The table's `origin` is "laboratory", "real" or "made". A made image has the teachers' values, and as its
    `impairment` that of the picture that it was made from.
    """

    table: pd.DataFrame
    features: Array

    def fit(self, without: Array | tuple[()] = (), members: int = 6, seed: int = 0) -> FusionOfExperts:
        """Nothing of the scenes in ``without`` is used, by the model or by its teachers."""
        table = self.table[~self.table["scene"].isin(without)]
        is_real, is_made = table["origin"] == "real", table["origin"] == "made"
        added = _teachers_opinion(table[table["origin"] == "laboratory"], table[is_made]).reindex(table.index)
        impairment = (1 - (1 - table["impairment"]) * (1 - added)).fillna(table["impairment"])
        names = table["distortion"].mask(added.fillna(impairment) < np.where(is_real, _GOOD, _INVISIBLE), "none")
        rows = table.index.repeat(np.where(table["origin"] == "laboratory", _LABORATORY_WEIGHT, 1))
        model = fit_committee(self.features[rows], impairment[rows].to_numpy(), names[rows].to_numpy(), members, seed)
        if is_real.any():
            fit_real_expert(model, self.features[table.index[is_real]], impairment[is_real].to_numpy())
            # An undamaged crop of a real photograph is on neither side of the gate.
            is_crop = is_made & (table["distortion"] == "none") & table["scene"].isin(table["scene"][is_real])
            fit_gate(model, self.features[table.index[~is_crop]], is_real[~is_crop].to_numpy())
        return model


def train_fusion(laboratory: pd.DataFrame, real: pd.DataFrame | None, seed: int) -> Model:
    data = fusion_data(laboratory, real, seed)
    rated = {"laboratory": laboratory} | ({} if real is None else {"real": real})
    titles = tuple(database.attrs.get("name", "own") for database in rated.values())
    note = f"{sum(map(len, rated.values()))} rated images, and {(data.table['origin'] == 'made').sum()} model-labelled."
    if all(database["scene"].nunique() >= _FOLDS for database in rated.values()):
        predicted = np.empty(len(data.table))
        for parts in zip(*(_folds(database, seed) for database in rated.values())):
            rows = data.table["scene"].isin(held_out := np.concatenate(parts))
            predicted[rows] = data.fit(held_out, seed=seed).predict(data.features[rows])
        each = (data.table[data.table["origin"] == origin] for origin in rated)
        figures = [f"{title} {srocc(predicted[own.index], -own['impairment']):.3f}" for title, own in zip(titles, each)]
        note += f" SROCC on held-out scenes, pooled over {_FOLDS} folds: {', '.join(figures)}."
    evidence = evidence_of(pd.concat(database[["evidence"]] for database in rated.values()))
    return Model("fusion", f"iqa-lib/{'+'.join(titles)}", (INPUT,), data.fit(seed=seed), True, titles, evidence, note)


def adapt_fusion(photographs: pd.DataFrame, seed: int) -> Model:
    """Without references there are no teachers. The shipped model keeps its diagnosis, and learns these scores."""
    shipped, title = load_model("fusion"), photographs.attrs.get("name", "own")
    features, impairment = extract_features(photographs, INPUT), _impairment(photographs, _REAL_RANGE)

    def fit(rows: Array) -> FusionOfExperts:
        model = copy(shipped.estimator)
        fit_real_expert(model, features[rows], impairment[rows])
        fix_gate(model, is_open=True)
        return model

    note, predicted = f"{len(photographs)} rated images.", np.empty(len(photographs))
    if photographs["scene"].nunique() >= _FOLDS:
        for held_out in _folds(photographs, seed):
            rows = photographs["scene"].isin(held_out).to_numpy()
            predicted[rows] = fit(~rows).predict(features[rows])
        note += f" SROCC on held-out scenes, pooled over {_FOLDS} folds: {srocc(predicted, -impairment):.3f}."
    everything = fit(np.arange(len(photographs)))
    return Model("fusion", f"iqa-lib/{title}", (INPUT,), everything, True, (title,), evidence_of(photographs), note)


def fusion_data(
    laboratory: pd.DataFrame, real: pd.DataFrame | None, seed: int, views: tuple[View, ...] = _VIEWS
) -> FusionData:
    if laboratory["reference"].isna().any():
        raise IQAError(f"{laboratory.attrs['name']}: only some images have a reference. Give all of them one, or none.")
    fidelity, features = np.split(extract_features(laboratory, [*TEACHERS, INPUT]), [len(TEACHERS)], axis=1)
    rated = pd.DataFrame(fidelity, columns=list(TEACHERS)).assign(
        origin="laboratory",
        scene=laboratory["scene"].to_numpy(),
        distortion=laboratory["distortion"].map(_KINDS).fillna("").to_numpy(),
        impairment=_impairment(laboratory, (0, 1)),
    )
    pristine: dict[str, ImageLike] = dict(zip(laboratory["scene"], laboratory["reference"]))
    pristine |= {f"bundled {name}": photograph(name) for name in PHOTOGRAPHS}
    made, made_features = model_labelled(pristine, views, seed)
    parts = [(rated, features), (made.assign(origin="made", impairment=0.0), made_features)]
    if real is not None:
        impairment = pd.Series(_impairment(real, _REAL_RANGE), real["scene"].to_numpy(), name="impairment")
        table = impairment.rename_axis("scene").reset_index().assign(origin="real", distortion="")
        best = real[(impairment <= impairment.quantile(_BEST_SHARE)).to_numpy()]
        made, made_features = model_labelled(dict(zip(best["scene"], best["image"])), (plain_view,) * 2, seed)
        parts += [(table, extract_features(real, INPUT))]
        parts += [(made.assign(origin="made", impairment=made["scene"].map(impairment)), made_features)]
    tables, arrays = zip(*parts)
    return FusionData(pd.concat(tables, ignore_index=True), np.vstack(arrays))


def _impairment(database: pd.DataFrame, ends: tuple[float, float]) -> Array:
    scores = rated_scores(database) * (-1 if higher_is_better(database) else 1)
    return np.interp(scores, [scores.min(), scores.max()], ends)


def _teachers_opinion(rated: pd.DataFrame, made: pd.DataFrame) -> pd.Series:
    opinions = [
        fit_logistic(known, rated["impairment"].to_numpy())(unknown)
        for known, unknown in zip(_straightened(rated), _straightened(made))
    ]
    added = np.maximum(np.mean(opinions, axis=0), _COLOUR_SHARE * opinions[-1])
    return pd.Series(np.clip(added, 0, 1.05), made.index)


def _straightened(table: pd.DataFrame) -> list[Array]:
    """The teachers' values on scales where a logistic follows the scores without flattening either end."""
    gmsd, vifp, ms_ssim, psnr_hma = (table[teacher].to_numpy() for teacher in TEACHERS)
    return [np.log(gmsd + 0.005), np.minimum(vifp, 1), np.log(1.002 - ms_ssim), np.minimum(psnr_hma, 60)]


def _folds(database: pd.DataFrame, seed: int) -> list[Array]:
    return np.array_split(np.random.default_rng(seed).permutation(np.unique(database["scene"].to_numpy(str))), _FOLDS)
