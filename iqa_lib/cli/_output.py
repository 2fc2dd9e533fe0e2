"""Print results as a table, CSV or JSON."""

import io
import json
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from .._text import csv_line, is_missing
from ._options import Format

_IN_FULL = 2  # times that one complaint is spelled out


def note(text: str) -> None:
    _write(text + "\n", sys.stderr)


def joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))


def _write(text: str, stream: TextIO) -> None:
    """On a terminal, a progress bar makes way."""
    if stream.isatty():
        from tqdm import tqdm

        tqdm.write(text, stream, end="")
    else:
        stream.write(text)
    stream.flush()


class Complaints:
    """Errors and warnings about files. One that recurs, but for its names and numbers, is counted."""

    def __init__(self) -> None:
        self.errors = 0
        self._files: dict[tuple[str, ...], list[str]] = defaultdict(list)

    def error(self, message: str, *files: str) -> None:
        self.errors += 1
        self._say("error", message, files or ("",))

    def warning(self, message: str, *files: str) -> None:
        self._say("warning", message, files)

    def _say(self, level: str, message: str, files: tuple[str, ...]) -> None:
        names = set(re.split(r"[\s/\\.]", " ".join(files)))
        alike = self._files[level, *(word for word in message.split() if word.isalpha() and word not in names)]
        alike.append(files[0])
        if len(alike) <= _IN_FULL or not files[0]:
            note(f"{level}: {message}")

    def close(self) -> None:
        """A log names every file."""
        for (level, *_), files in self._files.items():
            if rest := list(filter(None, files[_IN_FULL:])):
                named = [*rest[:3], "..."] if sys.stderr.isatty() and rest[3:] else rest
                note(f"{level}: the same as for {files[0]}, for {len(rest)} more: {', '.join(named)}")


def use_utf8() -> None:
    """Windows would write redirected output in the local code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)


def print_frame(table: Any, style: Format) -> None:
    print_aligned(list(map(str, table.columns)), list(table.itertuples(index=False, name=None)), style)


def print_aligned(header: Sequence[str], rows: Sequence[Sequence[Any]], style: Format) -> None:
    columns = zip(header, *rows) if style is Format.table else ()
    print_rows(header, rows, style, [max(len(printable(cell)) for cell in column) for column in columns])


def print_rows(header: Sequence[str], rows: Iterable[Sequence[Any]], style: Format, widths: Iterable[int] = ()) -> None:
    """Each row is written as it arrives. JSON is closed even if the rows break off."""
    if style is Format.csv:
        use_utf8()
    widths = [max(width, len(name)) for width, name in zip(widths, header)]

    def line(cells: Sequence[Any]) -> str:
        if style is Format.csv:
            return csv_line(cells)
        return "  ".join(printable(cell).ljust(width) for cell, width in zip(cells, widths)).rstrip() + "\n"

    count = 0
    try:
        for count, row in enumerate(rows, start=1):
            if style is Format.table:
                widths = [max(width, len(printable(cell))) for width, cell in zip(widths, row)]
            if style is Format.json:
                text = ("[\n" if count == 1 else ",\n") + json.dumps(dict(zip(header, map(_json, row))))
            else:
                text = (line(header) if count == 1 else "") + line(row)
            _write(text, sys.stdout)
    finally:
        if style is Format.json:
            print("\n]" if count else "[]")


def printable(cell: Any) -> str:
    if isinstance(cell, float) and not is_missing(cell):
        return f"{cell:.4f}"
    # A file's name must not be able to steer the terminal.
    text = cell if isinstance(cell, str) else "" if is_missing(cell) else str(cell)
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _json(cell: Any) -> Any:
    """JSON has no infinity, so that is written as the text "inf"."""
    cell = cell.item() if hasattr(cell, "item") else cell
    return None if is_missing(cell) else str(cell) if isinstance(cell, float) and math.isinf(cell) else cell
