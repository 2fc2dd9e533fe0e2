"""Print results as a table, CSV or JSON."""

import io
import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from .._text import csv_line, is_missing
from ._options import Format


def note(text: str) -> None:
    print(text, file=sys.stderr)


def use_utf8() -> None:
    """Windows would write redirected output in the local code page."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)


def print_frame(table: Any, style: Format) -> None:
    print_aligned(list(map(str, table.columns)), list(table.itertuples(index=False, name=None)), style)


def print_aligned(header: Sequence[str], rows: Sequence[Sequence[Any]], style: Format) -> None:
    widths = [max(len(_text(cell)) for cell in column) for column in zip(header, *rows)]
    print_rows(header, rows, style, widths)


def print_rows(header: Sequence[str], rows: Iterable[Sequence[Any]], style: Format, widths: Sequence[int]) -> None:
    """Each row is written as it arrives. JSON is closed even if the rows break off."""
    if style is Format.csv:
        use_utf8()
    widths = list(widths)

    def line(cells: Sequence[Any]) -> str:
        if style is Format.csv:
            return csv_line(cells)
        return "  ".join(_text(cell).ljust(width) for cell, width in zip(cells, widths)).rstrip() + "\n"

    count = 0
    try:
        for count, row in enumerate(rows, start=1):
            if style is Format.table:
                widths = [max(width, len(_text(cell))) for width, cell in zip(widths, row)]
            if style is Format.json:
                text = ("[\n" if count == 1 else ",\n") + json.dumps(dict(zip(header, map(_json, row))))
            else:
                text = (line(header) if count == 1 else "") + line(row)
            print(text, end="", flush=True)
    finally:
        if style is Format.json:
            print("\n]" if count else "[]")


def _text(cell: Any) -> str:
    if isinstance(cell, float) and not is_missing(cell):
        return f"{cell:.4f}"
    # A file's name must not be able to steer the terminal.
    return "" if is_missing(cell) else "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell))


def _json(cell: Any) -> Any:
    """JSON has no infinity, so that is written as the text "inf"."""
    cell = cell.item() if hasattr(cell, "item") else cell
    return None if is_missing(cell) else str(cell) if isinstance(cell, float) and math.isinf(cell) else cell
