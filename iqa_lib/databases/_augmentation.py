"""Enlarge a rated database with transformed scenes and new levels of distortion (Zhu et al. 2018)."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._cache import cached, content_digest
from .._errors import IQAError
from .._files import cache_folder
from .._parallel import parallel_map
from .._scoring import cached_fidelity
from .._types import Array, ImageLike, PathLike, Seed
from ..images import rotate, scale, shift
from ..images._reading import load_pixels, to_uint8
from ..metrics import free_energy
from ..metrics._picture import Picture
from ..metrics._registry import get_extractor
from ._building import RECIPES, SceneStore
from ._demo import distort
from ._label_curves import label_curve
from ._manifest import write_manifest
from ._table import make_database, rated_scores

# The last amount that passes is used. A quarter turn always passes but changes least, so it comes first.
_CANDIDATES: dict[str, tuple[Callable[[Array, Any], Array], tuple[float, ...]]] = {
    "rotation": (rotate, (90, 1, 2, 5, 10, 20)),
    "shift": (shift, (3, 7, 13, 29, 45, 61)),
    "scaling": (scale, (0.95, 0.9, 0.8, 0.7, 0.6, 0.5)),
}
# Strengths from mild to severe, between which the one that reaches a PSNR is interpolated.
_STRENGTHS = {
    "noise": np.geomspace(0.5, 512, 12),
    "blur": np.geomspace(0.3, 20, 14),
    "jpeg": np.array([100, 97, 93, 85, 75, 60, 45, 32, 22, 15, 11, 8, 6, 4, 1]),
    "jp2k": np.geomspace(4, 1000, 10),
}


def search_transformations(image: ImageLike, *, tolerance: float = 0.05) -> pd.DataFrame:
    """The relative change of free energy under each candidate rotation, shift and scaling.

    `within` marks those inside the tolerance, and `chosen` the strongest of each kind among them.
    """
    pixels = to_uint8(load_pixels(image))
    candidates = [
        (name, amount)
        for name, (_, amounts) in _CANDIDATES.items()
        for amount in amounts
        if name != "shift" or amount < min(pixels.shape[:2]) / 4
    ]

    def changes() -> Array:
        energies = [free_energy(_CANDIDATES[name][0](pixels, amount)) for name, amount in candidates]
        return np.array(energies) / free_energy(pixels) - 1

    table = pd.DataFrame(candidates, columns=["transformation", "amount"])
    table["change"] = cached(cache_folder(), (f"free energy {RECIPES} {candidates}", content_digest(pixels)), changes)
    table["within"] = table["change"].abs() <= tolerance
    table["chosen"] = table.index.isin(table[table["within"]].groupby("transformation").tail(1).index)
    return table


def augment_database(
    database: pd.DataFrame, out: PathLike | None = None, *, new_levels: int = 1, tolerance: float = 0.05, rng: Seed = 0
) -> pd.DataFrame:
    """The database's rated images, followed by new model-labelled ones. Each keeps the scene that it came from.

    For noise, blur, jpeg and jp2k, the pristine image is transformed and then distorted, at the strength that
    reaches the rated image's PSNR, and keeps that image's label. New levels lie evenly in PSNR between the rated
    ones, and are labelled by :func:`label_curve`. Any other distortion cannot be made anew, so its rated images
    are only turned by 90 degrees and shifted by 16 pixels.

    Parameters
    ----------
    out
        The folder for the images and ``manifest.csv``. By default the cache. A rerun keeps finished images.
    new_levels
        How many levels go between each two rated ones.
    tolerance
        The largest relative change of free energy that a transformation may cause.

    Returns
    -------
    DataFrame
        `origin` is "rated", "transformed", "new_level" or "both"; `label` is "model-labelled" for the last three.
    """
    rated_scores(database)
    name = database.attrs["name"]
    if database["reference"].isna().any():
        raise IQAError(f"{name}: some images have no reference, which augmentation needs. Add or drop them.")
    if new_levels < 0 or tolerance < 0:
        raise IQAError("new_levels and tolerance cannot be negative.")
    folder = Path(out).absolute() if out else cache_folder() / "databases" / f"{name}_augmented"
    if out and (folder / "manifest.csv").exists() and b"model-labelled" not in (folder / "manifest.csv").read_bytes():
        raise IQAError(f"{folder}: holds the manifest of another database. Choose another folder.")
    pairs = list(zip(database["image"], database["reference"]))
    rated = database[["image", "reference", "scene", "distortion", "level", "score", "evidence"]].assign(
        psnr=list(parallel_map(partial(cached_fidelity, "psnr"), pairs, label="PSNR")),
        origin="rated",
        label=np.where(database["evidence"] == "human", "rated by people", "model-labelled"),
    )
    seed = int(np.random.default_rng(rng).integers(2**32))
    task = partial(_augment_scene, rated=rated, folder=folder, new_levels=new_levels, tolerance=tolerance, seed=seed)
    scenes = parallel_map(task, list(rated["reference"].unique()), label="augmenting")
    added = pd.DataFrame([row for scene in scenes for row in scene]).assign(
        evidence="simulated", label="model-labelled"
    )
    augmented = make_database(
        pd.concat([rated, added], ignore_index=True),
        name=f"{name}_augmented",
        higher_is_better=database.attrs["higher_is_better"],
        credit=database.attrs["credit"],
        note=f"{len(added)} model-labelled images added to {len(rated)} rated ones. {database.attrs['note']}".strip(),
    )
    if out:
        write_manifest(augmented, folder / "manifest.csv")
    return augmented


def _augment_scene(
    reference: str, rated: pd.DataFrame, folder: Path, new_levels: int, tolerance: float, seed: int
) -> list[dict]:
    own = rated[rated["reference"] == reference]
    scene, pristine = own["scene"].iloc[0], to_uint8(load_pixels(reference))
    versions = {"none": SceneStore(folder, scene, pristine, seed)}
    if own["distortion"].isin(_STRENGTHS).any():
        for kind, amount in search_transformations(pristine, tolerance=tolerance).query("chosen").to_numpy()[:, :2]:
            moved = _CANDIDATES[kind][0](pristine, int(amount) if kind == "shift" else amount)
            versions[f"{kind} {amount:g}"] = SceneStore(folder, scene, moved, seed)
    references = {name: store.keep("reference", lambda pixels, _: pixels) for name, store in versions.items()}

    rows = []
    for distortion, ladder in own.groupby("distortion"):
        if distortion not in _STRENGTHS:
            rows += _turned_and_shifted(ladder, versions["none"], folder)
            continue
        for level in _levels(pristine, ladder, rated[rated["distortion"] == distortion], new_levels):
            is_new = level.pop("is_new")
            for name, store in list(versions.items())[0 if is_new else 1 :]:
                make = partial(_distorted, distortion, level["strength"])
                image = store.keep(f"{distortion}_{level['strength']:g}", make)
                origin = "new_level" if name == "none" else "both" if is_new else "transformed"
                rows.append({"image": image, "reference": references[name], "origin": origin, "transformation": name})
                rows[-1] |= {"scene": scene, "distortion": distortion, **level}
    return rows


def _distorted(distortion: str, strength: float, pixels: Array, seed: int) -> Array:
    return distort(pixels, distortion, strength, seed)


def _levels(pristine: Array, ladder: pd.DataFrame, peers: pd.DataFrame, new_levels: int) -> list[dict]:
    """The strength, PSNR and label of each rated level of one scene and distortion, and of the new ones between."""
    ladder = ladder[np.isfinite(ladder["psnr"])].sort_values("psnr")
    if ladder.empty:
        return []
    distortion, digest = ladder["distortion"].iloc[0], content_digest(pristine)
    reference = Picture(pristine)

    def reached(strength: float) -> float:
        def psnr() -> Array:
            return get_extractor("psnr")(Picture(distort(pristine, distortion, strength, 0)), reference)

        return min(cached(cache_folder(), (f"PSNR {RECIPES} {distortion} {strength}", digest), psnr)[0], 100)

    strengths = _STRENGTHS[distortion][::-1]
    rising = np.maximum.accumulate([reached(strength) for strength in strengths])

    def strength_for(psnr: float) -> float:
        strength = np.exp(np.interp(psnr, rising, np.log(strengths)))
        return round(strength) if distortion == "jpeg" else float(f"{strength:.4g}")

    levels = [
        {"is_new": False, "strength": strength_for(row.psnr), "psnr": row.psnr, "score": row.score, "level": row.level}
        for row in ladder.itertuples()
    ]
    between = np.linspace(ladder["psnr"].to_numpy()[:-1], ladder["psnr"].to_numpy()[1:], new_levels + 2)[1:-1].ravel()
    fresh = sorted(set(map(strength_for, between)) - {level["strength"] for level in levels})
    if fresh:
        curve = label_curve(peers, ladder["scene"].iloc[0])
        for strength, psnr in zip(fresh, map(reached, fresh)):
            levels.append({"is_new": True, "strength": strength, "psnr": psnr, "score": float(curve(psnr))})
    return levels


def _turned_and_shifted(ladder: pd.DataFrame, pristine: SceneStore, folder: Path) -> list[dict]:
    moves = {"rotation 90": lambda pixels, _: rotate(pixels, 90), "shift 16": lambda pixels, _: shift(pixels, 16)}
    rows = []
    for row in ladder.to_dict("records"):
        store = SceneStore(folder, row["scene"], to_uint8(load_pixels(row["image"])), pristine.seed)
        for name, move in moves.items():
            recipe = name.replace(" ", "_")
            files = {"image": store.keep(recipe, move), "reference": pristine.keep(f"reference_{recipe}", move)}
            rows.append({**row, **files, "origin": "transformed", "transformation": name})
    return rows
