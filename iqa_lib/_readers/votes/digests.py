"""The record, beside a study's votes, of what each image name stood for."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..._errors import IQAError, warn
from .copies import is_export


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
    rated: dict[tuple[Path, str], set[tuple[str, str]]] = {}
    for file, votes in files:
        if {"protocol", "scene", "format"} <= set(votes):
            place = file if is_export(votes) else file.parent  # the folder's record says nothing of an export
            for protocol, scene, name in set(zip(votes["protocol"], votes["scene"], votes["stimulus"])):
                rated.setdefault((place, protocol), set()).add((scene, name))
    seen: dict[tuple[str, str, str], list[tuple[Path, Digest | None]]] = {}
    for (place, protocol), stimuli in rated.items():
        digests = read_digests(digests_file(place, protocol))
        for scene, name in sorted(stimuli):
            seen.setdefault((protocol, scene, name), []).append((place, digests.get(name)))
    doubts = []
    for (_, _, name), places in seen.items():
        known = [(place, digest) for place, digest in places if digest]
        for place, digest in known[1:]:
            if not digest.matches(known[0][1]):
                raise IQAError(
                    f"{known[0][0]} and {place} hold votes on different images that are both named {name}. "
                    "Read each folder on its own."
                )
        if len(places) > 1:
            doubts += [(place, name) for place, digest in places if not digest]
    if doubts:
        warn(
            "{}: has no record of its images. Check that its {} is the image that the others rated.".format(*doubts[0])
        )
