"""Enlarge a rated database with transformed scenes and new levels of distortion (Zhu et al. 2018)."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._cache.copies import apply_step
from .._cache.images import RECIPES, SceneStore, seed_of, store_folder
from .._database_table import COLUMNS, make_database, rated_scores
from .._errors import IQAError
from .._measurements.measuring import measure
from .._readers.databases.manifest import write_manifest
from .._readers.handles import is_handle, needs_images
from .._types import Array, ImageLike, PathLike, Pixels, Seed
from .._workers.parallel import parallel_map
from ..images._reading import read_image, to_uint8
from ..metrics import free_energy
from ..metrics._metric import Metric
from ..metrics._scoring.extractor import Extractor, get_extractor
from ..metrics._scoring.picture import Picture
from ._copies import copy_of
from ._label_curves import label_curve

Transformations = Callable[[Array], Mapping[str, Array]]

# The last amount that passes is used. A quarter turn always passes but changes least, so it comes first.
_AMOUNTS = {
    "rotation": (90, 1, 2, 5, 10, 20),
    "shift": (3, 7, 13, 29, 45, 61),
    "scaling": (0.95, 0.9, 0.8, 0.7, 0.6, 0.5),
}
_CANDIDATES = [(kind, amount) for kind, amounts in _AMOUNTS.items() for amount in amounts]
# Strengths from mild to severe, between which the one that reaches a PSNR is interpolated.
_STRENGTHS = {
    "noise": np.geomspace(0.5, 512, 12),
    "blur": np.geomspace(0.3, 20, 14),
    "jpeg": np.array([100, 97, 93, 85, 75, 60, 45, 32, 22, 15, 11, 8, 6, 4, 1]),
    "jp2k": np.geomspace(4, 1000, 10),
}


def _free_energy_changes(pixels: Pixels) -> Array:
    """For each candidate. A shift by a quarter of the picture or more is not tried, and counts as infinite."""
    pixels = to_uint8(pixels)
    energies = []
    for kind, amount in _CANDIDATES:
        is_too_far = kind == "shift" and amount >= min(pixels.shape[:2]) / 4
        energies.append(np.inf if is_too_far else free_energy(apply_step(kind, amount, pixels)))
    return np.array(energies) / free_energy(pixels) - 1


def _psnr_ladder(pixels: Pixels, *, distortion: str = "") -> Array:
    """The PSNR at each of a distortion's strengths."""
    pixels = to_uint8(pixels)
    psnr, reference = get_extractor("psnr"), Picture(pixels)
    damaged = (apply_step(distortion, strength, pixels) for strength in _STRENGTHS[distortion])
    return np.array([min(psnr(Picture(image), reference)[0], 100) for image in damaged])


_CHANGES = Metric("_free_energy_changes", _free_energy_changes, True, "", 1, "", color=True, version=RECIPES)
_LADDER = Metric("_psnr_ladder", _psnr_ladder, True, "", 1, "", color=True, version=RECIPES)


def search_transformations(image: ImageLike, *, tolerance: float = 0.05) -> pd.DataFrame:
    """The relative change of free energy under each candidate rotation, shift and scaling [1]_.

    Parameters
    ----------
    image
        A pristine image.
    tolerance
        The largest relative change that counts as none.

    Returns
    -------
    DataFrame
        transformation, amount and change. `within` marks those inside the tolerance, and `chosen` the strongest
        of each kind among them.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018,
       Eq. 8.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> search_transformations(photograph("cat", (128, 128))).columns.tolist()
    ['transformation', 'amount', 'change', 'within', 'chosen']
    """
    table = pd.DataFrame(_CANDIDATES, columns=["transformation", "amount"])
    table["change"] = measure([(image, None)], [Extractor(_CHANGES, {})])[0][0]
    table = table[np.isfinite(table["change"])].reset_index(drop=True)
    table["within"] = table["change"].abs() <= tolerance
    table["chosen"] = table.index.isin(table[table["within"]].groupby("transformation").tail(1).index)
    return table


