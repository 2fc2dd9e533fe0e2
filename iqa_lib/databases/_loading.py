"""Open a database by its name or its file."""

import sys
from pathlib import Path

import pandas as pd

from .._errors import IQAError
from .._files import data_folder
from .._types import PathLike
from ._demo import DEMOS, demo_database
from ._layouts import read_list
from ._locating import DatabaseIndex, tid_edition_in
from ._manifest import read_manifest
from ._public import MissingDatabaseError, is_list_of, keep_present, read_public, read_score_file
from ._sources import SOURCES, Source, get_source, how_to_get

_LIST_HEADERS = (b"dis_img_path", b"dist_name", b"dist_img")


def load_database(
    name_or_csv: PathLike,
    root: PathLike | None = None,
    *,
    higher_is_better: bool | None = None,
    require_images: bool = True,
) -> pd.DataFrame:
    """A public database by name, "demo", or the path of a CSV or xlsx list of images and scores.

    Parameters
    ----------
    root
        The data folder, searched at any depth. By default ``$IQA_DATA``, then ``data/raw``.
    higher_is_better
        The direction of the scores in a list of one's own, if its header does not tell.
    require_images
        If False, rows whose image is missing are kept, with None for its path.

    Returns
    -------
    DataFrame
        The columns image, reference, scene, distortion, level, score and evidence, and any that the database
        adds. ``attrs`` holds name, higher_is_better, credit, evidence and a note on how complete the copy is.

    Examples
    --------
    >>> demo = load_database("demo")
    >>> demo["scene"].nunique(), demo.attrs["evidence"]
    (12, 'simulated')
    """
    path = Path(name_or_csv)
    if str(name_or_csv).lower() in DEMOS:
        return DEMOS[str(name_or_csv).lower()]()
    if not path.suffix and len(path.parts) == 1:
        source = get_source(path.name, also=(*DEMOS, "the path of a CSV file"))
        return read_public(source, DatabaseIndex(data_folder(root)), require_images=require_images)
    if not path.is_file():
        raise IQAError(f"{path}: no such file. Give a CSV or xlsx file, or a name from `iqa data list`.")
    listed = _listed_source(path)
    if listed is None:
        folder = Path(root) if root else None
        return read_manifest(path, folder, higher_is_better=higher_is_better, require_images=require_images)
    for folder in [Path(root)] if root else [path.parent, data_folder()]:
        index = DatabaseIndex(folder, tid_edition_in(str(path)) or "2013")
        database = read_score_file(listed, path.absolute(), read_list, index)
        if database["image"].notna().any():
            break
    else:
        if require_images:
            raise MissingDatabaseError(f"{path}: none of its images is in {folder}. {how_to_get(listed)}")
    return keep_present(database) if require_images else database


def _listed_source(path: Path) -> Source | None:
    """The public database that a third party's list describes. Its header alone does not give the direction."""
    with path.open("rb") as file:
        head = file.read(4096).replace(b"\0", b"").lower()
    if not any(header in head for header in _LIST_HEADERS):
        return None
    sources = sorted(SOURCES.values(), key=lambda source: (source.name == "cidiq100") != (b"mos100" in head))
    return next((source for source in sources if is_list_of(source, path)), None)


def find_database(name: str, root: PathLike | None = None, *, require_images: bool = True) -> pd.DataFrame | None:
    """A public database if it is there. Otherwise None, after saying on standard error how to get it."""
    try:
        return load_database(name, root, require_images=require_images)
    except MissingDatabaseError:
        what = "images" if require_images else "scores"
        print(f"The {what} of {name} are not in the data folder. {how_to_get(get_source(name))}", file=sys.stderr)
        return None


def database_or_demo(asked: PathLike | None, preferred: str, root: PathLike | None = None) -> pd.DataFrame:
    """The database that was asked for, which must exist; if none was, the preferred one or else the demo."""
    found = load_database(asked, root) if asked else find_database(preferred, root)
    if found is None:
        print("Using the demo database instead. Its scores are simulated, and test no paper.", file=sys.stderr)
        return demo_database()
    return found


def list_databases(root: PathLike | None = None) -> pd.DataFrame:
    """For each public database: how many scores and images are in the data folder, and how to get the rest."""
    index, rows = DatabaseIndex(data_folder(root)), []
    for source in SOURCES.values():
        scores = images = 0
        advice = how_to_get(source)
        try:
            database = read_public(source, index, require_images=False)
            scores, images = len(database), int(database["image"].notna().sum())
        except MissingDatabaseError:
            pass
        except IQAError as error:
            advice = str(error)
        rows.append((source.name, images, scores, source.rated, "" if images == source.rated else advice))
    return pd.DataFrame(rows, columns=["name", "images", "scores", "rated", "to_get_the_rest"])
