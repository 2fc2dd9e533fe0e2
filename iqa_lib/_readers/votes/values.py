"""From what a cell says to the vote that it stands for: 4, "4 - Good" or "Good"."""

import re

import numpy as np
import pandas as pd

from ..tables import MISSING, as_text, is_number, to_numbers
from .naming import is_picture
from .reading import VoteReading, listing

# The quality, impairment and comparison scales of ITU-R BT.500.
_SCALES = [
    {label: str(value) for value, label in enumerate(labels.split(", "), lowest)}
    for lowest, labels in (
        (1, "bad, poor, fair, good, excellent"),
        (1, "very annoying, annoying, slightly annoying, perceptible but not annoying, imperceptible"),
        (-3, "much worse, worse, slightly worse, the same, slightly better, better, much better"),
    )
]
_ends_in_a_grade = re.compile(rf"(\S+ ){{0,2}}({'|'.join(_SCALES[0])})").fullmatch
_NUMBER, _WORDS = r"(?P<number>[+\-−]?\d+(?:[.,]\d+)?)", r"(?P<words>[^\W\d_][^\d]*?)"
_NUMBERED = (
    re.compile(rf"\(?{_NUMBER}(?:\s*[-–—:=.)(]\s*|\s+){_WORDS}\)?"),
    re.compile(rf"{_WORDS}\s*[(\[]{_NUMBER}[)\]]"),
    re.compile(rf"{_WORDS}(?:\s+[-–—]\s+|\s*[:=]\s*){_NUMBER}"),
    re.compile(rf'\[\{{"(?P<words>rating)":\s*{_NUMBER}\}}\]'),  # Label Studio's stars
)


def plain(cell: object) -> str:
    return " ".join(str(cell).lower().replace(",", " ").split())


def _numbered(cell: str) -> re.Match[str] | None:
    return None if is_picture(cell) else next(filter(None, (form.fullmatch(cell) for form in _NUMBERED)), None)


def is_label(cell: str) -> bool:
    return bool(_numbered(cell)) or any(plain(cell) in scale for scale in _SCALES[:2])


def filled(column: pd.Series | pd.DataFrame) -> list[str]:
    """The different things that a column says."""
    cells = (str(cell).strip() for cell in pd.unique(column.to_numpy().ravel()) if not pd.isna(cell))
    return [cell for cell in cells if cell.lower() not in MISSING]


def may_hold_votes(column: pd.Series, reading: VoteReading) -> bool:
    """One vote is enough, so that a column with a slip in it is refused and not passed over."""
    known = {*map(plain, reading.labels), *_SCALES[2]}
    return any(is_number(c) or is_label(c) or plain(c) in known or _ends_in_a_grade(plain(c)) for c in filled(column))


def to_votes(columns: pd.DataFrame, reading: VoteReading) -> pd.DataFrame:
    """Columns that share one scale, as numbers."""
    given = {plain(label): str(value) for label, value in reading.labels.items()}
    cells = filled(columns if given else columns.select_dtypes(exclude=["number", "bool"]))
    meanings = {cell: given[plain(cell)] for cell in cells if plain(cell) in given}
    meanings |= _meanings(set(cells) - set(meanings), reading)
    if strange := [cell for cell in cells if cell not in meanings and not is_number(cell)]:
        cell = strange[0]
        row, place = np.argwhere(columns.map(lambda said: str(said).strip()).to_numpy() == cell)[0]
        advice = "Give words their values (--labels 'Awful=1;Fine=2'), or leave the column out (--ignore)."
        problem = f"{columns.columns[place]} is {cell!r}, which is not a number. {advice}"
        raise reading.refuse(problem, columns.index[row])
    if meanings:
        columns = columns.map(lambda cell: meanings.get(str(cell).strip(), cell))
    if not cells or any("," in cell for cell in cells):  # each observer may have their own decimal mark
        return pd.DataFrame({name: to_numbers(columns[name]) for name in columns}, columns.index)
    numbers = to_numbers(pd.Series(columns.to_numpy().ravel(), columns.index.repeat(columns.shape[1]), name="a vote"))
    return pd.DataFrame(numbers.to_numpy().reshape(columns.shape), columns.index, columns.columns)


def _meanings(cells: set[str], reading: VoteReading) -> dict[str, str]:
    worded = {cell for cell in cells if not is_number(cell)}
    matches = {cell: match for cell in worded if (match := _numbered(cell))}
    # A word that goes with several numbers is a unit, as in "812 ms", and no label.
    pairs = {(plain(match["words"]), match["number"]) for match in matches.values()}
    labels = [word for word, _ in pairs if word not in ("star", "stars", "rating")]
    if matches and len(set(labels)) == len(labels):
        reading.remarks.append("A label counts as the number in it.")
        return {cell: match["number"] for cell, match in matches.items()}
    for scale in _SCALES:
        if worded and set(map(plain, cells)) <= {*scale, *scale.values()}:
            reading.remarks.append(f"Labels are taken as {listing(map(' = '.join, scale.items()))}.")
            return {cell: scale[plain(cell)] for cell in worded}
    return {}


def to_flags(column: pd.Series, reading: VoteReading) -> pd.Series:
    cells = as_text(column).str.lower()
    true, false = cells.isin(["true", "yes", "1", "1.0"]), cells.isin(["false", "no", "0", "0.0", ""])
    if not (true | false).all():
        row = (true | false).idxmin()
        raise reading.refuse(f"{column.name} is {column[row]!r}. Write true or false, or 1 or 0.", row)
    return true


def without_training(table: pd.DataFrame, reading: VoteReading) -> pd.DataFrame:
    if "is_training" not in reading.roles:
        return table
    is_training = to_flags(table[reading.roles.pop("is_training")], reading)
    return reading.without(table, is_training, "Rows marked as training")
