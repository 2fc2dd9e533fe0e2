"""Features and other slow results on disk, a small file each, under the digest of everything that decides them.

Files are replaced in one step and carry a checksum, so runs can share a cache and damage is only a miss.
"""

import hashlib
import io
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._errors import IQAError, warn
from .._files import write_atomically
from .._readers.images.pixels import load_stored, name_of
from .._types import Array, ImageLike

_READER_VERSION = 2  # raise it when the same file is read into other pixels


def cached(folder: Path, key: tuple[str, ...], compute: Callable[[], Array]) -> Array:
    """The vector stored under the key, or else the computed one, which is then stored."""
    name = hashlib.sha256(f"{_READER_VERSION} {key}".encode()).hexdigest()
    path = folder / "features" / name[:2] / name[2:]
    with suppress(OSError):
        stored = path.read_bytes()
        if len(stored) > 4 and stored[:4] == _checksum(path, stored[4:]):
            return np.frombuffer(stored[4:], "<f8")
    values = compute()
    content = values.astype("<f8").tobytes()
    try:
        write_atomically(path, _checksum(path, content) + content)
    except IQAError:
        warn("The feature cache cannot be written, so results are not kept. Set IQA_CACHE to a writable folder.")
    return values


def content_digest(image: ImageLike) -> str:
    if isinstance(image, str | os.PathLike):
        with suppress(OSError), Path(image).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    if isinstance(image, io.BytesIO):
        return hashlib.sha256(image.getvalue()).hexdigest()
    stored = load_stored(image, name_of(image), None)  # for a path, this says what is wrong with it
    layout = f"{stored.values.shape} {stored.values.dtype}".encode()
    mask = b"" if stored.masked is None else stored.masked.tobytes()
    return hashlib.sha256(layout + stored.values.tobytes() + mask).hexdigest()


def _checksum(path: Path, values: bytes) -> bytes:
    return zlib.crc32(path.name.encode() + values).to_bytes(4, "little")
