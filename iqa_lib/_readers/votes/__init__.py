"""One table of votes, in whichever shape it was saved.

What the file or the user settles is read. What only looks odd is read with a warning. The rest is refused, with the
option that would settle it.
"""

from pathlib import Path

import pandas as pd

from ..tables import as_text, check_format, require_text
from ._exports import unwrap_export, without
from ._files import read_file
from ._long import from_long
from ._pairs import find_sides, from_pairs
from ._reading import Reading, listing
from ._values import filled, to_flags
from ._wide import from_wide, is_form

__all__ = ["FORMAT", "LAYOUTS", "VERSION", "VIEWING", "Reading", "tidy_votes"]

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
        table = without(table, to_flags(table[roles.pop("is_training")], reading), "Rows marked as training", reading)
    if table.empty:
        return pd.DataFrame(columns=["observer", "stimulus", "score"]).astype({"score": float}), "holds no votes."
    votes, layout = _by_layout(table, reading)
    votes = votes[votes["score"].notna()]
    votes.attrs = table.attrs
    if not ("format" in votes or reading.author or reading.layout or reading.vote_columns):
        _doubt_missing_codes(votes["score"], reading)
    if "is_reference" in votes:
        votes["is_reference"] = to_flags(votes["is_reference"], reading)
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    remarks = [f"Scenes: {name}." for name in reading.headings("scene")] + list(dict.fromkeys(reading.remarks))
    return votes.assign(**names, evidence=votes.get("evidence", "human")), " ".join(
        ["a row for each", layout, *remarks]
    )


def _by_layout(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles, layout = reading.roles, reading.layout or reading.export_layout
    if "format" in roles and as_text(table[roles["format"]]).str.lower().str.startswith(FORMAT).all():
        roles |= {name: name for name in (*VIEWING, "left_out") if name in table}
        if "other" in roles and filled(table[roles["other"]]):
            reading.remarks.append(f"In a pair, the second stimulus is under {roles['other']}.")
        return from_long(table, reading)
    if layout in ("wide", "observer_rows") or reading.vote_columns:
        return from_wide(table, reading)
    has_ratings = {"observer", "stimulus", "score", "other"} <= set(roles) and (
        as_text(table[roles["other"]]) == ""
    ).any()
    if layout == "long" or (has_ratings and not layout):
        return from_long(table, reading)
    sides = find_sides(table, reading)
    if sides or layout == "pairs" or ("score" not in roles and roles.get("winner", "").lower() == "winner"):
        return from_pairs(table, sides, reading)
    # A form that is a quiz has a column Score beside its questions.
    is_quiz = "stimulus" not in roles and "score" not in reading.columns and is_form(table)
    is_long = {"observer", "stimulus"} <= set(roles) or ("score" in roles and not is_quiz)
    return (from_long if is_long else from_wide)(table, reading)


def _doubt_missing_codes(scores: pd.Series, reading: Reading) -> None:
    """Statistics programs write 99 or -999 where nobody answered. Among a few low votes, 99 can be a vote.

    A slip such as 44 for 4, or -1 on a scale from 1, stands apart from the other votes too.
    """
    is_code = scores.abs().isin([99, 999, 9999])
    real = scores[~is_code].reset_index(drop=True)
    for code in scores[is_code].unique() if len(real) > 2 else ():
        if abs(code) > 9 * real.abs().max() or code < 0 <= real.min():
            problem = f"{code:g} looks like a code for no answer, among votes from {real.min():g} to {real.max():g}"
            advice = "Empty those cells. If it is a vote, say what a row is with --layout."
            reading.doubt(f"{problem}. {advice}", certain=code != 99 or len(real) > 10)
    strays = real[(real > 10) | (real == -1)]
    rest = real.drop(index=strays.index)
    if 0 < len(strays) < len(rest) / 4 and rest.between(1, 9).all() and "other" not in reading.roles:
        reading.doubt(f"{strays.iloc[0]:g} lies off the scale of the other votes. If it is no vote, empty its cells.")
