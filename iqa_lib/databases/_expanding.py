"""Calibration images for a database, and the merging that their common scale allows (Ponomarenko et al. 2020)."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pandas as pd

from .._cache.images import SceneStore, seed_of, store_folder
from .._database_table import UNRATED, make_database
from .._errors import IQAError
from .._types import PathLike, Seed
from .._workers.parallel import parallel_map
from ..images import calibration_images


def add_calibration_images(database: pd.DataFrame, out: PathLike | None = None, *, rng: Seed = 0) -> pd.DataFrame:
    """The database with 20 more rows for each scene, of the distortion "calibration", ready for a tournament.

    Parameters
    ----------
    database
        With one reference for each scene.
    out
        The folder for the images, by default the cache.
    rng
        The seed of the noise, which follows Eq. 2 of [1]_.

    Returns
    -------
    pandas.DataFrame
        The new rows have the levels 1 to 20, and no scores.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An Expandable Image Database for Evaluation of
       Full-Reference Image Visual Quality Metrics", Electronic Imaging, 2020, Eq. 2.

    Examples
    --------
    >>> from iqa_lib.databases import build_renderings
    >>> from iqa_lib.images import photograph
    >>> database = build_renderings({"cat": photograph("cat", (32, 32))}, renderings=["blur"])
    >>> len(database), len(add_calibration_images(database))
    (6, 26)
    """
    scenes = database.drop_duplicates(["scene", "reference"])
    if scenes["reference"].isna().any() or scenes["scene"].duplicated().any():
        raise IQAError("Calibration images are made from the reference, so each scene needs exactly one.")
    task = partial(_calibration_rows, folder=store_folder(out, "calibration"), seed=seed_of(rng))
    added = parallel_map(task, list(zip(scenes["scene"], scenes["reference"])), label="calibration images")
    about = {key: database.attrs[key] for key in ("name", "higher_is_better", "credit", "note")}
    return make_database(pd.concat([database, *added], ignore_index=True), **about)


def _calibration_rows(scene: tuple[str, str], folder: Path, seed: int) -> pd.DataFrame:
    name, reference = scene
    store, levels = SceneStore(folder, name, reference, seed), range(1, 21)
    images = calibration_images(store.pixels, rng=seed)
    paths = [store.keep(f"calibration_{level:02}", image) for level, image in zip(levels, images)]
    rows = pd.DataFrame({"image": paths, "level": levels, "name": [f"{name}/calibration {level}" for level in levels]})
    return rows.assign(reference=reference, scene=name, distortion="calibration", evidence=UNRATED)


def merge_databases(databases: Iterable[pd.DataFrame], *, name: str = "merged") -> pd.DataFrame:
    """Join databases whose scores are on one scale, as after calibration. Scenes of the same name stay one scene.

    Only the direction of the scores is checked. That they share a scale [1]_ is up to you.

    Parameters
    ----------
    databases
        Such as those from ``calibrate_database``.
    name
        Of the joined database.

    Returns
    -------
    pandas.DataFrame
        All the rows. The column `source` names the database that each came from.

    References
    ----------
    .. [1] M. Ponomarenko, O. Ieremeiev, V. Lukin, K. Egiazarian, "An Expandable Image Database for Evaluation of
       Full-Reference Image Visual Quality Metrics", Electronic Imaging, 2020, "Linearization of MOS of TID2013".

    Examples
    --------
    >>> from iqa_lib.databases import build_renderings
    >>> from iqa_lib.images import photograph
    >>> parts = [build_renderings({s: photograph(s, (32, 32))}, renderings=["blur"]) for s in ("cat", "coffee")]
    >>> merge_databases(parts).groupby("scene").size().to_dict()
    {'cat': 6, 'coffee': 6}
    """
    parts = list(databases)
    directions = {part.attrs["higher_is_better"] for part in parts}
    if len(directions) != 1:
        raise IQAError("Merging needs databases whose scores run the same way. Calibrate them first.")
    rows = pd.concat([part.assign(source=part.attrs["name"]) for part in parts], ignore_index=True)
    credit, note = (" ".join(dict.fromkeys(part.attrs[key] for part in parts)).strip() for key in ("credit", "note"))
    return make_database(rows, name=name, higher_is_better=directions.pop(), credit=credit, note=note)
