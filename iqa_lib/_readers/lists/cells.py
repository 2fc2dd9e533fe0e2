"""From a list in any form to a table of text: CSV, xlsx, words between spaces, JSON or a DataFrame."""

import json
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import IQAError
from ..images.formats import without_suffix
from ..tables import MISSING, below_header, decode, find_header, header_key, is_number, read_bytes, read_rows

SAMPLE = 200  # rows, which are enough to tell what a column holds
_NAME_AND_NUMBER = re.compile(r".+\.[a-zA-Z]\w{1,3}:? +[-+]?\d+")


def is_picture(cell: str) -> bool:
    return without_suffix(cell) != cell


def is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower().lstrip("+-") in ("inf", "infinity")


def text_cells(source: Path | pd.DataFrame, known: Collection[str], header: bool | None) -> pd.DataFrame:
    """``attrs["header"]`` is False if there is none. The columns are then column_1, column_2 and so on."""
    if isinstance(source, pd.DataFrame):
        return _of_frame(source)
    if source.suffix.lower() in (".json", ".jsonl", ".ndjson"):
        table = _of_json(source, known)
        table.attrs["source"] = str(source)
        return table.set_axis(range(1, len(table) + 1))
    rows = read_rows(source, known)
    if _is_spaced(rows):
        rows = _split_at_spaces([",".join(row) for row in rows], known)
    matches, top = find_header(rows, known)
    if header is None:
        header = bool(matches) or not _is_data(rows[top], rows[top + 1 : top + SAMPLE])
    if header:
        rows[top] = _told_apart(rows[top], known)
        return below_header(rows, top, source)
    width = max(position + 1 for row in rows[top : top + 2] for position, cell in enumerate(row) if cell)
    table = below_header([*rows[:top], _numbered(width), *rows[top:]], top, source, first_row=top + 1)
    table.attrs["header"] = False
    return table


def _numbered(width: int) -> list[str]:
    return [f"column_{position + 1}" for position in range(width)]


def _told_apart(header: list[str], known: Collection[str]) -> list[str]:
    """A heading may come twice, as SPAQ's Brightness does, unless it is one that we look for."""
    keys = list(map(header_key, header))
    return [
        f"{name}_{position + 1}" if name and key in keys[:position] and key not in known else name
        for position, (name, key) in enumerate(zip(header, keys))
    ]


def _is_data(row: list[str], below: list[list[str]]) -> bool:
    """If each of its cells is of the kind of those under it. pandas heads a bare table 0, 1 and so on."""

    def kind(cell: str) -> str:
        if is_value(cell) or (cell and cell.lower() in MISSING):
            return "number"
        return "picture" if is_picture(cell) else "text" if cell else ""

    kinds = list(map(kind, row))
    if "picture" in kinds:
        return True
    if "number" not in kinds or row == list(map(str, range(len(row)))):
        return False
    columns = zip(*(other for other in below if any(other)))
    return all(own == Counter(map(kind, cells)).most_common(1)[0][0] for own, cells in zip(kinds, columns))


def _is_spaced(rows: list[list[str]]) -> bool:
    """With decimal commas, such a list was split in the middle of its numbers."""
    filled = [row for row in rows[:SAMPLE] if any(row)]
    cut_numbers = sum(bool(_NAME_AND_NUMBER.fullmatch(row[0])) for row in filled)
    return all(len(row) == 1 for row in filled) or cut_numbers > len(filled) / 2


def _split_at_spaces(lines: list[str], known: Collection[str]) -> list[list[str]]:
    rows = [[word.removesuffix(":") for word in line.removeprefix("# ").split()] for line in lines]
    matches, top = find_header(rows, known)
    if matches and all(len(row) == len(rows[top]) for row in rows[top:] if row):
        return rows
    return list(map(_with_whole_names, rows))


def _with_whole_names(words: list[str]) -> list[str]:
    """A name may hold spaces, as `ss01 (7).jpg` does. It runs from a word that is no number to an image's suffix."""
    cells: list[str] = []
    start = None
    for word in words:
        if start is None and not is_value(word):
            start = len(cells)
        cells.append(word)
        if is_picture(word):
            cells[start:], start = [" ".join(cells[start:])], None
    return cells


def _of_frame(frame: pd.DataFrame) -> pd.DataFrame:
    table = frame.reset_index(drop=frame.index.name in (None, *frame.columns))
    if frame.index.name is None and frame.index.inferred_type == "string" and "index" not in table:
        table["index"] = frame.index
    table.attrs = {}
    return table.astype(object).where(table.notna(), "").map(str).astype(object).rename(columns=str)


def _of_json(path: Path, known: Collection[str]) -> pd.DataFrame:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            raise IQAError(
                f"{path}: {Counter(key for key, _ in pairs).most_common(1)[0][0]} is listed twice. Keep one."
            )
        return mapping

    text, decoder = decode(read_bytes(path), path), json.JSONDecoder(object_pairs_hook=unique)
    try:
        try:
            data = decoder.decode(text)
        except json.JSONDecodeError as error:
            if text[: error.pos].strip().count("\n"):  # a fault within one document
                raise
            data = [decoder.decode(line) for line in text.splitlines() if line.strip()]
        frame = _frame_of(data, known)
    except IQAError:
        raise
    except (ValueError, TypeError, AttributeError) as error:
        detail = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
        raise IQAError(
            f'{path}: cannot be read as a list of images{detail}. Write {{"a.png": 3.5, ...}}, or save it as CSV.'
        ) from error
    has_header = not isinstance(frame.columns, pd.RangeIndex)
    table = _of_frame(frame if has_header else frame.set_axis(_numbered(frame.shape[1]), axis=1))
    table.attrs["header"] = has_header
    return table


def _frame_of(data: Any, known: Collection[str]) -> pd.DataFrame:
    """From a list of rows, or from a dictionary by image or by column."""
    if isinstance(data, list) and data and all(isinstance(row, dict) and len(row) == 1 for row in data):
        data = [pair for row in data for pair in row.items()]
    if not isinstance(data, dict):
        return pd.DataFrame(data, dtype=object)
    if {"columns", "data"} <= set(data):  # pandas' orient="split"
        return pd.DataFrame(data["data"], data.get("index"), data["columns"], dtype=object)
    if {"schema", "data"} <= set(data):  # and its orient="table"
        return _frame_of(data["data"], known)
    nested = [value for value in data.values() if isinstance(value, list | dict)]
    if not nested:
        return pd.DataFrame(list(data.items()), columns=["key", "value"], dtype=object)
    if len(nested) == 1 and len(nested[0]) > 1:  # as in {"model": "ours", "results": [...]}
        return _frame_of(nested[0], known)
    has_headings = not set(map(header_key, data)).isdisjoint(known)
    if has_headings or (len(data) < len(nested[0]) and not any(map(is_picture, data))):
        return pd.DataFrame(data, dtype=object)
    return pd.DataFrame.from_dict(data, orient="index", dtype=object).rename_axis("key").reset_index()
