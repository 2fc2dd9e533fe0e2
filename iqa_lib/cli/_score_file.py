"""A CSV file of scores that grows row by row, and that a later run can carry on."""

import csv
import hashlib
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self, TextIO

import numpy as np

from .._errors import IQAError, warn
from .._files import write_atomically
from .._text import csv_line, unescape_cell


class Key(NamedTuple):
    image: str
    reference: str
    metric: str
    model: str


class Row(NamedTuple):
    image: str
    reference: str
    metric: str
    model: str
    score: float
    better: str
    distortions: str
    warning: str
    note: str
    settings: str


COLUMNS = Row._fields
_FIRST_COLUMNS = COLUMNS[:8]  # those of the first release, which did not record settings
_UNKNOWN = "unknown"
_ENTRY = np.dtype([("key", np.int64), ("settings", np.int64), ("score", np.float64)])


def _digest(*cells: str) -> int:
    return int.from_bytes(hashlib.blake2b(ascii(cells).encode(), digest_size=8).digest(), signed=True)


def _key_digest(key: Key) -> int:
    return _digest(os.path.normpath(key.image), os.path.normpath(key.reference), key.metric, key.model)


def _shared_part(settings: str) -> str:
    """Without the mask, which may be each image's own."""
    return re.sub(r" ?mask=.*?(?= model_file=|$)", "", settings).strip()


def models_in(path: Path, metric: str) -> set[str]:
    """The models behind a metric's whole rows, if the file exists."""
    if not path.is_file():
        return set()
    with path.open(encoding="utf-8", errors="replace", newline="") as file, suppress(csv.Error):
        keys = (Key(*cells[:4]) for cells in csv.reader(file) if len(cells) >= len(_FIRST_COLUMNS))
        return {key.model for key in keys if key.metric == metric}
    return set()  # ScoreFile says what is wrong with it


class ScoreFile:
    """Remembers 24 bytes for each row that is already there.

    A file with the first release's columns keeps them, until there are settings to record.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            first = file.readline(4096).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
            self._columns = _FIRST_COLUMNS if first == csv_line(_FIRST_COLUMNS).encode() else COLUMNS
            header = csv_line(self._columns).encode()
            if not header.startswith(first):
                raise IQAError(
                    f"{path}: exists, and is not a file of scores from this command. Choose another --output."
                )
            # A run that was killed may have left half a row.
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - 65536))
            if not file.truncate(start + file.read().rfind(b"\n") + 1):
                file.write(header)
        entries = np.fromiter(
            ((_key_digest(Key(*row[:4])), _digest(row.settings), row.score) for row in self._rows()), _ENTRY
        )
        self._done = np.sort(entries, order="key")
        self._shared = {(row.metric, _shared_part(row.settings)) for row in self._rows() if row.settings != _UNKNOWN}
        self._keys = self._done["key"].copy()
        self._file = self._open("a")
        self.earlier, self.added = len(self._done), 0

    def score_of(self, key: Key, settings: str) -> float | None:
        """The stored score. None if there is none, or if it must be computed again to learn its settings."""
        entry = self._entry(key)
        if entry is None or (entry["settings"] == _digest(_UNKNOWN) and settings):
            return None
        if entry["settings"] not in (_digest(settings), _digest(_UNKNOWN)):
            raise self._conflict(key, settings)
        return float(entry["score"])

    def add(self, row: Row) -> None:
        key = Key(*row[:4])
        if (entry := self._entry(key)) is not None:
            unchecked = entry["settings"] == _digest(_UNKNOWN) and row.settings
            if unchecked and not math.isclose(entry["score"], row.score, rel_tol=1e-6):
                raise self._conflict(key, row.settings)
            return
        self._warn_of_mixing(row)
        if row.settings and self._columns != COLUMNS:
            self._add_columns()
        self._file.write(csv_line(row[: len(self._columns)]))
        self._file.flush()
        self.added += 1

    def _warn_of_mixing(self, row: Row) -> None:
        ours = _shared_part(row.settings)
        theirs = sorted(settings for metric, settings in self._shared if metric == row.metric)
        if theirs and ours not in theirs:
            warn(
                f"{self._path}: its other {row.metric} scores come from {theirs[0] or 'the defaults'}, "
                f"and the new ones from {ours or 'the defaults'}. Compare only rows with the same settings."
            )
        self._shared.add((row.metric, ours))

    def _open(self, mode: str) -> TextIO:
        return self._path.open(mode, encoding="utf-8", errors="surrogateescape", newline="")  # type: ignore[return-value]

    def _rows(self) -> Iterator[Row]:
        with self._open("r") as file:
            lines = csv.reader(file)
            next(lines)
            for cells in filter(any, lines):
                cells = [*map(unescape_cell, cells), *[""] * len(COLUMNS)][: len(COLUMNS)]
                row = Row._make(cells)._replace(settings=cells[-1] if self._columns == COLUMNS else _UNKNOWN)
                try:
                    yield row._replace(score=float(row.score))
                except ValueError:
                    raise IQAError(
                        f"{self._path}, line {lines.line_num}: {row.score!r} is not a score. Delete the line."
                    ) from None

    def _add_columns(self) -> None:
        self._file.close()
        text = csv_line(COLUMNS) + "".join(map(csv_line, self._rows()))
        write_atomically(self._path, text.encode(errors="surrogateescape"))
        self._columns, self._file = COLUMNS, self._open("a")

    def _entry(self, key: Key) -> np.void | None:
        digest = _key_digest(key)
        at = self._keys.searchsorted(digest)
        return self._done[at] if at < len(self._keys) and self._keys[at] == digest else None

    def _conflict(self, key: Key, settings: str) -> IQAError:
        theirs = next(row.settings for row in self._rows() if _key_digest(Key(*row[:4])) == _key_digest(key))
        return IQAError(
            f"{self._path}: its {key.metric} of {key.image} comes from other settings ({theirs or 'the defaults'}) "
            f"than this run's ({settings or 'the defaults'}). Choose another --output, or delete the file."
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
