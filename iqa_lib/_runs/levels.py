"""The three levels of data: the images, our measurements of them, and the demo."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from .._database_table import evidence_of
from .._errors import NeedsImagesError
from .._files import data_folder
from .._measurements.databases import listed_scores, measured_database
from .._measurements.score_lists import NoListsError
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.public import MissingDatabaseError, read_public
from .._readers.databases.sources import Source, get_source, how_to_get
from .._readers.handles import is_handle
from .._types import PathLike
from ..databases import load_database
from ..databases._demo import DEMOS
from ..evaluation import extract_features, score_images
from ..metrics import get_metric
from ..metrics._metric import MetricLike

LEVELS = {
    "images": "People's scores, and the rated images measured afresh.",
    "measurements": "People's scores, and our stored measurements of the rated images. All else is computed here.",
    "demo": "No rated database is in use. The scores are model-labelled: they show the method, and test no paper.",
}
_DOWNLOAD_SIZES = {"csiq": "370 MB", "tid2013": "910 MB", "kadid10k": "3.1 GB"}


class NeedsPixels(MissingDatabaseError):
    """The run asks for values that are not stored, and no suitable images are at hand."""


@dataclass(frozen=True)
class Wanted:
    """What a notebook will measure, on which rows, and the databases whose images would do as well."""

    needs: Sequence[MetricLike] | bool = True
    rows: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    instead: Sequence[str] = ()


def level_of(table: pd.DataFrame) -> str | None:
    """None for votes and bare lists of scores, which need no pixels."""
    if "image" not in table or table["image"].isna().all() or "observer" in table:
        return None
    if table["image"].map(is_handle).any():
        return "measurements"
    return "images" if (table["evidence"] == "human").any() else "demo" if evidence_of(table) == "simulated" else None


def best_at_hand(
    name: PathLike, root: PathLike | None, level: str | None, require_images: bool, wanted: Wanted
) -> tuple[pd.DataFrame, bool]:
    """The database, and whether it is wanted for values that are not stored.

    Raises MissingDatabaseError, with the way to get it, if the level offers neither it nor one in its place.
    """
    if str(name).lower() in DEMOS or Path(name).suffix or len(Path(name).parts) > 1:
        return load_database(name, root, require_images=require_images), False
    source, folder = get_source(str(name), also=(*DEMOS, "the path of a CSV file")), data_folder(root)
    if level == "demo":
        raise MissingDatabaseError('Leave the parameter `level` at None, and not "demo".')
    try:
        if not require_images:
            scores = listed_scores(source, folder)
            return (scores.assign(image=None) if level == "measurements" else scores), False
        return _with_images(source, folder, level, wanted)
    except NoListsError as error:
        raise MissingDatabaseError(str(error)) from error


def _with_images(source: Source, folder: Path, level: str | None, wanted: Wanted) -> tuple[pd.DataFrame, bool]:
    index = None if level == "measurements" else DatabaseIndex(folder)
    images = _images(source, index)
    if images is not None and wanted.needs is True:
        return images, False
    try:
        measured = None if wanted.needs is False else measured_database(source, folder)
        lacking = "" if measured is None else unstored(measured, wanted)
        why = f"We have not stored the values of {lacking}." if lacking else "This run needs the images themselves."
    except NoListsError as error:
        if not wanted.instead:
            raise
        measured, why = None, str(error)
    is_served = measured is not None and not lacking
    if images is not None:
        return images, not is_served
    if measured is not None and is_served and level != "images":
        return measured, False
    for other in wanted.instead:
        if (images := _images(get_source(other), index)) is not None:
            return images, True
    raise NeedsPixels(f"{why} {_remedy(source, wanted, level)}")


def _images(source: Source, index: DatabaseIndex | None) -> pd.DataFrame | None:
    try:
        return None if index is None else read_public(source, index, require_images=True)
    except MissingDatabaseError:
        return None


def _remedy(source: Source, wanted: Wanted, level: str | None) -> str:
    if level == "measurements":
        return 'Leave the parameter `level` at None, and not "measurements".'
    name = next((name for name in (source.name, *wanted.instead) if name in _DOWNLOAD_SIZES), None)
    return f"For rated images, run `iqa data fetch {name}` ({_DOWNLOAD_SIZES[name]})." if name else how_to_get(source)


def unstored(measured: pd.DataFrame, wanted: Wanted) -> str:
    """The metrics that cannot be looked up for the wanted rows, in words."""
    if isinstance(wanted.needs, bool):
        return ""
    rows = wanted.rows(measured) if wanted.rows else measured
    lacking = [metric for metric in wanted.needs if len(rows) and not is_stored(rows, [metric])]
    return ", ".join(metric if isinstance(metric, str) else get_metric(metric).name for metric in lacking)


def is_stored(rows: pd.DataFrame, metrics: Iterable[MetricLike]) -> bool:
    try:
        for metric in metrics:
            look_up = score_images if get_metric(metric)._stored_as_scores else extract_features
            look_up(rows, metric)
    except NeedsImagesError:
        return False
    return True
