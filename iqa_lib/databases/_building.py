"""Build a database by distorting pristine images."""

import hashlib
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PIL import Image

from .._database_table import UNRATED, make_database
from .._engine.workers import parallel_map
from .._errors import IQAError, unknown
from .._files import cache_folder
from .._readers.databases.manifest import read_manifest, write_manifest
from .._readers.images.folders import find_images
from .._types import Array, ImageLike, PathLike, Seed
from ..images import RENDERINGS, blur, jpeg, noise, render
from ..images._reading import load_pixels, to_uint8, write_png

Pristine = PathLike | Mapping[str, ImageLike]
RECIPES = 1  # raise it when a distortion changes, so that cached images are made again
_DESIGNS = {
    "blur_jpeg": ((0.001, 0.66, 1.33, 2, 2.66, 3.33, 4), (100, 50, 30, 20, 10)),
    "noise_jpeg": ((1, 2, 3, 4, 5, 6, 8, 10, 12, 14), (100, 50, 30, 10)),
}


class Condition(NamedTuple):
    """The columns of a row (distortion, level and settings), and ``apply(image, seed)`` that makes its image."""

    columns: dict[str, Any]
    apply: Callable[[Array, int], Array]


def build_multidistortion(
    pristine: Pristine, design: str, out: PathLike | None = None, *, rng: Seed = 0
) -> pd.DataFrame:
    """Distort pristine images as in MD-IVL (Corchs and Gasparini 2017). The images have no scores yet.

    Parameters
    ----------
    pristine
        A folder of images, or images by name.
    design
        "blur_jpeg" (7 blurs by 5 qualities) or "noise_jpeg" (10 levels of luminance noise by 4 qualities).
    out
        The folder for the images and for ``manifest.csv``, which ``load_database`` reads. By default the cache.
    """
    if design not in _DESIGNS:
        raise unknown("design", design, _DESIGNS)
    conditions = [
        Condition(
            {"distortion": design, "level": sigma, "sigma": sigma, "quality": quality},
            partial(_then_jpeg, design, sigma, quality),
        )
        for sigma, quality in product(*_DESIGNS[design])
    ]
    return build(pristine, conditions, design, out, rng)


def _then_jpeg(design: str, sigma: float, quality: int, image: Array, seed: int) -> Array:
    return jpeg(blur(image, sigma) if design == "blur_jpeg" else noise(image, sigma, luminance=True, rng=seed), quality)


def build_renderings(
    pristine: Pristine, out: PathLike | None = None, *, renderings: Iterable[str] = RENDERINGS
) -> pd.DataFrame:
    """Each pristine image as it is ("original") and in five strengths of each rendering (Xu et al.), unscored.

    The arguments are those of :func:`build_multidistortion`. The column `kind` says "color" or "spatial".
    """
    conditions = [Condition({"distortion": "original", "level": 0, "strength": 0, "kind": "original"}, _unchanged)]
    for name in renderings:
        if name not in RENDERINGS:
            raise unknown("rendering", name, RENDERINGS)
        for level, strength in enumerate(RENDERINGS[name].strengths, start=1):
            columns = {"distortion": name, "level": level, "strength": strength, "kind": RENDERINGS[name].kind}
            conditions.append(Condition(columns, partial(_rendered, name, strength)))
    return build(pristine, conditions, "renderings", out, 0)


def _unchanged(image: Array, seed: int) -> Array:
    return image


def _rendered(name: str, strength: float, image: Array, seed: int) -> Array:
    return render(image, name, strength)


def build(
    pristine: Pristine, conditions: Sequence[Condition], name: str, out: PathLike | None, rng: Seed
) -> pd.DataFrame:
    folder = Path(out).absolute() if out else cache_folder() / "databases" / name
    seed = int(np.random.default_rng(rng).integers(2**32))
    task = partial(_build_scene, conditions=conditions, folder=folder, seed=seed)
    scenes = parallel_map(task, list(_named_images(pristine, folder).items()), label=f"building {name}")
    rows = pd.DataFrame([row for scene in scenes for row in scene]).assign(evidence=UNRATED)
    database = make_database(rows, name=name, higher_is_better=True, credit="", note="")
    if out:
        _refuse_to_replace_scores(folder / "manifest.csv")
        write_manifest(database, folder / "manifest.csv")
    return database


def _refuse_to_replace_scores(manifest: Path) -> None:
    earlier = manifest.exists() and read_manifest(manifest, None, higher_is_better=True, require_images=False)
    if isinstance(earlier, pd.DataFrame) and earlier["score"].notna().any():
        raise IQAError(f"{manifest}: holds scores, which building again would erase. Choose another folder.")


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
    store = SceneStore(folder, scene[0], to_uint8(load_pixels(scene[1])), seed)
    reference, rows = store.keep("reference", _unchanged), []
    for columns, apply in conditions:
        path = store.keep("_".join(map(str, dict.fromkeys(columns.values()))), apply)
        name = Path(path).relative_to(folder).as_posix()
        rows.append({"image": path, "reference": reference, "scene": scene[0], "name": name, **columns})
    return rows


class SceneStore:
    """Images made from one pristine picture. A file's name ends in a digest of its recipe, so a rerun skips it."""

    def __init__(self, folder: Path, scene: str, pixels: Array, seed: int) -> None:
        self.pixels, self.seed = pixels, seed
        self._folder = folder / "images" / "".join(c if c.isalnum() or c in "-_" else "_" for c in scene)
        self._content = hashlib.sha256(f"{pixels.shape} {seed} {RECIPES}".encode() + pixels.tobytes()).hexdigest()

    def keep(self, recipe: str, make: Callable[[Array, int], Array]) -> str:
        key = f"{self._content} {recipe}".encode()
        path = self._folder / f"{recipe}.{hashlib.sha256(key).hexdigest()[:8]}.png"
        if not _is_whole_png(path):
            write_png(make(self.pixels, zlib.crc32(key)), path)
        return str(path)


def _is_whole_png(path: Path) -> bool:
    """Whether every chunk is there with the right checksum."""
    try:
        with Image.open(path) as picture:
            picture.verify()
    except (OSError, SyntaxError, ValueError):
        return False
    return True
