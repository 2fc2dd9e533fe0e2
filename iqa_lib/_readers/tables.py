"""Read tables the way spreadsheets save them. Every cell stays text until a number is asked for."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from inspect import GEN_CLOSED, getgeneratorstate
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import IQAError, warn
from .._text import unescape_cell
from .._types import PathLike

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_HEADER_SEARCH_ROWS = 30


def header_key(name: object) -> str:
    """A column's name without regard to case, spacing or hyphens."""
    return re.sub(r"[\s\-]+", "_", str(name).strip().lower())


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace("\N{MINUS SIGN}", "-")))


def read_table(path: PathLike, known_columns: Collection[str], *, sheet: str | None = None) -> pd.DataFrame:
    """A CSV or xlsx file as text cells, indexed by the row numbers that a spreadsheet shows.

    The header is the first row that holds the most of ``known_columns``.
    """
    rows = read_rows(Path(path), known_columns, sheet=sheet)
    return below_header(rows, find_header(rows, known_columns)[1], Path(path))


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise IQAError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def read_rows(path: Path, known_columns: Collection[str], *, sheet: str | None = None) -> list[list[str]]:
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise IQAError(f"{path}: this is an old .xls workbook. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        rows = _workbook_rows(content, path, sheet, known_columns)
    else:
        rows = _text_rows(decode(content, path), path, known_columns)
    if not any(map(any, rows)):
        raise IQAError(f"{path}: the file is empty. It needs a header row and at least one row of data.")
    return rows


def decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:4]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding).rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                _doubt_code_page(text, path)
            return text
    raise IQAError(f"{path}: this is not a text table. Save it as CSV (UTF-8) or .xlsx.")


def _doubt_code_page(text: str, path: Path) -> None:
    """Nearly any bytes decode as Windows-1252. Other code pages and broken UTF-8 show as runs of odd characters."""
    if odd := re.search(r"[^\x00-\x7f]{3,}|[ÃÂ][^\x00-\x7f]|(?:[^\x00-\x7f].){3,}", text):
        row = text.count("\n", 0, odd.start()) + 1
        warn(f"{path}, row {row}: read as Windows-1252, {odd[0]!r} looks wrong. Save the file as CSV (UTF-8) or .xlsx.")


def _text_rows(text: str, path: Path, known_columns: Collection[str]) -> list[list[str]]:
    def split(part: str, delimiter: str, strict: bool = False) -> list[list[str]]:
        lines, rows = (line for line in io.StringIO(part, newline=None)), []
        try:
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict):
                rows.append([cell.strip() for cell in row])
        except csv.Error as error:
            if strict and getgeneratorstate(lines) != GEN_CLOSED:  # only a space after a closing quote
                return split(part, delimiter)
            raise IQAError(f"{path}, row {len(rows) + 1}: a quote is never closed. Close or remove it.") from error
        return rows

    def fitness(delimiter: str) -> tuple[int, bool, int]:
        rows = split(text[:50_000], delimiter)[:_HEADER_SEARCH_ROWS]
        matches, header = find_header(rows, known_columns)
        width = len(rows[header]) if rows else 0
        # Without a header, decimal commas split the rows as evenly as the true separator does.
        even = delimiter != "," and width > 1 and all(len(row) == width for row in rows[header:-1] if any(row))
        return matches, even and len(rows) > header + 1, width

    return split(text, max(",;\t|", key=fitness), strict=True)


def _workbook_rows(content: bytes, path: Path, sheet: str | None, known_columns: Collection[str]) -> list[list[str]]:
    import openpyxl

    def text_of(cell: object) -> str:
        whole = isinstance(cell, float) and cell.is_integer()
        return "" if cell is None else f"{cell:.0f}" if whole else str(cell).strip()

    try:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        pages = [book[sheet]] if sheet else book.worksheets
        sheets = [[[text_of(cell) for cell in row] for row in page.iter_rows(values_only=True)] for page in pages]
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError) as error:
        raise IQAError(f"{path}: the workbook cannot be read ({error}). Save it again as .xlsx or CSV.") from error
    return max(sheets, key=lambda rows: (find_header(rows, known_columns)[0], bool(rows)))


def find_header(rows: list[list[str]], known_columns: Collection[str]) -> tuple[int, int]:
    """How many known columns the header has, and its position."""
    filled = [(position, row) for position, row in enumerate(rows[:1000]) if any(row)][:_HEADER_SEARCH_ROWS]
    if not filled:
        return 0, 0
    widths = [sum(map(bool, row)) for _, row in filled]
    usual = Counter(width for width in widths if width > 1).most_common(1)
    enough = max(2, usual[0][0] - 1) if usual else 1  # a title is narrower than the table under it
    matches = [len(set(map(header_key, row)) & set(known_columns)) * (n > 1) for (_, row), n in zip(filled, widths)]
    for k, (_, row) in enumerate(filled):
        # Under a row that is as wide, one with numbers is data, even if its image is called "reference".
        if matches[k] == 1 and any(map(is_number, row)) and any(width >= widths[k] - 1 > 1 for width in widths[:k]):
            matches[k] = 0
    if max(matches):
        return max(matches), filled[matches.index(max(matches))][0]
    return 0, next(position for (position, _), width in zip(filled, widths) if width >= enough)


