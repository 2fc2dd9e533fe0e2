"""Images that the library makes, kept as PNG files so that a rerun skips them."""

import hashlib
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from .._files import cache_folder
from .._types import Array, ImageLike, PathLike, Seed
from ..images._reading import load_pixels, to_uint8, write_png

RECIPES = 1  # raise it when a distortion changes, so that cached images are made again


def store_folder(out: PathLike | None, name: str) -> Path:
    return Path(out).absolute() if out else cache_folder() / "databases" / name


def seed_of(rng: Seed) -> int:
    return int(np.random.default_rng(rng).integers(2**32))


class SceneStore:
    """Images made from one picture. A file's name ends in a digest of the picture, the seed and the recipe."""

    def __init__(self, folder: Path, scene: str, image: ImageLike, seed: int) -> None:
        self.pixels = pixels = to_uint8(load_pixels(image))
        self._folder = folder / "images" / "".join(c if c.isalnum() or c in "-_" else "_" for c in scene)
        self._content = hashlib.sha256(f"{pixels.shape} {seed} {RECIPES}".encode() + pixels.tobytes()).hexdigest()

    def keep(self, recipe: str, make: Array | Callable[[Array, int], Array]) -> str:
        """The path of an image, which is given as pixels or as a function of the picture and a seed."""
        key = f"{self._content} {recipe}".encode()
        path = self._folder / f"{recipe}.{hashlib.sha256(key).hexdigest()[:8]}.png"
        if not _is_whole_png(path):
            write_png(make(self.pixels, zlib.crc32(key)) if callable(make) else make, path)
        return str(path)


def _is_whole_png(path: Path) -> bool:
    """Whether every chunk is there with the right checksum."""
    try:
        with Image.open(path) as picture:
            picture.verify()
    except (OSError, SyntaxError, ValueError):
        return False
    return True
