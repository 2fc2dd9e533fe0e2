"""How the tables are made: the notebooks run on handles, and each one that they ask about is measured and kept."""

import threading
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._cache.copies import copy_of_file
from .._errors import IQAError
from .._readers.databases.locating import DatabaseIndex
from .._readers.databases.public import read_public
from .._readers.databases.sources import get_source
from .._readers.handles import THEN, database_of, is_handle
from .._types import Array
from .._workers.parallel import parallel_map
from .databases import with_handles
from .probes import step_marks
from .score_lists import LISTS
from .store import Pair, Quantity, Store, use_store
from .tables import Table, add_to_index, read_table, table_path, write_table


def record(images: str, tables: str) -> None:
    """What `iqa data measure` runs before a notebook's first cell."""
    use_store(Recorder(Path(images), Path(tables)))


class Recorder(Store):
    """Measures the real images behind the handles, and writes the tables that a Store reads."""

    def __init__(self, images: Path, folder: Path) -> None:
        super().__init__(folder)
        self._images, self._writing = images, threading.Lock()

    def database(self, name: str) -> dict[str, Any] | None:
        if name not in LISTS:  # a reader could not get its scores
            return None
        real = _real_database(name, self._images)
        entry = {"note": real.attrs["note"].removeprefix(real.attrs["scores"]).strip(), "images": list(real["name"])}
        with self._writing:
            add_to_index(self.folder, "databases", name, entry)
        return entry

    def has(self, quantity: Quantity) -> bool:
        return True

    def has_step(self, kind: str) -> bool:
        with self._writing:
            if not super().has_step(kind):
                add_to_index(self.folder, "steps", kind, step_marks(kind))
        return True

    def rows(self, quantity: Quantity, pairs: list[Pair]) -> list[Array]:
        handles = list(dict.fromkeys(image for pair in pairs for image in pair if is_handle(image)))
        files = dict(zip(handles, parallel_map(lambda each: file_of(each, self._images), handles, label="copies")))
        values = quantity.on_files(
            [(files[image], files[other] if is_handle(other) else other) for image, other in pairs]
        )
        rows, probes = {quantity.key(*pair): row for pair, row in zip(pairs, values)}, quantity.on_probes()
        with self._writing:
            earlier = read_table(path := table_path(self.folder, quantity.name))
            if earlier and earlier.probes.tolist() != probes.tolist():
                raise IQAError(f"Two different measurements are both called {quantity.name}. Rename one.")
            write_table(path, Table(quantity.definition, probes, (earlier.rows if earlier else {}) | rows))
        return list(values if values.shape[1] == 1 else values.astype(np.float32).astype(float))  # as they are stored


@cache
def _real_database(name: str, folder: Path) -> pd.DataFrame:
    return read_public(get_source(name), DatabaseIndex(folder), require_images=True)


@cache
def _files(name: str, folder: Path) -> dict[str, str]:
    real = _real_database(name, folder)
    named = with_handles(real, name)
    return dict(zip(named["reference"], real["reference"])) | dict(zip(named["image"], real["image"]))


def file_of(handle: str, folder: Path) -> str:
    """The image that a handle stands for. A copy is made if need be."""
    original, *steps = handle.split(THEN)
    file = _files(database_of(handle), folder).get(original)
    if file is None:
        raise IQAError(f"{folder}: has no image for {original}. Complete the database there.")
    return copy_of_file(file, *steps)
