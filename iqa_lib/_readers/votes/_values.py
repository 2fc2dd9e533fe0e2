"""From what a cell says to the vote that it stands for: 4, "4 - Good" or "Good"."""

import re
from collections.abc import Collection

import pandas as pd

from ..._errors import IQAError
from ..._tables import MISSING, is_number, to_numbers
from ._names import is_picture
from ._reading import Reading, as_text, listing

# The five-grade scales of ITU-R BT.500, from 1 to 5.
_SCALES = (
    ("bad", "poor", "fair", "good", "excellent"),
    ("very annoying", "annoying", "slightly annoying", "perceptible but not annoying", "imperceptible"),
)
_NUMBER, _WORDS = r"(?P<number>[+\-−]?\d+(?:[.,]\d+)?)", r"(?P<words>[^\W\d_][^\d]*?)"
_NUMBERED = (
    re.compile(rf"\(?{_NUMBER}(?:\s*[-–—:=.)(]\s*|\s+){_WORDS}\)?"),
    re.compile(rf"{_WORDS}\s*[(\[]{_NUMBER}[)\]]"),
    re.compile(rf"{_WORDS}(?:\s+[-–—]\s+|\s*[:=]\s*){_NUMBER}"),
)
_TRUTH = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0, "": 0}


def plain(cell: object) -> str:
    return " ".join(str(cell).lower().replace(",", " ").split())


def _numbered(cell: str) -> re.Match[str] | None:
    return None if is_picture(cell) else next(filter(None, (form.fullmatch(cell) for form in _NUMBERED)), None)


def is_label(cell: str) -> bool:
    return bool(_numbered(cell)) or any(plain(cell) in scale for scale in _SCALES)


def filled(column: pd.Series) -> list[str]:
    """The different things that a column says."""
    cells = (str(cell).strip() for cell in pd.unique(column.to_numpy()) if not pd.isna(cell))
    return [cell for cell in cells if cell.lower() not in MISSING]


def may_hold_votes(column: pd.Series, reading: Reading) -> bool:
    """One vote is enough, so that a column with a slip in it is refused and not passed over."""
    if pd.api.types.is_numeric_dtype(column):
        return True
    given = set(map(plain, reading.options.labels))

    def is_vote(cell: str) -> bool:
        parts = plain(cell).split()
        near_a_grade = len(parts) <= 3 and parts[-1] in _SCALES[0] if parts else False
        return is_number(cell) or is_label(cell) or plain(cell) in given or near_a_grade

    return any(map(is_vote, filled(column)))


def to_votes(columns: pd.DataFrame, reading: Reading, advice: str = "") -> pd.DataFrame:
    """Columns that share one scale, as numbers."""
    given = {plain(label): str(value) for label, value in reading.options.labels.items()}
    texts = [name for name in columns if given or not pd.api.types.is_numeric_dtype(columns[name])]
    cells = {cell for name in texts for cell in filled(columns[name])}
    meanings = {cell: given[plain(cell)] for cell in cells if plain(cell) in given}
    meanings |= _meanings(cells - set(meanings), reading)
    numbers = {}
    for name in columns:
        column = columns[name]
        if meanings and name in texts:
            column = as_text(column).map(lambda cell: meanings.get(cell.strip(), cell))
        column.attrs["source"] = reading.source
        try:
            numbers[name] = to_numbers(column)
        except IQAError as error:
            if "not a number" not in str(error):
                raise
            raise IQAError(f"{error} For words, give their values: --labels 'Awful=1;Fine=2'.{advice}") from error
    return pd.DataFrame(numbers, index=columns.index)


def _meanings(cells: Collection[str], reading: Reading) -> dict[str, str]:
    numbers = {cell for cell in cells if is_number(cell)}
    matches = {cell: match for cell in cells if cell not in numbers and (match := _numbered(cell))}
    # A word that goes with several numbers is a unit, as in "812 ms", and no label.
    pairs = {(plain(match["words"]), match["number"]) for match in matches.values()}
    worded = [word for word, _ in pairs if word not in ("star", "stars")]
    meanings = {cell: match["number"] for cell, match in matches.items()} if len(set(worded)) == len(worded) else {}
    if meanings:
        reading.remarks.append("A label counts as the number in it.")
    bare = set(cells) - numbers - set(matches)
    for scale in _SCALES if bare and not matches and numbers <= set("12345") else ():
        if set(map(plain, bare)) <= set(scale):
            reading.remarks.append(
                f"Labels are taken as {listing(f'{word} = {k}' for k, word in enumerate(scale, 1))}."
            )
            return {cell: str(scale.index(plain(cell)) + 1) for cell in bare}
    return meanings


def to_flags(column: pd.Series, reading: Reading) -> pd.Series:
    flags = as_text(column).str.lower().map(_TRUTH)
    if flags.isna().any():
        row = flags.isna().idxmax()
        raise reading.refuse(f"{column.name} is {column[row]!r}. Write true or false, or 1 or 0.", row)
    return flags.astype(bool)
