"""The files of data/measurements: a table for each quantity, and an index."""

import io
import json
import re
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import IQAError
from .._files import bundled, write_atomically
from .._types import Array

FORMAT = "iqa-measurements/1"


class Table(NamedTuple):
    """What was measured, its values on the probe pictures, and its values by image."""

    definition: str
    probes: Array
    rows: dict[str, Array]


def stored_folder() -> Path:
    return bundled("data/measurements")


def table_path(folder: Path, name: str) -> Path:
    return folder / (re.sub(r"[^\w.=+,-]", "-", name) + ".npz")


def read_table(path: Path) -> Table | None:
    return _read_table(path, path.stat().st_mtime_ns) if path.exists() else None


@lru_cache(maxsize=64)
def _read_table(path: Path, modified: int) -> Table:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            if stored["format"] != FORMAT:
                raise ValueError(f"its format is {stored['format']}")
            rows = dict(zip(stored["images"].tolist(), stored["values"].astype(float), strict=True))
            return Table(str(stored["definition"]), stored["probes"], rows)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged(path, error) from error


def write_table(path: Path, table: Table) -> None:
    images = sorted(table.rows)
    values = np.array([table.rows[image] for image in images])
    # Near the top of a metric's range, single precision would tie images that differ.
    values = values if values.shape[1] == 1 else values.astype(np.float32)
    about: dict[str, Any] = {"format": FORMAT, "definition": table.definition, "probes": table.probes}
    np.savez_compressed(stream := io.BytesIO(), images=images, values=values, **about)
    write_atomically(path, stream.getvalue())


def read_index(folder: Path) -> dict[str, Any]:
    path = folder / "index.json"
    if not path.exists():
        return {"format": FORMAT, "databases": {}, "steps": {}}
    return _read_index(path, path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=4)
def _read_index(path: Path, modified: int, size: int) -> dict[str, Any]:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from error


def add_to_index(folder: Path, section: str, name: str, entry: Any) -> None:
    index = read_index(folder)
    index[section][name] = entry
    write_atomically(folder / "index.json", json.dumps(index, indent=0, sort_keys=True) + "\n")


def _damaged(path: Path, error: Exception) -> IQAError:
    return IQAError(f"{path}: cannot be read ({error}). Restore it with git, or install the package again.")
