"""A CSV file of scores that grows row by row, and that a later run can carry on."""

import csv
import hashlib
import os
from pathlib import Path
from typing import Self

import numpy as np

from .._errors import IQAError
from .._text import csv_line, unescape_cell
from ._batch import COLUMNS, Row

_KEY = 4  # image, reference, metric and model identify a row


def _digest(key: tuple[str, ...]) -> int:
    paths = [os.path.normpath(path) for path in key[:2]]
    return int.from_bytes(hashlib.blake2b(ascii([*paths, *key[2:]]).encode(), digest_size=8).digest(), signed=True)


class ScoreFile:
    """Remembers eight bytes for each row that is already there."""

    def __init__(self, path: Path) -> None:
        header = csv_line(COLUMNS).encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            first = file.readline(4096).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
            if not header.startswith(first):
                raise IQAError(
                    f"{path}: exists, and is not a file of scores from this command. Choose another --output."
                )
            # A run that was killed may have left half a row.
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - 65536))
            if not file.truncate(start + file.read().rfind(b"\n") + 1):
                file.write(header)
        self._file = path.open("a+", encoding="utf-8", errors="surrogateescape", newline="")
        self._file.seek(0)
        keys = (tuple(map(unescape_cell, row[:_KEY])) for row in csv.reader(self._file) if row)
        self._done = np.sort(np.fromiter(map(_digest, keys), np.int64))
        self.earlier, self.added = len(self._done) - 1, 0

    def has(self, key: tuple[str, ...]) -> bool:
        digest = _digest(key)
        return bool(self._done[self._done.searchsorted(digest) % len(self._done)] == digest)

    def add(self, row: Row) -> None:
        self._file.write(csv_line(row))
        self._file.flush()
        self.added += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
