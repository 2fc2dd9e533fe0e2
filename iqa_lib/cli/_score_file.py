"""A CSV file of scores that grows row by row, and that a later run can carry on."""

import csv
import hashlib
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .._cache.features import content_digest
from .._errors import IQAError, warn
from .._files import write_atomically
from .._text import csv_line, unescape_cell
from ._output import note


class Row(NamedTuple):
    image: str
    reference: str
    metric: str
    model: str
    score: float = math.nan
    better: str = ""
    distortions: str = ""
    warning: str = ""
    note: str = ""
    settings: str = ""
    content: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        return os.path.normpath(self.image), os.path.normpath(self.reference), self.metric, self.model


COLUMNS: tuple[str, ...] = Row._fields
_FIRST_COLUMNS = COLUMNS[:8]  # those of the first release, which did not record settings
PRINTED_COLUMNS = COLUMNS[:10]  # the digest of the content serves only to resume
_LAYOUTS = {csv_line(columns).encode(): columns for columns in (_FIRST_COLUMNS, PRINTED_COLUMNS, COLUMNS)}
_UNKNOWN = "unknown"
_CLOCK_SLACK = 2  # seconds; FAT keeps no finer times
_OTHER_FORMATS = """arrow bz2 db doc docx feather gz h5 hdf5 htm html jpeg jpg js json jsonl latex markdown mat md
    ndjson npy npz numbers ods parquet pdf pickle pkl png pq pt sqlite svg tab tex toml tsv xls xlsb xlsm xlsx xml xz
    yaml yml zip zst""".split()  # noqa: SIM905


def content_of(files: list[Path]) -> str:
    """A digest of the files behind a score. A pipe has none, since reading would empty it."""
    with suppress(IQAError, OSError):  # scoring says what is wrong
        if all(file.is_file() for file in files):
            return hashlib.sha256(" ".join(map(content_digest, files)).encode()).hexdigest()[:16]
    return _UNKNOWN


class ScoreFile:
    """The rows that are there already. Nothing is written outside ``adding``.

    A file with an earlier release's columns keeps them, until there are settings to record. It knows nothing of its
    images' content, so a row is checked if an image is newer than the file.
    """

    def __init__(self, path: Path) -> None:
        content = path.read_bytes() if path.is_file() else b""
        if path.suffix[1:].lower() in _OTHER_FORMATS and not content:
            raise IQAError(
                f"{path}: --output writes only CSV, which can be resumed and which spreadsheets open. Name it "
                f"{path.stem}.csv. For JSON, leave --output out and redirect: --format json > {path.stem}.json"
            )
        header = io.BytesIO(content).readline().removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
        self.path, self._columns = path, _LAYOUTS.get(header, COLUMNS)
        if not csv_line(self._columns).encode().startswith(header):
            raise IQAError(f"{path}: exists, and is not a file of scores from this command. Choose another --output.")
        self._whole = content.rfind(b"\n") + 1  # a run that was killed may have left half a row
        self._written = path.stat().st_mtime if content else 0
        rows = list(self._parse(content[: self._whole]))
        # A row is replaced by adding a later one, and dropping the first as the run ends.
        self._earlier = {row.key: row for row in rows}
        self._has_stale_rows = len(set(rows)) > len(self._earlier)
        self._settings = {(row.metric, _without_mask(row.settings)) for row in rows if row.settings != _UNKNOWN}
        self._count, self._added, self._replaced = len(rows), 0, 0

    def models_of(self, metric: str) -> set[str]:
        return {row.model for row in self._earlier.values() if row.metric == metric}

    def earlier(self, wanted: Row, mask: str) -> Row | None:
        """None if there is no such row, or if it must be computed again to check it."""
        row = self._earlier.get(wanted.key)
        if row is None or (row.settings == _UNKNOWN and wanted.settings):
            return None
        if row.settings not in (wanted.settings, _UNKNOWN):
            raise self._conflict(row, wanted)
        files = (Path(path) for path in (wanted.image, wanted.reference, mask) if path and not row.content)
        has_changed = any(file.exists() and file.stat().st_mtime > self._written + _CLOCK_SLACK for file in files)
        return None if has_changed else row

    @contextmanager
    def adding(self) -> Iterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            if not file.truncate(self._whole):
                file.write(_encoded([self._columns]))
        try:
            yield
        finally:
            if self._has_stale_rows:
                self._rewrite(self._columns)
        rows = "row" if self._added == 1 else "rows"
        were = "was" if self._replaced == 1 else "were"
        changed = f" {self._replaced} {were} replaced, because the images have changed." if self._replaced else ""
        note(f"{self.path}: {self._added} {rows} added to {self._count}.{changed}")

    def add(self, row: Row) -> None:
        if (earlier := self._earlier.get(row.key)) is None:
            self._warn_of_mixing(row)
            self._added += 1
        elif (
            earlier.content == row.content if earlier.content else math.isclose(earlier.score, row.score, rel_tol=1e-6)
        ):
            return
        elif earlier.settings == _UNKNOWN and not earlier.content and row.settings:
            raise self._conflict(earlier, row)
        else:
            self._has_stale_rows = True
            self._replaced += 1
        if row.settings and self._columns == _FIRST_COLUMNS:
            self._rewrite(COLUMNS)
        with self.path.open("ab") as file:
            file.write(_encoded([row[: len(self._columns)]]))

    def _warn_of_mixing(self, row: Row) -> None:
        ours = _without_mask(row.settings)
        theirs = sorted(settings for metric, settings in self._settings if metric == row.metric)
        if theirs and ours not in theirs:
            warn(
                f"{self.path}: its other {row.metric} scores come from {theirs[0] or 'the defaults'}, "
                f"and the new ones from {ours or 'the defaults'}. Compare only rows with the same settings."
            )
        self._settings.add((row.metric, ours))

    def _parse(self, content: bytes) -> Iterator[Row]:
        lines = csv.reader(io.StringIO(content.decode(errors="surrogateescape"), newline=""))
        next(lines, None)
        for cells in filter(any, lines):
            row = Row._make([*map(unescape_cell, cells), *[""] * len(COLUMNS)][: len(COLUMNS)])
            settings = _UNKNOWN if self._columns == _FIRST_COLUMNS else row.settings
            try:
                yield row._replace(score=float(row.score), settings=settings)
            except ValueError:
                place = f"{self.path}, line {lines.line_num}"
                raise IQAError(f"{place}: {row.score!r} is not a score. Delete the line.") from None

    def _rewrite(self, columns: tuple[str, ...]) -> None:
        latest = {row.key: row[: len(columns)] for row in self._parse(self.path.read_bytes())}
        write_atomically(self.path, _encoded([columns, *latest.values()]))
        self._columns = columns

    def _conflict(self, theirs: Row, ours: Row) -> IQAError:
        return IQAError(
            f"{self.path}: its {ours.metric} of {ours.image} comes from other settings "
            f"({theirs.settings or 'the defaults'}) than this run's ({ours.settings or 'the defaults'}). "
            "Choose another --output, or delete the file."
        )


def _encoded(rows: Iterable[Iterable[object]]) -> bytes:
    return "".join(map(csv_line, rows)).encode(errors="surrogateescape")


def _without_mask(settings: str) -> str:
    """The mask may be each image's own."""
    return re.sub(r" ?mask=.*?(?= model_file=|$)", "", settings).strip()