def below_header(rows: list[list[str]], header_position: int, path: Path, first_row: int = 0) -> pd.DataFrame:
    """``first_row`` is the number of the row under the header, if the file itself has no header."""
    header = rows[header_position]
    while not header[-1]:
        header.pop()
    width = len(header)
    repeated = [name for name, count in Counter(map(header_key, filter(None, header))).items() if count > 1]
    if repeated:
        raise IQAError(f"{path}, row {header_position + 1}: two columns are named {repeated[0]!r}. Rename one.")
    body = {}
    for number, row in enumerate(rows[header_position + 1 :], start=first_row or header_position + 2):
        if any(row[width:]):
            advice = "Put quotes around any name or number that holds the separator."
            raise IQAError(f"{path}, row {number}: there are more cells than the header's {width}. {advice}")
        row = (row + [""] * width)[:width]
        if any(row) and row != header:  # files pasted together repeat their header
            body[number] = list(map(unescape_cell, row))
    names = [unescape_cell(name) or f"column_{position + 1}" for position, name in enumerate(header)]
    table = pd.DataFrame(list(body.values()), index=list(body), columns=names, dtype=object)
    table.attrs["source"] = str(path)
    return table.loc[:, [bool(name) or any(table.iloc[:, position]) for position, name in enumerate(header)]]


def name_columns(table: pd.DataFrame, aliases: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """Give each column that answers to an alias its standard name. Earlier aliases win."""
    present = {header_key(column): column for column in table.columns}
    renames: dict[str, str] = {}
    for standard, names in aliases.items():
        if found := [present[name] for name in (standard, *names) if name in present]:
            renames.setdefault(found[0], standard)
    return table.rename(columns=renames)


def where(table: pd.DataFrame | pd.Series, row: object) -> str:
    """The place of a row, for an error message."""
    return f"{table.attrs.get('source', 'The table')}, row {row}"


def refuse_rows(table: pd.DataFrame | pd.Series, wrong: pd.Series, problem: str) -> None:
    """An error that names the first of the wrong rows, if there is one."""
    if wrong.any():
        raise IQAError(f"{where(table, wrong.idxmax())}: {problem}")


def as_text(column: pd.Series) -> pd.Series:
    return column.astype(object).where(column.notna(), "").astype(str)


def require_text(table: pd.DataFrame, column: str) -> pd.Series:
    """The column as names, none of them empty."""
    names = as_text(table[column])
    refuse_rows(table, names == "", f"{column} is empty. Fill it in or delete the row.")
    return names


def to_numbers(column: pd.Series) -> pd.Series:
    """Text cells as floats, with NaN for the missing ones. Decimal commas are understood."""
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.astype(float)
    else:
        codes, cells = pd.factorize(as_text(column))
        texts = [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]

        def complain(position: int, problem: str) -> IQAError:
            row = column.index[int(np.argmax(codes == position))]
            return IQAError(f"{where(column, row)}: {column.name} is {cells[position]!r}, {problem}")

        with_comma = [position for position, text in enumerate(texts) if "," in text]
        for position, text in enumerate(texts):
            if text.lower() not in MISSING and not _NUMBER.fullmatch(text):
                raise complain(position, "which is not a number. Write it like 3.5 or 3,5, or leave it empty.")
        if with_comma and any("." in text for text in texts):
            raise complain(with_comma[0], "but other rows use a decimal point. Use one of the two throughout.")
        whole = [text for text in texts if text.lstrip("+-").isdigit()]
        if with_comma and whole and all(_MAYBE_THOUSANDS.fullmatch(texts[position]) for position in with_comma):
            raise complain(with_comma[0], "where the comma may mark decimals or thousands. Use a decimal point.")
        values = np.array([np.nan if text.lower() in MISSING else float(text.replace(",", ".")) for text in texts])
        numbers = pd.Series(values[codes], index=column.index, name=column.name, dtype=float)
    refuse_rows(column, np.isinf(numbers), f"{column.name} is infinite. Correct it.")
    return numbers


def check_format(table: pd.DataFrame, name: str, version: int) -> None:
    """Refuse a table whose `format` column says that a later release wrote it."""
    for stamp in set(table.get("format", [])):
        found = re.fullmatch(rf"{name}/(\d+)", str(stamp), re.IGNORECASE)
        if found and int(found[1]) > version:
            raise IQAError(
                f"{table.attrs.get('source', 'The table')}: its format, {stamp}, is newer than this release "
                f"reads ({name}/{version}). Upgrade iqa-lib."
            )
