"""The record, beside a study's votes, of what each image name stood for."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..._errors import IQAError


class Digest(NamedTuple):
    """Either part settles it: new metadata changes only the file, and a new JPEG decoder only the pixels."""

    file: str
    pixels: str

    def matches(self, other: "Digest") -> bool:
        return self.file == other.file or self.pixels == other.pixels


def digests_file(folder: Path, protocol: str) -> Path:
    return folder / f".{protocol}.images.json"


def read_digests(path: Path) -> dict[str, Digest]:
    try:
        record = json.loads(path.read_bytes()) if path.exists() else {}
        return {name: Digest(*parts) for name, parts in record.items()}
    except (ValueError, TypeError, AttributeError) as error:
        raise IQAError(f"{path}: is damaged. Restore it, or delete it if the images have not changed.") from error


def require_same_images(files: Iterable[tuple[Path, pd.DataFrame]]) -> None:
    """Votes from several folders are pooled by name, so a name must be one image in all of them."""
    rated: dict[Path, set[tuple[str, str]]] = {}
    for file, votes in files:
        if {"protocol", "scene", "format"} <= set(votes):
            for protocol, scene, name in set(zip(votes["protocol"], votes["scene"], votes["stimulus"])):
                rated.setdefault(digests_file(file.parent, protocol), set()).add((scene, name))
    first: dict[tuple[str, str, str], tuple[Path, Digest]] = {}
    for record, stimuli in rated.items():
        digests = read_digests(record)
        for scene, name in sorted(stimuli):
            if name in digests:
                folder, digest = first.setdefault((record.name, scene, name), (record.parent, digests[name]))
                if not digest.matches(digests[name]):
                    raise IQAError(
                        f"{folder} and {record.parent} hold votes on different images that are both named {name}. "
                        "Read each folder on its own."
                    )
