"""A public database without its images: people's scores, joined to the images that we measured."""

from pathlib import Path

import pandas as pd

from .._errors import IQAError
from .._readers.databases.layouts import read_list
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.public import MissingDatabaseError, read_public, read_score_file
from .._readers.databases.sources import Source, how_to_get
from .._readers.handles import PREFIX
from .score_lists import LISTS, score_list
from .store import store
from .tables import read_table, table_path


def listed_scores(source: Source, root: Path) -> pd.DataFrame:
    """All of a database's scores: from its own files if the data folder has them, or else from the public list."""
    try:
        return read_public(source, DatabaseIndex(root), require_images=False)
    except MissingDatabaseError:
        if source.name not in LISTS:
            raise
    path = score_list(source.name)
    return read_score_file(source, path, read_list, DatabaseIndex(path.parent))


def measured_database(source: Source, root: Path) -> pd.DataFrame | None:
    """The rows that we measured, with handles for images. None if we measured none of this database.

    Raises MissingDatabaseError if its scores are not at hand.
    """
    entry = store().database(source.name)
    if entry is None:
        return None
    scores = listed_scores(source, root)
    rows = scores[scores["name"].isin(entry["images"])].reset_index(drop=True)
    if rows.empty:
        raise IQAError(f"{root}: its list of {source.name} names none of the images that we measured. Remove it.")
    database = with_handles(rows, source.name)
    database.attrs["note"] = f"{scores.attrs['scores']} {entry['note']}".strip()
    return database


def fully_measured(source: Source, root: Path) -> pd.DataFrame:
    """The rows on which every metric is stored. Those are the leaderboard's, and nothing else reads this table."""
    database = measured_database(source, root)
    table = read_table(table_path(store().folder, "laplacian_variance"))
    if database is None or table is None:
        raise MissingDatabaseError(f"We have stored no measurements of {source.name}. {how_to_get(source)}")
    stored = {PREFIX + key for key in table.rows}
    rows = database[database["image"].isin(stored)].reset_index(drop=True)
    rows.attrs["note"] += f" Our stored measurements stand in for {len(rows)} images."
    return rows


def with_handles(database: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows of a public database, with handles for their images and references."""
    named = database.assign(image=(f"{PREFIX}{name}/" + database["name"]).astype(object))
    if (database["distortion"] != "authentic").any():
        named["reference"] = (f"{PREFIX}{name}/reference/" + database["scene"]).astype(object)
    return named
