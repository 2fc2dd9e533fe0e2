"""Features on disk, a small file each, under the digest of everything that decides them.

Files are replaced in one step and carry a checksum, so runs can share a cache and damage is only a miss.
"""

import hashlib
import os
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._errors import IQAError, warn
from .._files import write_atomically
from .._types import Array, ImageLike
from ..images._reading import load_pixels

_READER_VERSION = 1  # raise it when the same file is read into other pixels


def content_digest(image: ImageLike) -> str:
    if isinstance(image, str | os.PathLike):
        with suppress(OSError), Path(image).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    pixels = load_pixels(image)  # for a path, this says what is wrong with it
    return hashlib.sha256(f"{pixels.shape} {pixels.dtype}".encode() + pixels.tobytes()).hexdigest()


def entry_path(folder: Path, *parts: str) -> Path:
    key = hashlib.sha256(f"{_READER_VERSION} {parts}".encode()).hexdigest()
    return folder / "features" / key[:2] / key[2:]


def _checksum(path: Path, values: bytes) -> bytes:
    return zlib.crc32(path.name.encode() + values).to_bytes(4, "little")


def recall(path: Path) -> Array | None:
    with suppress(OSError):
        stored = path.read_bytes()
        if len(stored) > 4 and stored[:4] == _checksum(path, stored[4:]):
            return np.frombuffer(stored[4:], "<f8")
    return None


def remember(path: Path, values: Array) -> None:
    content = values.astype("<f8").tobytes()
    try:
        write_atomically(path, _checksum(path, content) + content)
    except IQAError:
        warn("The feature cache cannot be written, so results are not kept. Set IQA_CACHE to a writable folder.")
