"""Quality maps as pictures. Their colour scales are fixed, so that methods can be compared by eye."""

import os
import re
from pathlib import Path

import numpy as np

from ..images._reading import write_png

# For each metric: how its local value becomes damage from 0 to 1, and what the brightest colour then means.
_SCALES = {
    "psnr": (lambda squared_error: np.sqrt(squared_error) / 50, "an error of 50 grey levels"),
    "ssim": (lambda similarity: 1 - similarity, "a local SSIM of 0"),
    "gmsd": (lambda similarity: 2 * (1 - similarity), "a gradient similarity of 0.5"),
}
_UNSCORED = 128


class MapFolder:
    """Maps lie in it as the images lie below the folder that holds them all."""

    def __init__(self, folder: Path, paths: list[Path]) -> None:
        self._folder = folder
        self._real = folder.resolve()
        parents = [_plain(path) if path.is_dir() else _plain(path).parent for path in paths]
        one_drive = len({parent.drive for parent in parents}) == 1
        self._common = Path(os.path.commonpath(parents)) if one_drive else None

    def path_of(self, image: Path, metric: str) -> Path:
        image = _plain(image)
        relative = (
            image.relative_to(self._common) if self._common else Path(re.sub(r"\W", "", image.drive), *image.parts[1:])
        )
        return self._folder.absolute() / relative.with_name(f"{image.name}.{re.sub(r'[^0-9A-Za-z]+', '_', metric)}.png")

    def holds(self, image: Path) -> bool:
        """Whether this is a map from an earlier run, and not an image to score."""
        named_so = re.search(rf"\.({'|'.join(_SCALES)})\w*\.png$", image.name, re.IGNORECASE)
        return bool(named_so) and location(image).is_relative_to(self._real)

    def legend(self, metrics: list[str]) -> str:
        brightest = ", ".join(f"{meaning} ({metric})" for metric, (_, meaning) in _SCALES.items() if metric in metrics)
        return (
            f"Maps are in {self._folder}. Black is no distortion, grey is not scored, and pale yellow is {brightest}."
        )


def location(path: Path) -> Path:
    """One spelling for each entry of a folder. Links to one file stay apart, as copies would."""
    return path.parent.resolve() / path.name


def _plain(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def write_map(metric: str, values: np.ma.MaskedArray, path: Path) -> None:
    from matplotlib import colormaps

    colours = colormaps["inferno"](np.clip(_SCALES[metric][0](values.data), 0, 1), bytes=True)[..., :3]
    colours[values.mask] = _UNSCORED
    write_png(colours, path)
