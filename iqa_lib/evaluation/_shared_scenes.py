"""Which of a database's scenes another database shows too."""

import numpy as np
import pandas as pd
from PIL import Image
from scipy import ndimage

from .._errors import IQAError
from .._readers.databases.sources import SOURCES
from .._readers.handles import is_handle
from .._types import Array
from .._workers.parallel import parallel_map
from ..images import read_image

# These crop and rescale the Kodak photographs, each in its own way. By the photograph's number:
_LIVE = """- - caps womanhat bikes sailing1 - buildings sailing2 sailing3 sailing4 - stream rapids - ocean statue woman
    lighthouse plane lighthouse2 house parrots paintedhouse"""
_TID = {f"i{number:02}": number for number in range(1, 26)}
_KODAK = {
    "live": {name: number for number, name in enumerate(_LIVE.split(), start=1) if name != "-"},
    "tid2013": _TID,
    "tid2008": _TID,
    "mdid2013": {f"org{scene:03}": number for scene, number in enumerate((3, 7, 13, 15, 21, 23), start=1)},
}
_SIDE = 32
_ALIKE = 0.8  # the correlation of two thumbnails' detail. Different photographs stay far below


def shared_scenes(tested: pd.DataFrame, trained: pd.DataFrame) -> int:
    """How many scenes of the first are in the second.

    Public databases go by what is known of them. Others go by their pictures, in which a crop is not recognised, and
    without pictures by the scenes' names.
    """
    ours, theirs = _public_name(tested), _public_name(trained)
    if ours and theirs and ours.removesuffix("100") != theirs.removesuffix("100"):  # CID:IQ was rated at two distances
        return known_to_be_shared(tested, theirs, set(trained["scene"]))
    if not (ours and theirs) and len(first := _thumbnails(tested)) and len(second := _thumbnails(trained)):
        return sum(int(np.sum((part @ second.T).max(axis=1) > _ALIKE)) for part in np.array_split(first, 20))
    return len(set(tested["scene"]) & set(trained["scene"]))


def known_to_be_shared(tested: pd.DataFrame, name: str, scenes: set[str] | None = None) -> int:
    """With those scenes of the public database of that name, or with all of it."""
    numbers = {number for scene, number in _KODAK.get(name, {}).items() if scenes is None or scene in scenes}
    own = _KODAK.get(_public_name(tested), {})
    return sum(own.get(scene) in numbers for scene in set(tested["scene"]))


def _public_name(database: pd.DataFrame) -> str:
    """By its credit, which a part keeps when it is renamed or saved."""
    credits = {source.credit: name for name, source in SOURCES.items()}
    credits[SOURCES["tid2013"].credit.replace("2013", "2008")] = "tid2008"
    return credits.get(database.attrs.get("credit", ""), "")


def _thumbnails(database: pd.DataFrame) -> Array:
    """Of each scene's reference, or else of its first image."""
    pictures = database["reference"].fillna(database["image"]).groupby(database["scene"]).first().dropna()
    files = [picture for picture in pictures if not is_handle(picture)]
    return np.array([row for row in parallel_map(_detail, files, label="scenes") if row is not None])


def _detail(file: str) -> Array | None:
    try:
        grey = np.atleast_3d(read_image(file)).mean(axis=2, dtype=np.float32)
    except IQAError:
        return None
    small = np.asarray(Image.fromarray(grey).resize((_SIDE, _SIDE), Image.Resampling.BOX))
    detail = (small - ndimage.uniform_filter(small, 3)).ravel()
    detail = np.sign(detail) * np.sqrt(np.abs(detail))  # or else any two level horizons would be alike
    return detail / (np.linalg.norm(detail) or 1)
