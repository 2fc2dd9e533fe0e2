"""Build a database by distorting pristine images."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._cache.images import SceneStore, seed_of, store_folder
from .._database_table import UNRATED, make_database
from .._errors import IQAError, unknown
from .._readers.databases.manifest import read_manifest, write_manifest
from .._readers.images.folders import find_images
from .._types import Array, ImageLike, PathLike, Seed
from .._workers.parallel import parallel_map
from ..images import RENDERINGS, blur, jpeg, noise, render

Pristine = PathLike | Mapping[str, ImageLike]
_DESIGNS = {
    "blur_jpeg": ((0.001, 0.66, 1.33, 2, 2.66, 3.33, 4), (100, 50, 30, 20, 10)),
    "noise_jpeg": ((1, 2, 3, 4, 5, 6, 8, 10, 12, 14), (100, 50, 30, 10)),
}


class Condition(NamedTuple):
    """The columns of a row (distortion, level and settings), and ``apply(image, seed)`` that makes its image."""

    columns: dict[str, Any]
    apply: Callable[[Array, int], Array]


ORIGINAL = Condition({"distortion": "original", "level": 0, "strength": 0, "kind": "original"}, lambda image, _: image)


def build_multidistortion(
    pristine: Pristine, design: str, out: PathLike | None = None, *, rng: Seed = 0
) -> pd.DataFrame:
    """Distort pristine images as in MD-IVL [1]_. The images have no scores yet.

    Parameters
    ----------
    pristine
        A folder of images, or images by name.
    design
        "blur_jpeg" (7 blurs by 5 qualities) or "noise_jpeg" (10 levels of luminance noise by 4 qualities).
    out
        The folder for the images and for ``manifest.csv``, which ``load_database`` reads. By default the cache.
    rng
        Seeds the noise.

    Returns
    -------
    DataFrame
        An unrated database, with the added columns `sigma` and `quality`.

    References
    ----------
    .. [1] S. Corchs, F. Gasparini, "A Multidistortion Database for Image Quality", CCIW 2017, section 2.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> len(build_multidistortion({"cat": photograph("cat", (32, 32))}, "blur_jpeg"))
    35
    """
    if design not in _DESIGNS:
        raise unknown("design", design, _DESIGNS)
    return build(pristine, jpeg_conditions(design, *_DESIGNS[design]), design, out, rng)


def jpeg_conditions(design: str, sigmas: Iterable[float], qualities: Iterable[int]) -> list[Condition]:
    """Each blur or noise, followed by each JPEG quality."""
    conditions = []
    for sigma, quality in product(sigmas, qualities):
        columns = {"distortion": design, "level": sigma, "sigma": sigma, "quality": quality}
        conditions.append(Condition(columns, partial(_then_jpeg, design, sigma, quality)))
    return conditions


def _then_jpeg(design: str, sigma: float, quality: int, image: Array, seed: int) -> Array:
    return jpeg(blur(image, sigma) if design == "blur_jpeg" else noise(image, sigma, luminance=True, rng=seed), quality)


def build_renderings(
    pristine: Pristine, out: PathLike | None = None, *, renderings: Iterable[str] = RENDERINGS
) -> pd.DataFrame:
    """Each pristine image as it is ("original") and in five strengths of each rendering [1]_.

    Parameters
    ----------
    pristine, out
        As for :func:`build_multidistortion`.
    renderings
        Names from ``iqa_lib.images.RENDERINGS``. By default all.

    Returns
    -------
    DataFrame
        An unrated database, with the added columns `strength` and `kind`: "color", "spatial" or "original".

    References
    ----------
    .. [1] N. Xu, Y. Zhu, M. R. Luo, X. Qu, "A Comprehensive Image Quality Dataset to Compare No-Reference and
       With-Reference Image Quality Assessment", Table 1.

    Examples
    --------
    >>> from iqa_lib.images import photograph
    >>> build_renderings({"cat": photograph("cat", (32, 32))}, renderings=["blur"])["level"].tolist()
    [0, 1, 2, 3, 4, 5]
    """
    conditions = [ORIGINAL]
    for name in renderings:
        if name not in RENDERINGS:
            raise unknown("rendering", name, RENDERINGS)
        conditions += [rendering_condition(name, level) for level in range(1, 6)]
    return build(pristine, conditions, "renderings", out, 0)


def rendering_condition(name: str, level: int) -> Condition:
    """A rendering at one of its five strengths, which count from 1."""
    kind, strength = RENDERINGS[name].kind, RENDERINGS[name].strengths[level - 1]
    columns = {"distortion": name, "level": level, "strength": strength, "kind": kind}
    return Condition(columns, lambda image, seed: render(image, name, strength))


def build(
    pristine: Pristine, conditions: Sequence[Condition], name: str, out: PathLike | None, rng: Seed
) -> pd.DataFrame:
    folder = store_folder(out, name)
    task = partial(_build_scene, conditions=conditions, folder=folder, seed=seed_of(rng))
    scenes = parallel_map(task, list(_named_images(pristine, folder).items()), label=f"building {name}")
    rows = pd.DataFrame([row for scene in scenes for row in scene]).assign(evidence=UNRATED)
    database = make_database(rows, name=name, higher_is_better=True, credit="", note="")
    if out:
        manifest = folder / "manifest.csv"
        if manifest.exists():
            earlier = read_manifest(manifest, None, higher_is_better=True, require_images=False)
            if earlier["score"].notna().any():
                raise IQAError(f"{manifest}: holds scores, which building again would erase. Choose another folder.")
        write_manifest(database, manifest)
    return database


def _named_images(pristine: Pristine, out: Path) -> dict[str, ImageLike]:
    if isinstance(pristine, Mapping):
        return dict(pristine)
    named: dict[str, ImageLike] = {}
    for path in find_images(pristine):
        if path.absolute().is_relative_to(out / "images"):
            continue
        if path.stem in named:
            raise IQAError(f"{path}: another pristine image is also named {path.stem}. Rename one.")
        named[path.stem] = path
    if not named:
        raise IQAError(f"{pristine}: holds no images. Give a folder of pristine pictures.")
    return named


def _build_scene(scene: tuple[str, ImageLike], conditions: Sequence[Condition], folder: Path, seed: int) -> list[dict]:
    store = SceneStore(folder, *scene, seed)
    reference, rows = store.keep("reference", store.pixels), []
    for columns, apply in conditions:
        path = store.keep("_".join(map(str, dict.fromkeys(columns.values()))), apply)
        name = Path(path).relative_to(folder).as_posix()
        rows.append({"image": path, "reference": reference, "scene": scene[0], "name": name, **columns})
    return rows
