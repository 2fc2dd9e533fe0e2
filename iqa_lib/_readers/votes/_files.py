"""From a file of votes to a table of text, whether or not it has a header."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ..._errors import IQAError, warn
from ..._tables import MISSING, below_header, find_header, header_key, is_number, read_rows
from ._names import KNOWN_HEADERS, is_picture, stem
from ._reading import Reading
from ._values import is_label


def read_file(path: Path, reading: Reading) -> pd.DataFrame:
    if "subjectscores" in path.name.lower():
        return _read_live_release_1(path)
    if path.suffix.lower() == ".json":
        return _read_records(path)
    options = reading.options
    known = KNOWN_HEADERS | set(map(header_key, options.columns.values()))
    rows = read_rows(path, known)
    if all(len(row) <= 1 for row in rows):  # a matrix from MATLAB or NumPy
        rows = [row[0].split() if row else [] for row in rows]
    matches, position = find_header(rows, known)
    has_header = options.header
    if has_header is None:
        has_header = _is_header(rows[position], rows[position + 1 :], matches, reading)
    if has_header:
        return below_header(rows, position, path)
    reading.remarks.append("There is no header, so the columns are called column_1, column_2 and so on.")
    width = max(map(len, rows))
    table = below_header([[f"column_{k + 1}" for k in range(width)], *[[]] * position, *rows[position:]], 0, path)
    return table.loc[:, (table != "").any()].set_axis(table.index - 1)


def _is_header(row: list[str], below: list[list[str]], matches: int, reading: Reading) -> bool:
    """A row with votes in it is data, unless its numbers can be those of observers."""
    cells = [cell for cell in row if cell.lower() not in MISSING]
    numbers = [cell for cell in cells if is_number(cell)]
    texts = [cell for cell in cells if not is_number(cell)]
    under = {cell for other in below[:200] for cell in other}
    if header_key(row[0]) in KNOWN_HEADERS - {"reference"} or matches > 1:
        return True
    if not numbers:
        labels = [cell for cell in texts if is_label(cell) and (cell in under or not cell[0].isdigit())]
        return not (labels and any(map(is_label, under)))
    first_below = [other[0] for other in below[:200] if other and other[0]]
    if not row[0] and not all(map(is_number, first_below)):
        return True
    shapes = set(map(stem, under))
    if is_picture(row[0]) or (texts and all(is_picture(cell) or stem(cell) in shapes for cell in texts)):
        return False
    if len(texts) > 1:
        return True
    if not all(cell.isdigit() for cell in numbers) or len(set(numbers)) < len(numbers) or not below:
        return False
    values = np.array([int(cell) for cell in numbers], dtype=float)
    votes = [float(cell.replace(",", ".")) for cell in under if is_number(cell)] or [0]
    same_scale = np.searchsorted([10, 100], values.max()) <= np.searchsorted([10, 100], max(votes))
    if same_scale and (np.diff(values) < 0).any():
        return False
    counted = (np.diff(values) == 1).all() and values[0] <= 1
    if (texts or not row[0]) and (counted or values.min() > 100 >= max(votes)):
        warn(f"{reading.source}: taking the first row's numbers as names. If they are votes, give --no-header.")
        return True
    raise reading.refuse(
        f"the first row ({', '.join(row[:6])}) can be votes, or a header that numbers the columns. "
        "If there is no header give --no-header, else --header."
    )


def _read_records(path: Path) -> pd.DataFrame:
    """A JSON list with an object for each trial, as jsPsych saves it."""
    try:
        records = json.loads(path.read_bytes())
        records = records["trials"] if isinstance(records, dict) else records
        rows = [{key: v if isinstance(v, str) else json.dumps(v) for key, v in row.items()} for row in records]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise IQAError(f"{path}: cannot be read as a JSON list of trials ({error}). Save it as CSV.") from error
    return pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object).fillna("")


def _read_live_release_1(path: Path) -> pd.DataFrame:
    """No header, a column for each observer, and 0 for a skipped image. A change of width starts another study."""
    rows = []
    try:
        for words in map(str.split, path.read_text(encoding="latin-1").splitlines()):
            names, scores = ([word for word in words if word.endswith(".bmp") == wanted] for wanted in (True, False))
            study = f"{path.stem} of {len(scores)}"
            rows += [(f"{study}: {k + 1}", names[-1], float(score)) for k, score in enumerate(scores) if float(score)]
    except (OSError, ValueError, IndexError) as error:
        raise IQAError(f"{path}: cannot be read as raw scores of LIVE Release 1 ({error}). Check the file.") from error
    return pd.DataFrame(rows, columns=["observer", "stimulus", "score"])
