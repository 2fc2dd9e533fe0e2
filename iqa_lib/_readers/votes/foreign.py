"""A table that another program or a person made, whose layout must be told from its headings and cells."""

import pandas as pd

from ..tables import as_text
from .exports import unwrap_export
from .long import from_long
from .pairs import find_sides, from_pairs
from .reading import VoteReading
from .values import without_training
from .warning_signs import doubt_missing_codes
from .wide import from_wide, is_form


def from_foreign(table: pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    table = without_training(unwrap_export(table, reading), reading)
    if table.empty:
        return table, ""
    votes, layout = _by_layout(table, reading)
    if not (reading.author or reading.layout or reading.vote_columns):
        doubt_missing_codes(votes["score"].dropna(), reading)
    return votes, layout


def _by_layout(table: pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    roles, layout = reading.roles, reading.layout or reading.export_layout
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
