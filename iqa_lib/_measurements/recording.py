"""How the tables are made: the notebooks run on handles, and each one that they ask about is measured and kept.

`IQA_MEASURE_FROM` is the data folder with the images, and `IQA_MEASURE_TO` takes the tables.
"""

import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from .._engine.workers import parallel_map
from .._errors import IQAError
from .handles import PREFIX, THEN, database_of, is_handle
from .tables import Table, add_to_index, read_table, table_path, write_table

_writing = threading.Lock()


def images_folder() -> Path | None:
    folder = os.environ.get("IQA_MEASURE_FROM")
    return Path(folder) if folder else None


def with_handles(database: pd.DataFrame, name: str) -> pd.DataFrame:
    """The rows of a public database, with handles for their images and references."""
    named = database.assign(image=(f"{PREFIX}{name}/" + database["name"]).astype(object))
    if (database["distortion"] != "authentic").any():
        named["reference"] = (f"{PREFIX}{name}/reference/" + database["scene"]).astype(object)
    return named


@cache
def real_database(name: str, folder: Path) -> pd.DataFrame:
    from ..databases import load_database  # the databases import this module

    return load_database(name, folder)


@cache
def _files(name: str, folder: Path) -> dict[str, str]:
    real = real_database(name, folder)
    named = with_handles(real, name)
    return dict(zip(named["reference"], real["reference"])) | dict(zip(named["image"], real["image"]))


def file_of(handle: str, folder: Path) -> str:
    """The image that a handle stands for. A copy is made if need be."""
    from ..databases._copies import copy_of

    original, *steps = handle.split(THEN)
    file = _files(database_of(handle), folder).get(original)
    if file is None:
        raise IQAError(f"{folder}: has no image for {original}. Complete the database there.")
    return copy_of(file, *steps)


def files_of(pairs: list[tuple[Any, Any]], folder: Path) -> list[tuple[Any, Any]]:
    handles = list(dict.fromkeys(image for pair in pairs for image in pair if is_handle(image)))
    files = dict(zip(handles, parallel_map(lambda handle: file_of(handle, folder), handles, label="copies")))
    return [(files[image], files[other] if is_handle(other) else other) for image, other in pairs]


def keep(name: str, table: Table) -> None:
    if folder := os.environ.get("IQA_MEASURE_TO"):
        with _writing:
            earlier = read_table(path := table_path(Path(folder), name))
            if earlier and earlier.probes.tolist() != table.probes.tolist():
                raise IQAError(f"Two different measurements are both called {name}. Rename one.")
            write_table(path, table._replace(rows=(earlier.rows if earlier else {}) | table.rows))


def keep_in_index(section: str, name: str, entry: Any) -> None:
    if folder := os.environ.get("IQA_MEASURE_TO"):
        with _writing:
            add_to_index(Path(folder), section, name, entry)
