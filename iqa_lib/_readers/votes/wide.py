"""Tables with a vote in each cell: a row for each stimulus, or a row for each observer."""

import re

import pandas as pd

from ..tables import as_text, header_key, is_number, require_text
from . import naming, warning_signs
from .naming import is_picture, like_a_stimulus, like_an_observer, mostly
from .reading import LONG_ADVICE, VoteReading, listing
from .values import filled, is_label, may_hold_votes, to_votes

_is_moment = re.compile(r"(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\w{3,9} \d{1,2}, \d{4})(\b|T)").match
_IDENTITIES = ("name", "your_name", "username", "email", "email_address", "code", "id")


def is_form(table: pd.DataFrame) -> bool:
    """Whether the rows begin with the time at which they were sent in."""
    if {"start_time", "completion_time"} <= set(map(header_key, table)):
        return True
    return any(header_key(n) == "timestamp" or mostly(filled(table[n][:50]), _is_moment) for n in table.columns[:2])


def from_wide(table: pd.DataFrame, reading: VoteReading) -> tuple[pd.DataFrame, str]:
    roles, layout = reading.roles, reading.layout or reading.export_layout
    by_observer = layout == "observer_rows" if layout else _rows_are_observers(table, reading)
    rows_are, columns_are = ("observer", "stimulus") if by_observer else ("stimulus", "observer")
    chosen = reading.matching(table, reading.vote_columns)
    if roles.pop(columns_are, None) == table.columns[0]:
        roles.setdefault(rows_are, table.columns[0])
    totals = [roles.pop(role) for role in ("score", "winner") if role in roles]
    if by_observer and "reference" in roles and may_hold_votes(table[roles["reference"]], reading):
        del roles["reference"]
    if rows_are not in roles and (found := _column_of_names(table, chosen, by_observer, reading)):
        roles[rows_are] = found

    free = reading.free(table)
    if "column_2" not in table:  # the row numbers that pandas and R save
        totals += [name for name in free if header_key(name) in ("unnamed:_0", "#", "column_1")]
    plausible = [name for name in free if name not in totals and may_hold_votes(table[name], reading)]
    voting = [name for name in chosen if name in free] or _vote_columns(table[plausible], by_observer)
    rest = [name for name in pd.Index(free).difference(voting, sort=False) if filled(table[name])]
    if voting and not (chosen or reading.layout):
        warning_signs.doubt_layout(table, rows_are, voting, rest, reading)
    if not voting:
        advice = f"Name them with --votes, or their words with --labels. For a row for each vote, give {LONG_ADVICE}."
        raise reading.refuse(f"holds no column of votes, which summaries are not (found: {listing(table)}). {advice}")
    if rows_are in roles:
        table = table.drop(index=warning_signs.summary_rows(as_text(table[roles[rows_are]]), table[voting], reading))
    numbers = to_votes(table[voting], reading).dropna(how="all")
    table = table.loc[numbers.index]
    if by_observer:
        warning_signs.doubt_positions(table, voting, rest, reading)
    if not chosen and len(table):
        warning_signs.doubt_numbers(table, numbers.dropna(axis=1, how="all"), rest, by_observer, reading)

    about = reading.named(table)
    prefix = f"{reading.author} " if reading.author and by_observer else ""
    about[rows_are] = require_text(about, rows_are) if rows_are in roles else [f"{prefix}row {k}" for k in table.index]
    votes = about.iloc[list(range(len(about))) * len(voting)].reset_index(drop=True)
    votes[columns_are] = pd.Index(voting).repeat(len(about))
    votes["score"] = numbers.to_numpy().ravel(order="F")
    parts = {rows_are: roles.get(rows_are, "the rows"), columns_are: f"the columns {listing(voting)}"}
    if reading.author and not by_observer and voting == ["column_2"]:
        votes["observer"], parts["observer"] = reading.author, "one for each file"
    if rest:
        reading.remarks.append(f"Not taken as votes: {listing(rest)}.")
    shape = "observer (observer_rows)" if by_observer else "stimulus (wide)"
    return votes, f"{shape}. Observers: {parts['observer']}. Stimuli: {parts['stimulus']}. Votes: their cells."


