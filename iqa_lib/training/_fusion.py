"""Train fusion on one rated database and on many model-labelled images.

Full-reference metrics, each mapped to the database's scores, label distorted views of its references and of
the bundled photographs. The networks then learn those labels and the human ones, without seeing a reference.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._errors import IQAError
from .._files import cache_folder
from .._parallel import parallel_map
from .._types import Array, ImageLike
from ..databases._building import SceneStore
from ..databases._table import higher_is_better, rated_scores
from ..evaluation import extract_features, fit_logistic
from ..images import PHOTOGRAPHS, photograph
from ..images._reading import load_pixels, to_uint8
from ..learning._fusion import FusionNetwork
from ._degradations import degrade
from ._views import composed_view, crisp_view, random_view

_TEACHERS = ["gmsd", "vifp", "ms_ssim:variant=box", "psnr_hma:color=true"]
_VIEWS = (random_view,) * 24 + (composed_view,) * 12 + (crisp_view,) * 9
_IMAGES_A_VIEW = 9
_HUMAN_WEIGHT = 3  # how often each rated image is repeated
_INVISIBLE = 0.08  # an impairment below which the distortion counts as "none"
_KINDS = {"blur": "blur", "noise": "noise", "jpeg": "jpeg", "jp2k": "compression"}


@dataclass(frozen=True)
class FusionData:
    """The rated images come first. Only they have an impairment; the others get theirs from the teachers."""

    features: Array
    fidelity: Array
    scenes: Array
    distortions: Array
    impairment: Array

    def fit(self, without: Array | tuple[()] = (), members: int = 6, seed: int = 0) -> FusionNetwork:
        """Nothing of the scenes in ``without`` is used, by the networks or by their teachers."""
        kept = np.flatnonzero(~np.isin(self.scenes, without))
        rated, made = kept[kept < len(self.impairment)], kept[kept >= len(self.impairment)]
        opinions = [fit_logistic(teacher[rated], self.impairment[rated])(teacher[made]) for teacher in self.fidelity.T]
        rows = np.concatenate([np.tile(rated, _HUMAN_WEIGHT), made])
        y = np.concatenate([np.tile(self.impairment[rated], _HUMAN_WEIGHT), np.mean(opinions, axis=0)])
        names = np.where(y < _INVISIBLE, "none", self.distortions[rows])
        return FusionNetwork(members=members, seed=seed).fit(self.features[rows], y, names)


def fusion_data(database: pd.DataFrame, seed: int, views: int = len(_VIEWS)) -> FusionData:
    if database["reference"].isna().any():
        raise IQAError(f"{database.attrs['name']}: training fusion needs a reference for every image.")
    pristine: dict[str, ImageLike] = dict(zip(database["scene"], database["reference"]))
    pristine |= {f"bundled {name}": photograph(name) for name in PHOTOGRAPHS}
    scenes = parallel_map(partial(_distorted_views, views=views, seed=seed), list(pristine.items()), label="distorting")
    rated = database[["image", "reference", "scene"]].assign(distortion=database["distortion"].map(_KINDS).fillna(""))
    table = pd.concat([rated, pd.DataFrame([row for scene in scenes for row in scene])], ignore_index=True)
    values = extract_features(table, [*_TEACHERS, "fusion"])
    gmsd, vifp, ms_ssim, psnr_hma = values[:, : len(_TEACHERS)].T
    # On these scales a logistic follows the scores without flattening either end.
    fidelity = [np.log(gmsd + 0.005), np.minimum(vifp, 1), np.log(1.002 - ms_ssim)]
    scores = rated_scores(database) * (-1 if higher_is_better(database) else 1)
    return FusionData(
        values[:, len(_TEACHERS) :],
        np.transpose([*fidelity, np.minimum(psnr_hma, 60)]),
        table["scene"].to_numpy(str),
        table["distortion"].to_numpy(str),
        (scores - scores.min()) / np.ptp(scores),
    )


def _distorted_views(scene: tuple[str, ImageLike], views: int, seed: int) -> list[dict[str, str]]:
    name, pixels, rows = scene[0], to_uint8(load_pixels(scene[1])), []
    for view in range(views):
        entropy = [seed, view, *name.encode()]
        picture = _VIEWS[view](pixels, np.random.default_rng(entropy))
        store = SceneStore(cache_folder() / "databases" / "fusion", name, picture, seed)
        reference = store.keep("reference", lambda pristine, _: pristine)
        rows += [{"image": reference, "reference": reference, "scene": name, "distortion": "none"}] * (view % 2)
        for k in range(_IMAGES_A_VIEW):
            distortion, make = degrade(np.random.default_rng([k + 1, *entropy]))
            image = store.keep(f"{k}_{distortion}", make)
            rows.append({"image": image, "reference": reference, "scene": name, "distortion": distortion})
    return rows
