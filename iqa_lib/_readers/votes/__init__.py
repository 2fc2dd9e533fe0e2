"""The shapes in which votes are saved, and how a table shows which one it has."""

from pathlib import Path

import pandas as pd

from ..._tables import check_format, require_text
from ._doubts import refuse_missing_codes
from ._exports import unwrap_export
from ._files import read_file
from ._long import from_long
from ._pairs import find_sides, from_pairs
from ._reading import LAYOUTS, Options, Reading, as_text, listing
from ._values import filled, to_flags
from ._wide import from_wide, is_form

__all__ = ["FORMAT", "LAYOUTS", "VERSION", "Options", "tidy_votes"]

FORMAT, VERSION = "iqa-votes", 1


def tidy_votes(source: Path | pd.DataFrame, options: Options, one_of_many: bool) -> tuple[pd.DataFrame, str]:
    """A row for each vote, under the standard column names; and in words, how the table was read."""
    name = str(source) if isinstance(source, Path) else source.attrs.get("source", "The table")
    reading = Reading(name, options, one_of_many and isinstance(source, Path), layout=options.layout)
    table: pd.DataFrame = read_file(source, reading) if isinstance(source, Path) else source.rename(columns=str)
    table.attrs = {"source": name}
    table = unwrap_export(_selected(table, reading), reading)
    reading.find_roles(table)
    check_format(reading.named(table), FORMAT, VERSION)
    if "is_training" in reading.roles:
        table = table[~to_flags(table[reading.roles.pop("is_training")], reading)]
        reading.remarks.append("Rows marked as training are left out.")
    if table.empty:
        return pd.DataFrame(columns=["observer", "stimulus", "score"]).astype({"score": float}), "holds no votes."

    votes, layout = _by_layout(table, reading)
    votes.attrs = table.attrs
    votes = votes[votes["score"].notna()]
    if "format" not in votes and not reading.one_of_many:
        refuse_missing_codes(votes["score"], reading)
    if "is_reference" in votes:
        votes["is_reference"] = to_flags(votes["is_reference"], reading)
    if "scene" in reading.roles:
        layout += f" Scenes: {reading.roles['scene']}."
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    return votes.assign(**names, evidence=votes.get("evidence", "human")), " ".join([layout, *reading.remarks])


def _selected(table: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    for name, value in reading.options.where.items():
        cells = as_text(table[reading.column(table, name)])
        if not (cells == str(value)).any() and not reading.one_of_many:
            raise reading.refuse(f"no row has {value!r} under {name}. Choose from: {listing(cells.unique())}.")
        table = table[cells == str(value)]
    return table.drop(columns=reading.matching(table, reading.options.ignore))


def _by_layout(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles, layout = reading.roles, reading.layout
    if "format" in roles and as_text(table[roles["format"]]).str.lower().str.startswith(FORMAT).all():
        if "other" in roles and filled(table[roles["other"]]):
            reading.remarks.append(f"In a pair, the second stimulus is under {roles['other']}.")
        return from_long(table, reading)
    if layout in ("wide", "observer_rows") or reading.options.vote_columns:
        return from_wide(table, reading)
    is_complete = {"observer", "stimulus", "score"} <= set(roles)
    if is_complete and "other" in roles and (as_text(table[roles["other"]]) == "").any() and not layout:
        return from_long(table, reading)  # ratings, perhaps with pairs among them
    sides = None if layout == "long" else find_sides(table, reading)
    if sides or layout == "pairs" or (not layout and {"winner", "other"} <= set(roles)):
        return from_pairs(table, sides, reading)
    if "winner" in roles and "score" not in roles and roles["winner"].lower() == "winner":
        return from_pairs(table, None, reading)
    # A form that is a quiz has a column Score beside its questions.
    is_quiz = "stimulus" not in roles and "score" not in reading.options.columns and is_form(table)
    if layout == "long" or {"observer", "stimulus"} <= set(roles) or ("score" in roles and not is_quiz):
        return from_long(table, reading)
    return from_wide(table, reading)
