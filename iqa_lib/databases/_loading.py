"""Open a database by its name or its file."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import pandas as pd

from .._database_table import COLUMNS
from .._errors import IQAError
from .._files import data_folder
from .._measurements.databases import fully_measured
from .._measurements.store import store
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.lookalikes import read_by_path
from .._readers.databases.manifest import read_manifest
from .._readers.databases.public import MissingDatabaseError, read_public
from .._readers.databases.sources import SOURCES, Source, get_source, how_to_get
from .._readers.lists.listing import Options, check_options, split_options
from .._types import PathLike
from ._demo import DEMOS, demo_database

_WITHOUT_IMAGES = (
    "Built-in metrics need no images: give measurements=True, or --measurements, for people's scores with our stored "
    "values."
)


def load_database(
    name_or_csv: PathLike | pd.DataFrame,
    root: PathLike | None = None,
    *,
    higher_is_better: bool | None = None,
    require_images: bool = True,
    measurements: bool = False,
) -> pd.DataFrame:
    """A public database by name, "demo", or the path of a list of images and scores, or of a database's folder.

    For a path, a line on standard error says what was taken from the file.

    Parameters
    ----------
    name_or_csv
        Any of those, or a DataFrame with such a list's columns. Options after a name or a path override what is
        taken: "list.csv:image=name,score=qmos,scene=source,better=lower".
    root
        The data folder, searched at any depth. By default ``$IQA_DATA``, then ``data/raw``.
    higher_is_better
        The direction of the scores in a list of one's own, if its header does not tell.
    require_images
        If False, rows whose image is missing are kept, with None for its path.
    measurements
        For a public database: use our stored measurements in place of the images, as the notebooks do. Built-in
        metrics can then be judged without them. People's scores are fetched if they are not here (14 MB).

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
        listed = read_manifest(name_or_csv, folder, higher_is_better=higher_is_better, require_images=require_images)
        return announced(listed)
    if not isinstance(name_or_csv, str | os.PathLike):
        raise IQAError(f"A {type(name_or_csv).__name__} is no database. Give a name, a file's path or a DataFrame.")
    if str(name_or_csv).lower() in DEMOS:
        return DEMOS[str(name_or_csv).lower()]()
    path, options = split_options(name_or_csv)
    check_options(path, options)
    if not path.suffix and len(path.parts) == 1 and (source := _named(path)):
        return _by_name(source, data_folder(root), options, require_images, measurements)
    if path.is_dir():
        index = DatabaseIndex(path)
        return announced(read_public(_only_source(index), index, require_images=require_images, options=options))
    if not path.is_file():
        raise IQAError(f"{path}: no such file. Give a CSV or xlsx file, or a name from `iqa data list`.")
    return announced(
        read_by_path(path, folder, options, higher_is_better=higher_is_better, require_images=require_images)
    )


def announced(database: pd.DataFrame) -> pd.DataFrame:
    """Say what was taken from its file, if that has not been said. Loading by name does not, for notebooks' sake."""
    if line := database.attrs.pop("read", ""):
        print(line, file=sys.stderr)
    return database


def _named(path: Path) -> Source | None:
    """None for a file or a folder whose name is no public database's."""
    try:
        return get_source(path.name, also=(*DEMOS, "the path of a CSV file"))
    except IQAError:
        if not path.exists():
            raise
        return None


def _by_name(source: Source, root: Path, options: Options, require_images: bool, measurements: bool) -> pd.DataFrame:
    if measurements:
        if options:
            raise IQAError(f"{source.name}: our stored measurements come with fixed columns. Leave the options out.")
        return fully_measured(source, root)
    try:
        return read_public(source, DatabaseIndex(root), require_images=require_images, options=options)
    except MissingDatabaseError as error:
        if store().database(source.name) is None:
            raise
        raise MissingDatabaseError(f"{error} {_WITHOUT_IMAGES}") from None


def _only_source(index: DatabaseIndex) -> Source:
    found = []
    for source in SOURCES.values():
        with suppress(MissingDatabaseError):
            read_public(source, index, require_images=False)
            found.append(source.name)
    if not found:
        raise IQAError(f"{index.root}: holds no public database's score file. Give your list of images and scores.")
    if len(found) > 1:
        raise IQAError(
            f"{index.root}: holds {', '.join(found)}. Give one's name, and this as the data folder (--data)."
        )
    return SOURCES[found[0]]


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
