"""Train fusion on a laboratory database, on real photographs, and on many model-labelled images.

Full-reference metrics, each mapped to the laboratory's scores, label damaged views of its references, of the bundled
photographs and of the real ones. The pixel expert learns those labels and the human ones, without a reference. The
picture expert learns the human ones.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..._database_table import evidence_of, higher_is_better, rated_scores
from ..._errors import IQAError
from ..._types import Array, ImageLike
from ...evaluation import extract_features, fit_logistic
from ...evaluation._cross_validation import held_out_note
from ...images import PHOTOGRAPHS, photograph
from ...learning import Model, load_model
from ..experts import TwoExperts
from .fitting import PIXEL_FEATURES, fit_pixel_expert, fit_ridge
from .model_labelled import TEACHERS, Series, View, model_labelled
from .views import composed_view, crisp_view, plain_view, random_view

_INPUTS = ("_pixels", "_dinov2")
_VIEWS = (random_view,) * 7 + (composed_view,) * 3 + (crisp_view,) * 2
_REAL_RANGE = (-0.04, 0.76)  # the impairments of the best and of the worst real photograph
_COLOUR_SHARE = 0.6  # only one teacher sees colour, so a label is at least this share of its opinion
_LABORATORY_WEIGHT = 3  # how often the pixel expert sees each of its rated images
_THINNING = 3  # the picture expert takes every third laboratory image, or their few scenes would outweigh the real ones
_PIXELS_IN_RIDGE = 2.5  # the emphasis on the pixels' features where the ridge regression is the only expert
_INVISIBLE = 0.08  # an impairment below which the distortion counts as "none"
_GOOD = 0.22  # the same for a real photograph, so that its camera's own JPEG does not count as damage
_KINDS = {"blur": "blur", "noise": "noise", "jpeg": "jpeg", "jp2k": "compression"}


@dataclass(frozen=True)
class FusionData:
    """The rated images come first in the table, and only they go through the network.

    The table's `origin` is "laboratory", "real" or "made". A made image has the teachers' values, and as its
    `impairment` that of the picture that it was made from.
    """

    table: pd.DataFrame
    pixels: Array  # a row for each row of the table
    rated: Array  # all of the model's inputs, for each rated image

    def fit(self, without: Array | tuple[()] = (), members: int = 6, seed: int = 0) -> TwoExperts:
        """Nothing of the scenes in ``without`` is used, by the model or by its teachers."""
        table = self.table[~self.table["scene"].astype(str).isin(without)]
        is_laboratory, is_real, is_made = (table["origin"] == origin for origin in ("laboratory", "real", "made"))
        added = _teachers_opinion(table[is_laboratory], table[is_made]).reindex(table.index)
        impairment = (1 - (1 - table["impairment"]) * (1 - added)).fillna(table["impairment"])
        names = table["distortion"].mask(added.fillna(impairment) < np.where(is_real, _GOOD, _INVISIBLE), "none")
        names = names.mask(is_made & (names == "none") & (table["impairment"] > _GOOD), "")
        targets = pd.concat([impairment, added.mask(is_laboratory, impairment).fillna(0)], axis=1)
        rows = table.index.repeat(np.where(is_laboratory, _LABORATORY_WEIGHT, 1))
        model = fit_pixel_expert(self.pixels[rows], targets.loc[rows].to_numpy(), names[rows].to_numpy(), members, seed)

        is_kept = table.index % (_THINNING if is_real.any() else 1) == 0
        rated = table.index[is_real | (is_laboratory & is_kept)]
        model.ridge_ = fit_ridge(self.rated[rated], impairment[rated].to_numpy())
        return model


def train_fusion(laboratory: pd.DataFrame, real: pd.DataFrame | None, seed: int) -> Model:
    data = fusion_data(laboratory, real, seed)
    databases = [laboratory] if real is None else [laboratory, real]
    titles = tuple(database.attrs.get("name", "own") for database in databases)
    rated, sources = data.table[: len(data.rated)], np.repeat(titles, [len(database) for database in databases])
    scenes, quality = rated["scene"].to_numpy(str), -rated["impairment"].to_numpy()
    note = f"{len(rated)} rated images, and {len(data.table) - len(rated)} model-labelled."
    note += held_out_note(partial(data.fit, members=1, seed=seed), data.rated, scenes, quality, seed, sources)
    evidence = evidence_of(pd.concat(database[["evidence"]] for database in databases))
    name = f"iqa-lib/{titles[0]}+dinov2" if real is None else "iqa-lib/two-experts"
    return Model("fusion", name, _INPUTS, data.fit(seed=seed), True, titles, evidence, note)


def adapt_fusion(photographs: pd.DataFrame, seed: int) -> Model:
    """Without references there are no teachers. The shipped model keeps its diagnosis, and learns these scores."""
    shipped, title = load_model("fusion"), photographs.attrs.get("name", "own")
    features, impairment = extract_features(photographs, _INPUTS), _impairment(photographs, _REAL_RANGE)
    scenes = photographs["scene"].to_numpy(str)

    def fit(held_out: Array | tuple[()] = ()) -> TwoExperts:
        model, rows = shipped.estimator.picture_expert(), ~np.isin(scenes, held_out)
        model.ridge_ = fit_ridge(features[rows], impairment[rows], pixels=_PIXELS_IN_RIDGE)
        return model

    note = f"{len(photographs)} rated images.{held_out_note(fit, features, scenes, -impairment, seed)}"
    return Model("fusion", f"iqa-lib/{title}", _INPUTS, fit(), True, (title,), evidence_of(photographs), note)


def fusion_data(
    laboratory: pd.DataFrame, real: pd.DataFrame | None, seed: int, views: tuple[View, ...] = _VIEWS
) -> FusionData:
    if laboratory["reference"].isna().any():
        raise IQAError(f"{laboratory.attrs['name']}: only some images have a reference. Give all of them one, or none.")
    fidelity, features = np.split(extract_features(laboratory, [*TEACHERS, *_INPUTS]), [len(TEACHERS)], axis=1)
    table = pd.DataFrame(fidelity, columns=list(TEACHERS)).assign(
        origin="laboratory",
        scene=laboratory["scene"].to_numpy(),
        distortion=laboratory["distortion"].map(_KINDS).fillna("").to_numpy(),
        impairment=_impairment(laboratory, (0, 1)),
    )
    pristine: dict[str, ImageLike] = dict(zip(laboratory["scene"], laboratory["reference"]))
    pristine |= {f"bundled {name}": photograph(name) for name in PHOTOGRAPHS}
    series = [Series(scene, image, k, view, 6) for scene, image in pristine.items() for k, view in enumerate(views)]
    before = {}
    if real is not None:
        photographs = real[["scene"]].assign(origin="real", distortion="", impairment=_impairment(real, _REAL_RANGE))
        table, features = pd.concat([table, photographs]), np.vstack([features, extract_features(real, _INPUTS)])
        # Even the worst photograph is damaged further, or added noise would be learned as a cure for it.
        series += [Series(scene, image, 0, plain_view, 2, True) for scene, image in zip(real["scene"], real["image"])]
        before = dict(zip(photographs["scene"], photographs["impairment"]))
    made, pixels = model_labelled(series, seed)
    made = made.assign(origin="made", impairment=[before.get(scene, 0.0) for scene in made["scene"]])
    pixels = np.vstack([features[:, :PIXEL_FEATURES], pixels])
    return FusionData(pd.concat([table, made], ignore_index=True), pixels, features)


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
