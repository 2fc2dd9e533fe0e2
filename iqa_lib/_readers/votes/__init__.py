"""One table of votes, in whichever shape it was saved.

What the file or the user settles is read. What only looks odd is read with a warning. The rest is refused, with the
option that would settle it.
"""

from pathlib import Path

import pandas as pd

from ..tables import as_text, check_format, require_text
from .doubts import doubt_missing_codes
from .exports import unwrap_export
from .files import read_file
from .long import from_long
from .pairs import find_sides, from_pairs
from .reading import Reading, listing
from .values import filled, to_flags
from .wide import from_wide, is_form

FORMAT, VERSION = "iqa-votes", 1
LAYOUTS = ("long", "wide", "observer_rows", "pairs")
VIEWING = ("screen", "window", "pixel_ratio", "phone", "fits")


def tidy_votes(source: Path | pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    """A row for each vote, under the standard column names; and in words, how the table was read."""
    table: pd.DataFrame = read_file(source, reading) if isinstance(source, Path) else source.rename(columns=str)
    table.attrs = {"source": reading.source}
    for name, value in reading.where.items():
        cells = as_text(table[reading.column(table, name)])
        if not (cells == str(value)).any() and not reading.author:
            raise reading.refuse(f"no row has {value!r} under {name}. Choose from: {listing(cells.unique())}.")
        table = table[cells == str(value)]
    table = unwrap_export(table.drop(columns=reading.matching(table, reading.ignore)), reading)
    roles = reading.roles
    check_format(reading.named(table), FORMAT, VERSION)
    if "is_training" in roles:
        table = reading.without(table, to_flags(table[roles.pop("is_training")], reading), "Rows marked as training")
    if table.empty:
        return pd.DataFrame(columns=["observer", "stimulus", "score"]).astype({"score": float}), "holds no votes."
    votes, layout = _by_layout(table, reading)
    votes = votes[votes["score"].notna()]
    votes.attrs = table.attrs
    if not ("format" in votes or reading.author or reading.layout or reading.vote_columns):
        doubt_missing_codes(votes["score"], reading)
    if "is_reference" in votes:
        votes["is_reference"] = to_flags(votes["is_reference"], reading)
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    scenes = [f"Scenes: {name}." for name in reading.headings("scene")]
    read_as = " ".join([f"a row for each {layout}", *scenes, *dict.fromkeys(reading.remarks)])
    return votes.assign(**names, evidence=votes.get("evidence", "human")), read_as


def _by_layout(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles, layout = reading.roles, reading.layout or reading.export_layout
    if "format" in roles and as_text(table[roles["format"]]).str.lower().str.startswith(FORMAT).all():
        roles |= {name: name for name in (*VIEWING, "left_out") if name in table}
        if "other" in roles and filled(table[roles["other"]]):
            reading.remarks.append(f"In a pair, the second stimulus is under {roles['other']}.")
        return from_long(table, reading)
    if layout in ("wide", "observer_rows") or reading.vote_columns:
        return from_wide(table, reading)
    is_tidy = {"observer", "stimulus", "score", "other"} <= set(roles)
    if layout == "long" or (not layout and is_tidy and (as_text(table[roles["other"]]) == "").any()):
        return from_long(table, reading)
    sides = find_sides(table, reading)
    if sides or layout == "pairs" or ("score" not in roles and roles.get("winner", "").lower() == "winner"):
        return from_pairs(table, sides, reading)
    # A form that is a quiz has a column Score beside its questions.
    is_quiz = "stimulus" not in roles and "score" not in reading.columns and is_form(table)
    is_long = {"observer", "stimulus"} <= set(roles) or ("score" in roles and not is_quiz)
    return (from_long if is_long else from_wide)(table, reading)
