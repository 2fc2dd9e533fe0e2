"""A public database without its images: people's scores, joined to the images that we measured."""

from pathlib import Path

import pandas as pd

from .._errors import IQAError
from .._readers.databases.layouts import read_list
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.public import MissingDatabaseError, read_public, read_score_file
from .._readers.databases.sources import Source
from . import recording
from .score_lists import LISTS, score_list
from .tables import read_index, stored_folder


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

    Raises MissingDatabaseError if its scores are not at hand, or its images while the tables are being made.
    """
    entry = _entry(source)
    if entry is None:
        return None
    scores = listed_scores(source, root)
    rows = scores[scores["name"].isin(entry["images"])].reset_index(drop=True)
    if rows.empty:
        raise IQAError(f"{root}: its list of {source.name} names none of the images that we measured. Remove it.")
    database = recording.with_handles(rows, source.name)
    database.attrs["note"] = f"{scores.attrs['scores']} {entry['note']}".strip()
    return database


def _entry(source: Source) -> dict | None:
    folder = recording.images_folder()
    if folder is None:
        return read_index(stored_folder())["databases"].get(source.name)
    real = recording.real_database(source.name, folder)
    entry = {"note": real.attrs["note"].removeprefix(real.attrs["scores"]).strip(), "images": list(real["name"])}
    recording.keep_in_index("databases", source.name, entry)
    return entry