def _rows_are_observers(table: pd.DataFrame, reading: VoteReading) -> bool:
    """A known heading or file names settle it. Names such as p1 and q1 only lean one way."""
    known = reading.headings("observer", "stimulus")
    key = known[0] if known else table.columns[0]
    rows = filled(table[key][:200])
    headings = [name for name in reading.free(table) if name != key and not naming.cannot_be_stimulus(name)]
    by_files = mostly(headings, is_picture) - mostly(rows, is_picture)
    by_headings = mostly(headings, like_a_stimulus) - mostly(headings, like_an_observer)
    advice = "If the rows are stimuli give --layout wide, and if observers --layout observer_rows."
    if known:
        if by_files == (-1 if "observer" in reading.roles else 1) and not reading.columns:
            raise reading.refuse(f"the heading {key} and the names under and beside it disagree. {advice}")
        return "observer" in reading.roles
    if header_key(key) in ("student", "person", "pid") or (is_form(table) and min(by_files, by_headings) >= 0):
        return True
    if by_files or by_headings or header_key(key) in naming.OF_STIMULI or mostly(rows, like_a_stimulus):
        return (by_files or by_headings) > 0
    if not mostly(rows, like_an_observer):
        reading.remarks.append(f"That the rows are stimuli is a guess. {advice}")
        return False
    are_observers = not re.fullmatch(r"s[\W_]*\d+", rows[0], re.I)
    reading.doubt(f"names such as {rows[0]} are taken as {'observers' if are_observers else 'stimuli'}. {advice}")
    return are_observers


def _column_of_names(table: pd.DataFrame, chosen: list[str], by_observer: bool, reading: VoteReading) -> str | None:
    """The column that names the rows, if any does."""
    free = [name for name in reading.free(table) if name not in chosen]
    if by_observer and is_form(table):
        known = (name for key in _IDENTITIES for name in free if header_key(name) == key)
        return next((name for name in known if len(filled(table[name])) == len(table)), None)
    pictures = [name for name in free if not by_observer and mostly(filled(table[name][:50]), is_picture)]
    if pictures or not free:
        return pictures[0] if pictures else None
    first, cells = free[0], filled(table[free[0]])
    is_like_the_rest = first in naming.numbered_series(free) or is_picture(first)
    if not all(map(is_number, cells)):
        return None if is_like_the_rest and mostly(cells, lambda cell: is_number(cell) or is_label(cell)) else first
    values, is_unique = warning_signs.as_numbers(table[first]), len(cells) == len(table)
    problem = f"the numbers under {first} seem to be names. If they are, give --column "
    problem += f"{'observer' if by_observer else 'stimulus'}={first}; if they are votes, --votes '*'."
    if is_like_the_rest:
        if first == "column_1" and not chosen and len(values) > 2 and (values.diff()[1:] == 1).all():
            raise reading.refuse(problem)
        return None
    if not (chosen or header_key(first) in (*_IDENTITIES, *naming.OF_STIMULI, "no", "nr", "index", "column_1")):
        is_unlike_votes = values.is_monotonic_increasing or values.min() > 10 or len(values) > 5
        are_names = bool(naming.numbered_series(free)) or (is_unique and is_unlike_votes)
        reading.doubt(f"{problem} For a row for each vote, give {LONG_ADVICE}.", certain=not are_names)
    return first


def _vote_columns(table: pd.DataFrame, by_observer: bool) -> list[str]:
    """The headings decide. Only Max, who can be a person, and median, which can be a filter, need their numbers."""
    names = list(table)
    two_sided = {name for name in names if header_key(name) in ("min", "max", "minimum", "maximum")}
    if by_observer:
        two_sided |= {name for name in names if header_key(name) in ("median", "mean", "average")}
        plain = [name for name in names if name not in two_sided and not naming.cannot_be_stimulus(name)]
        pictures = set(filter(is_picture, plain))
        if len(pictures) >= max(2, len(plain) / 2):
            return [name for name in plain if name in pictures or naming.words(name) & {"original", "ref", "reference"}]
    elif names == ["Max"]:  # one person's own file
        return names
    else:
        plain = naming.observers_among([name for name in names if name not in two_sided])
    numbers = table.apply(warning_signs.as_numbers) if two_sided else table
    taken = {*plain, *(name for name in two_sided if not warning_signs.summarises(name, numbers[name], numbers[plain]))}
    return [name for name in names if name in taken]
