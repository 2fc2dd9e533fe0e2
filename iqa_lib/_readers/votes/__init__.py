"""One table of votes: ours by its format, and any other in whichever shape it was saved.

What the file or the user settles is read. What only looks odd is read with a warning. The rest is refused, with the
option that would settle it.
"""

from pathlib import Path

import pandas as pd

from ..tables import as_text, require_text
from .files import read_file
from .foreign import from_foreign
from .own import from_own, is_own
from .reading import VoteReading, listing
from .values import to_flags

LAYOUTS = ("long", "wide", "observer_rows", "pairs")


def tidy_votes(source: Path | pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    """A row for each vote, under the standard column names; and in words, how the table was read."""
    table: pd.DataFrame = read_file(source, reading) if isinstance(source, Path) else source.rename(columns=str)
    table.attrs = {"source": reading.source}
    table = _selected(table, reading)
    votes, layout = from_own(table, reading) if is_own(table) else from_foreign(table, reading)
    if not layout:  # no row was left to read
        return pd.DataFrame(columns=["observer", "stimulus", "score"]).astype({"score": float}), "holds no votes."
    votes = votes[votes["score"].notna()]
    votes.attrs = table.attrs
    if "is_reference" in votes:
        votes["is_reference"] = to_flags(votes["is_reference"], reading)
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    scenes = [f"Scenes: {name}." for name in reading.headings("scene")]
    read_as = " ".join([f"a row for each {layout}", *scenes, *dict.fromkeys(reading.remarks)])
    return votes.assign(**names, evidence=votes.get("evidence", "human")), read_as


def _selected(table: pd.DataFrame, reading: VoteReading) -> pd.DataFrame:
    """The rows and columns that the user's ``where`` and ``ignore`` leave."""
    for name, value in reading.where.items():
        cells = as_text(table[reading.column(table, name)])
        if not (cells == str(value)).any() and not reading.author:
            raise reading.refuse(f"no row has {value!r} under {name}. Choose from: {listing(cells.unique())}.")
        table = table[cells == str(value)]
    return table.drop(columns=reading.matching(table, reading.ignore))
