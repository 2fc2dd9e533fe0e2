"""The three levels of data: the images, our measurements of them, and the demo."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from .._database_table import evidence_of
from .._errors import NeedsImagesError
from .._files import data_folder
from .._measurements.databases import listed_scores, measured_database
from .._measurements.handles import is_handle
from .._measurements.score_lists import NoListsError
from .._readers.databases.public import MissingDatabaseError
from .._readers.databases.sources import get_source, how_to_get
from .._types import PathLike
from ..databases import load_database
from ..databases._demo import DEMOS
from ..evaluation import extract_features, score_images
from ..metrics import get_metric

LEVELS = {
    "images": "People's scores, and the rated images measured afresh.",
    "measurements": "People's scores, and our stored measurements of the rated images. All else is computed here.",
    "demo": "No rated database is in use. The scores are model-labelled: they show the method, and test no paper.",
}


def level_of(table: pd.DataFrame) -> str | None:
    """None for votes and bare lists of scores, which need no pixels."""
    if "image" not in table or table["image"].isna().all() or "observer" in table:
        return None
    if table["image"].map(is_handle).any():
        return "measurements"
    return "images" if (table["evidence"] == "human").any() else "demo" if evidence_of(table) == "simulated" else None


def best_at_hand(
    name: PathLike, root: PathLike | None, level: str | None, require_images: bool, needs: Iterable[str] | bool
) -> pd.DataFrame:
    """Raises MissingDatabaseError, with the way to get it, if the level does not offer this database."""
    if str(name).lower() in DEMOS or Path(name).suffix or len(Path(name).parts) > 1:
        return load_database(name, root, require_images=require_images)
    source = get_source(str(name), also=(*DEMOS, "the path of a CSV file"))
    if level == "demo":
        raise MissingDatabaseError('Leave the parameter `level` at None, and not "demo".')
    try:
        if not require_images:
            scores = listed_scores(source, data_folder(root))
            return scores.assign(image=None) if level == "measurements" else scores
        if level != "measurements":
            with suppress(MissingDatabaseError):
                return load_database(source.name, root)
        measured = None if level == "images" or needs is False else measured_database(source, data_folder(root))
    except NoListsError as error:
        raise MissingDatabaseError(str(error)) from error
    except MissingDatabaseError:
        measured = None
    if measured is None:
        raise MissingDatabaseError(how_to_get(source))
    for metric in () if isinstance(needs, bool) else needs:
        _require(measured, metric)
    return measured


def _require(measured: pd.DataFrame, metric: str) -> None:
    """Its features, or else its scores, must be stored for some of the images."""
    for _, rows in measured.groupby("distortion"):
        try:
            look_up = score_images if get_metric(metric).name in ("niqe", "fusion") else extract_features
            look_up(rows[:1], metric)
        except NeedsImagesError as error:
            problem = error
        else:
            return
    raise problem