def augment_database(
    database: pd.DataFrame,
    out: PathLike | None = None,
    *,
    new_levels: int = 1,
    tolerance: float = 0.05,
    transformations: Transformations | None = None,
    rng: Seed = 0,
) -> pd.DataFrame:
    """The database's rated images, followed by new model-labelled ones. Each keeps the scene that it came from [1]_.

    For noise, blur, jpeg and jp2k, the pristine image is transformed and then distorted, at the strength that
    reaches the rated image's PSNR, and keeps that image's label. New levels lie evenly in PSNR between the rated
    ones, and are labelled by :func:`label_curve`. Any other distortion cannot be made anew, so its rated images
    are only turned by 90 degrees and shifted by 16 pixels.

    Parameters
    ----------
    database
        Rated images, each with its reference.
    out
        The folder for the images and ``manifest.csv``. By default the cache. A rerun keeps finished images.
    new_levels
        How many levels go between each two rated ones.
    tolerance
        The largest relative change of free energy that a transformation may cause.
    transformations
        In place of the paper's: a function from a reference image to its versions that keep its labels, by name.
    rng
        Seeds the noise.

    Returns
    -------
    DataFrame
        `origin` is "rated", "transformed", "new_level" or "both"; `label` is "model-labelled" for the last three.

    References
    ----------
    .. [1] Y. Zhu, G. Zhai, W. Zhu, J. Zhou, "An Image Augmentation Method for Quality Assessment Database", 2018,
       section II.

    Examples
    --------
    >>> from iqa_lib import load_database
    >>> blurred = load_database("demo").query("scene == 'cat' and distortion == 'blur' and level < 3")
    >>> sorted(set(augment_database(blurred)["origin"]))
    ['both', 'new_level', 'rated', 'transformed']
    """
    rated_scores(database)
    name = database.attrs["name"]
    if database["reference"].isna().any():
        raise IQAError(f"{name}: some images have no reference, which augmentation needs. Add or drop them.")
    if new_levels < 0 or tolerance < 0:
        raise IQAError("new_levels and tolerance cannot be negative.")
    if out and is_handle(database["image"].iloc[0]):
        raise needs_images(database["image"].iloc[0], f"Pixels would be written to {out}")
    if transformations and is_handle(database["image"].iloc[0]):
        raise needs_images(database["image"].iloc[0], "The transformations are your own")
    folder = store_folder(out, f"{name}_augmented")
    if out and (folder / "manifest.csv").exists() and b"model-labelled" not in (folder / "manifest.csv").read_bytes():
        raise IQAError(f"{folder}: holds the manifest of another database. Choose another folder.")
    rated = database[COLUMNS].assign(psnr=_psnr(list(zip(database["image"], database["reference"]))), origin="rated")
    rated["label"] = np.where(rated["evidence"] == "human", "rated by people", "model-labelled")
    seed = seed_of(rng)
    versions = partial(_own_versions, transformations) if transformations else partial(_papers_versions, tolerance)
    task = partial(_augment_scene, rated=rated, folder=folder, new_levels=new_levels, versions_of=versions, seed=seed)
    scenes = parallel_map(task, list(rated["reference"].unique()), label="augmenting")
    added = pd.DataFrame(chain.from_iterable(scenes)).assign(evidence="simulated", label="model-labelled")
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


def _psnr(pairs: list) -> Array:
    return measure(pairs, [get_extractor("psnr")])[0][:, 0]


def _papers_versions(tolerance: float, reference: str, **place: Any) -> dict[str, str]:
    chosen = search_transformations(reference, tolerance=tolerance).query("chosen")
    steps = [f"{kind} {amount:g}" for kind, amount in zip(chosen["transformation"], chosen["amount"])]
    return {step: copy_of(reference, step, **place) for step in steps}


def _own_versions(
    transformations: Transformations, reference: str, folder: Path, scene: str, seed: int
) -> dict[str, str]:
    versions = transformations(read_image(reference))
    if not isinstance(versions, Mapping):
        raise IQAError(f"transformations gave a {type(versions).__name__}. Return a dictionary from names to images.")
    # A file's name holds the digest of its own pixels, so an edited function never meets an older image.
    stores = {str(name): SceneStore(folder, scene, image, seed) for name, image in versions.items()}
    return {name: store.keep("version", store.pixels) for name, store in stores.items()}


def _augment_scene(
    reference: str,
    rated: pd.DataFrame,
    folder: Path,
    new_levels: int,
    versions_of: Callable[..., dict[str, str]],
    seed: int,
) -> list[dict]:
    own = rated[rated["reference"] == reference]
    scene = own["scene"].iloc[0]
    copy = partial(copy_of, folder=folder, scene=scene, seed=seed)
    versions = {"none": reference}
    if own["distortion"].isin(_STRENGTHS).any():
        versions |= versions_of(reference, folder=folder, scene=scene, seed=seed)

    rows = []
    for distortion, ladder in own.groupby("distortion"):
        if distortion not in _STRENGTHS:
            for row, step in product(ladder.to_dict("records"), ("rotation 90", "shift 16")):
                files = {"image": copy(row["image"], step), "reference": copy(reference, step)}
                rows.append({**row, **files, "origin": "transformed", "transformation": step})
            continue
        for level in _levels(ladder, rated[rated["distortion"] == distortion], new_levels, copy):
            is_new = level.pop("is_new")
            for name, version in list(versions.items())[0 if is_new else 1 :]:
                image = copy(version, f"{distortion} {level['strength']}")
                origin = "new_level" if name == "none" else "both" if is_new else "transformed"
                rows.append({"image": image, "reference": version, "origin": origin, "transformation": name})
                rows[-1] |= {"scene": scene, "distortion": distortion, **level}
    return rows


def _levels(ladder: pd.DataFrame, peers: pd.DataFrame, new_levels: int, copy: Callable[..., str]) -> list[dict]:
    """The strength, PSNR and label of each rated level of one scene and distortion, and of the new ones between."""
    ladder = ladder[np.isfinite(ladder["psnr"])].sort_values("psnr")
    if ladder.empty:
        return []
    distortion, reference, scene = ladder.iloc[0][["distortion", "reference", "scene"]]
    reached = measure([(reference, None)], [Extractor(_LADDER, {"distortion": distortion})])[0][0]
    strengths, rising = _STRENGTHS[distortion][::-1], np.maximum.accumulate(reached[::-1])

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
        curve = label_curve(peers, scene)
        made = [(copy(reference, f"{distortion} {strength}"), reference) for strength in fresh]
        for strength, psnr in zip(fresh, np.minimum(_psnr(made), 100)):
            levels.append({"is_new": True, "strength": strength, "psnr": psnr, "score": float(curve(psnr))})
    return levels
