"""Open a database by its name or its file."""

import os
import sys
from pathlib import Path

import pandas as pd

from .._database_table import COLUMNS
from .._errors import IQAError
from .._files import data_folder
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.lookalikes import read_public_list
from .._readers.databases.manifest import read_manifest
from .._readers.databases.public import MissingDatabaseError, read_public
from .._readers.databases.sources import SOURCES, get_source, how_to_get
from .._types import PathLike
from ._demo import DEMOS, demo_database


def load_database(
    name_or_csv: PathLike | pd.DataFrame,
    root: PathLike | None = None,
    *,
    higher_is_better: bool | None = None,
    require_images: bool = True,
) -> pd.DataFrame:
    """A public database by name, "demo", or the path of a CSV or xlsx list of images and scores.

    Parameters
    ----------
    name_or_csv
        Any of those, or a DataFrame with such a list's columns.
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
    folder = Path(root) if root else None
    if isinstance(name_or_csv, pd.DataFrame):
        if "higher_is_better" in name_or_csv.attrs and set(COLUMNS) <= set(name_or_csv):
            return name_or_csv
        return read_manifest(name_or_csv, folder, higher_is_better=higher_is_better, require_images=require_images)
    if not isinstance(name_or_csv, str | os.PathLike):
        raise IQAError(f"A {type(name_or_csv).__name__} is no database. Give a name, a file's path or a DataFrame.")
    path = Path(name_or_csv)
    if str(name_or_csv).lower() in DEMOS:
        return DEMOS[str(name_or_csv).lower()]()
    if not path.suffix and len(path.parts) == 1:
        source = get_source(path.name, also=(*DEMOS, "the path of a CSV file"))
        return read_public(source, DatabaseIndex(data_folder(root)), require_images=require_images)
    if not path.is_file():
        raise IQAError(f"{path}: no such file. Give a CSV or xlsx file, or a name from `iqa data list`.")
    public = read_public_list(path, folder, higher_is_better=higher_is_better, require_images=require_images)
    if public is not None:
        return public
    return read_manifest(path, folder, higher_is_better=higher_is_better, require_images=require_images)


def find_database(name: str, root: PathLike | None = None, *, require_images: bool = True) -> pd.DataFrame | None:
    """A public database if it is there. Otherwise None, after saying on standard error how to get it.

    Parameters
    ----------
    name, root, require_images
        As for :func:`load_database`.

    Returns
    -------
    DataFrame or None
        The database. A damaged one is an error.

    Examples
    --------
    >>> find_database("csiq", "an_empty_folder") is None
    True
    """
    try:
        return load_database(name, root, require_images=require_images)
    except MissingDatabaseError:
        what = "images" if require_images else "scores"
        print(f"The {what} of {name} are not in the data folder. {how_to_get(get_source(name))}", file=sys.stderr)
        return None


def database_or_demo(asked: PathLike | None, preferred: str, root: PathLike | None = None) -> pd.DataFrame:
    """The database that was asked for, which must exist; if none was, the preferred one or else the demo.

    Parameters
    ----------
    asked
        A name or a file, as for :func:`load_database`; or None.
    preferred
        A public database's name.
    root
        The data folder.

    Returns
    -------
    DataFrame
        The database. Standard error says so if it is the demo.

    Examples
    --------
    >>> database_or_demo(None, "live", "an_empty_folder").attrs["name"]
    'demo'
    """
    found = load_database(asked, root) if asked else find_database(preferred, root)
    if found is None:
        print("Using the demo database instead. Its scores are simulated, and test no paper.", file=sys.stderr)
        return demo_database()
    return found


def list_databases(root: PathLike | None = None) -> pd.DataFrame:
    """For each public database: how many scores and images are in the data folder, and how to get the rest.

    Parameters
    ----------
    root
        The data folder. By default ``$IQA_DATA``, then ``data/raw``.

    Returns
    -------
    DataFrame
        `name`, the `images` and `scores` that are there, how many were `rated` in all, and `to_get_the_rest`.

    Examples
    --------
    >>> list_databases("an_empty_folder").loc[0, ["name", "images", "rated"]].to_dict()
    {'name': 'live', 'images': 0, 'rated': 779}
    """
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
