"""A CSV file of scores that grows row by row, and that a later run can carry on."""

import csv
import hashlib
import math
import os
import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self, TextIO

import numpy as np

from .._engine.cache import content_digest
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
    content: str


COLUMNS: tuple[str, ...] = Row._fields
_FIRST_COLUMNS = COLUMNS[:8]  # those of the first release, which did not record settings
PRINTED_COLUMNS = COLUMNS[:10]  # the digest of the content serves only to resume
_LAYOUTS = (_FIRST_COLUMNS, PRINTED_COLUMNS, COLUMNS)
_UNKNOWN = "unknown"
_ENTRY = np.dtype([("key", np.int64), ("settings", np.int64), ("content", np.int64), ("score", np.float64)])
_CLOCK_SLACK = 2  # seconds; FAT keeps no finer times
_OTHER_FORMATS = """arrow bz2 db doc docx feather gz h5 hdf5 htm html jpeg jpg js json jsonl latex markdown mat md
    ndjson npy npz numbers ods parquet pdf pickle pkl png pq pt sqlite svg tab tex toml tsv xls xlsb xlsm xlsx xml xz
    yaml yml zip zst""".split()  # noqa: SIM905


class Earlier(NamedTuple):
    score: float
    content: int  # a digest of that column

    def holds_for(self, content: str) -> bool:
        return self.content in (_digest(content), _digest(""))


def content_of(files: list[Path]) -> str:
    """A digest of the files behind a score. A pipe has none, since reading would empty it."""
    with suppress(IQAError, OSError):  # scoring says what is wrong
        if all(file.is_file() for file in files):
            return hashlib.sha256(" ".join(map(content_digest, files)).encode()).hexdigest()[:16]
    return _UNKNOWN


def _digest(*cells: str) -> int:
    return int.from_bytes(hashlib.blake2b(ascii(cells).encode(), digest_size=8).digest(), signed=True)


def _key_digest(key: Key | Row) -> int:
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
    """Remembers 40 bytes for each row that is already there.

    A file with an earlier release's columns keeps them, until there are settings to record. It knows nothing of its
    images' content, so a row is checked if an image is newer than the file.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        if path.suffix[1:].lower() in _OTHER_FORMATS and not (path.exists() and path.stat().st_size):
            raise IQAError(
                f"{path}: --output writes only CSV, which can be resumed and which spreadsheets open. Name it "
                f"{path.stem}.csv. For JSON, leave --output out and redirect: --format json > {path.stem}.json"
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            self._written = path.stat().st_mtime
            file.seek(0)
            first = file.readline(4096).removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
            self._columns = next((names for names in _LAYOUTS if first == csv_line(names).encode()), COLUMNS)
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
            ((_key_digest(row), _digest(row.settings), _digest(row.content), row.score) for row in self._rows()), _ENTRY
        )
        # A row is replaced by adding a later one, and dropping the first as the run ends.
        self._keys, last = np.unique(entries["key"][::-1], return_index=True)
        self._done = entries[::-1][last]
        self._has_stale_rows = len(np.unique(entries)) > len(self._done)
        self._shared = {(row.metric, _shared_part(row.settings)) for row in self._rows() if row.settings != _UNKNOWN}
        self._file, self._current = self._open("a"), array("q")
        self.earlier, self.added, self.replaced = len(entries), 0, 0

    def earlier_score(self, key: Key, settings: str, mask: str) -> Earlier | None:
        """None if there is none, or if it must be computed again to check it."""
        entry = self._entry(key)
        if entry is None or (entry["settings"] == _digest(_UNKNOWN) and settings):
            return None
        if entry["settings"] not in (_digest(settings), _digest(_UNKNOWN)):
            raise self._conflict(key, settings)
        if entry["content"] == _digest("") and self._is_newer(key.image, key.reference, mask):
            return None
        return Earlier(float(entry["score"]), int(entry["content"]))

    def add(self, row: Row) -> None:
        self.keep([row])
        if (entry := self._entry(row)) is None:
            self._warn_of_mixing(row)
            self.added += 1
        elif self._is_current(entry, row):
            return
        else:
            self._has_stale_rows = True
            self.replaced += 1
        if row.settings and self._columns == _FIRST_COLUMNS:
            self._rewrite(COLUMNS)
        self._file.write(csv_line(row[: len(self._columns)]))
        self._file.flush()

    def _is_current(self, entry: np.void, row: Row) -> bool:
        if entry["content"] != _digest(""):
            return bool(entry["content"] == _digest(row.content))
        same = math.isclose(entry["score"], row.score, rel_tol=1e-6)
        if not same and entry["settings"] == _digest(_UNKNOWN) and row.settings:
            raise self._conflict(row, row.settings)
        return same

    def _is_newer(self, *paths: str) -> bool:
        files = (Path(path) for path in paths if path)
        return any(file.exists() and file.stat().st_mtime > self._written + _CLOCK_SLACK for file in files)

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
                row = Row._make(cells)
                if self._columns == _FIRST_COLUMNS:
                    row = row._replace(settings=_UNKNOWN)
                try:
                    yield row._replace(score=float(row.score))
                except ValueError:
                    raise IQAError(
                        f"{self._path}, line {lines.line_num}: {row.score!r} is not a score. Delete the line."
                    ) from None

    def keep(self, keys: Iterable[Key | Row]) -> None:
        self._current.extend(map(_key_digest, keys))

    def current_rows(self) -> list[Row]:
        """Those that this run has added, or found still to hold."""
        latest = {_key_digest(row): row for row in self._rows()}
        return [latest[digest] for digest in self._current]

    def _rewrite(self, columns: tuple[str, ...]) -> None:
        self._file.close()
        latest = {_key_digest(row): csv_line(row[: len(columns)]) for row in self._rows()}
        write_atomically(self._path, (csv_line(columns) + "".join(latest.values())).encode(errors="surrogateescape"))
        self._columns, self._file = columns, self._open("a")

    def _entry(self, key: Key | Row) -> np.void | None:
        digest = _key_digest(key)
        at = self._keys.searchsorted(digest)
        return self._done[at] if at < len(self._keys) and self._keys[at] == digest else None

    def _conflict(self, key: Key | Row, settings: str) -> IQAError:
        theirs = next(row.settings for row in self._rows() if _key_digest(row) == _key_digest(key))
        return IQAError(
            f"{self._path}: its {key.metric} of {key.image} comes from other settings ({theirs or 'the defaults'}) "
            f"than this run's ({settings or 'the defaults'}). Choose another --output, or delete the file."
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._has_stale_rows:
            self._rewrite(self._columns)
        self._file.close()
