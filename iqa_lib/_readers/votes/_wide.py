"""Tables with a vote in each cell: a row for each stimulus, or a row for each observer."""

import re
from collections.abc import Callable, Iterable

import pandas as pd

from ..._errors import warn
from ..._tables import header_key, is_number, require_text
from . import _names
from ._doubts import LONG_ADVICE, refuse_counts, refuse_long, refuse_other_numbers
from ._long import file_as_observer
from ._reading import Reading, as_text, listing
from ._values import filled, is_label, may_hold_votes, to_votes

_MOMENT = re.compile(r"(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\w{3,9} \d{1,2}, \d{4})(\b|T).*")
_SUBJECT_OR_STIMULUS = re.compile(r"s[\W_]*\d+", re.I)
_IDENTITIES = ("name", "your_name", "username", "email", "email_address", "code", "id")


def is_form(table: pd.DataFrame) -> bool:
    """Whether the rows begin with the time at which they were sent in."""
    return any(
        header_key(name) == "timestamp" or _mostly(filled(table[name][:50]), _MOMENT.fullmatch)
        for name in table.columns[:2]
    )


def from_wide(table: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, str]:
    roles, options = reading.roles, reading.options
    by_observer = reading.layout == "observer_rows" if reading.layout else _rows_are_observers(table, reading)
    rows_are, columns_are = ("observer", "stimulus") if by_observer else ("stimulus", "observer")
    chosen = reading.matching(table, options.vote_columns)
    misnamed = roles.pop(columns_are, None)
    if misnamed == table.columns[0]:
        roles.setdefault(rows_are, table.columns[0])
    totals = [roles.pop(role) for role in ("score", "winner") if role in roles]
    if by_observer and "reference" in roles and may_hold_votes(table[roles["reference"]], reading):
        del roles["reference"]
    if rows_are not in roles and (found := _column_of_names(table, chosen, by_observer, reading)):
        roles[rows_are] = found
    if rows_are in roles:
        table = _without_summary_rows(table, roles[rows_are], reading)

    free = [name for name in table if name not in roles.values()]
    plausible = [name for name in free if name not in totals and not _is_index(name, table)]
    plausible = [name for name in plausible if may_hold_votes(table[name], reading)]
    voting = [name for name in chosen if name in free] or _vote_columns(plausible, by_observer, reading)
    rest = [name for name in free if name not in voting]
    if not (chosen or options.layout):
        refuse_long(table, rows_are, voting, rest, reading)
    if not voting:
        raise reading.refuse(
            f"holds no column of votes (found: {listing(table.columns)}). Summaries and counts are not votes. Name "
            "the columns of votes with --votes, or give words their values with --labels. For a table with a row "
            f"for each vote, give {LONG_ADVICE}."
        )
    numbers = to_votes(table[voting], reading, " If the column holds no votes, give --ignore NAME.")
    if not chosen:
        if not by_observer:
            refuse_counts(table, numbers, rest, reading)
        refuse_other_numbers(numbers, by_observer, reading)

    table = table[numbers.notna().any(axis=1)]
    about = reading.named(table)
    if rows_are in roles:
        about[rows_are] = require_text(about, rows_are)
    else:
        prefix = f"{file_as_observer(reading)} " if reading.one_of_many and by_observer else ""
        about[rows_are] = [f"{prefix}row {row}" for row in table.index]
    votes = about.iloc[list(range(len(about))) * len(voting)].reset_index(drop=True)
    votes[columns_are] = pd.Index(voting).repeat(len(about))
    votes["score"] = numbers.loc[table.index].to_numpy().ravel(order="F")

    parts = {rows_are: roles.get(rows_are, "the rows"), columns_are: f"the columns {listing(voting)}"}
    if reading.one_of_many and not by_observer and voting == ["column_2"]:
        votes["observer"], parts["observer"] = file_as_observer(reading), "one for each file"
    if left_out := [name for name in rest if filled(table[name])]:
        reading.remarks.append(f"Not taken as votes: {listing(left_out)}.")
    shape = "observer (observer_rows)" if by_observer else "stimulus (wide)"
    return (
        votes,
        f"a row for each {shape}. Observers: {parts['observer']}. Stimuli: {parts['stimulus']}. Votes: their cells.",
    )


def _mostly(names: Iterable[str], test: Callable[[str], object]) -> bool:
    results = [bool(test(name)) for name in names]
    return sum(results) > len(results) / 2


def _rows_are_observers(table: pd.DataFrame, reading: Reading) -> bool:
    roles = reading.roles
    said = "observer" in roles if {"observer", "stimulus"} & set(roles) else None
    key = roles.get("observer", roles.get("stimulus", table.columns[0]))
    rows = filled(table[key][:200])
    headings = [name for name in table if name != key and name not in roles.values()]
    headings = [name for name in headings if not _names.cannot_be_stimulus(name)]
    if said is None and header_key(key) in ("student", "person", "pid"):
        return True
    if said is None and is_form(table) and not _mostly(headings, _names.sounds_like_observer):
        return True
    if said is None and not _mostly(headings, _names.sounds_like_stimulus):
        if _names.names_stimuli(key):
            return False
        if _mostly(rows, _SUBJECT_OR_STIMULUS.fullmatch) and not _mostly(headings, _names.sounds_like_observer):
            raise reading.refuse(
                f"names such as {rows[0]} can be stimuli or observers. If the rows are stimuli give --layout wide, "
                "and if observers --layout observer_rows."
            )
    # File names settle it. Names such as s1 and q1 only lean one way.
    for for_rows, for_columns in (
        (_mostly(headings, _names.is_picture), _mostly(rows, _names.is_picture)),
        (
            _mostly(headings, _names.sounds_like_stimulus) or _mostly(rows, _names.sounds_like_observer),
            _mostly(rows, _names.sounds_like_stimulus) or _mostly(headings, _names.sounds_like_observer),
        ),
    ):
        if for_rows != for_columns and said is None:
            return for_rows
        if for_rows != for_columns and for_rows != said and not reading.options.columns:
            raise reading.refuse(
                f"the heading {key} and the names under and beside it disagree on what the rows are. If they are "
                "stimuli give --layout wide, and if observers --layout observer_rows."
            )
        if said is not None:
            return said
    if not _mostly(headings, _names.sounds_like_observer):
        reading.remarks.append(
            "That the rows are stimuli is a guess; if they are observers give --layout observer_rows."
        )
    return False


def _column_of_names(table: pd.DataFrame, chosen: list[str], by_observer: bool, reading: Reading) -> str | None:
    """The column that names the rows, if any does."""
    free = [name for name in table if name not in reading.roles.values() and name not in chosen]
    if by_observer and is_form(table):
        known = (name for key in _IDENTITIES for name in free if header_key(name) == key)
        return next((name for name in known if len(filled(table[name])) == len(table)), None)
    if not by_observer and (pictures := [n for n in free if _mostly(filled(table[n][:50]), _names.is_picture)]):
        return pictures[0]
    if not free:
        return None
    first, cells = free[0], filled(table[free[0]])
    if not all(map(is_number, cells)):
        like_the_rest = first in _names.numbered_series(free) or _names.is_picture(first)
        return None if like_the_rest and _mostly(cells, lambda cell: is_number(cell) or is_label(cell)) else first
    values = pd.Series([float(cell.replace(",", ".")) for cell in cells])
    in_order = len(values) == len(table) and values.is_monotonic_increasing
    if first in _names.numbered_series(free) or _names.is_picture(first):
        counted = in_order and len(values) > 2 and (values.diff()[1:] == 1).all()
        if first == "column_1" and counted and not chosen:
            raise reading.refuse(
                "its first column counts up, so it can be votes or names. If names, give --column "
                f"{'observer' if by_observer else 'stimulus'}=column_1; if votes, --votes '*'."
            )
        return None
    if chosen or header_key(first) in (*_IDENTITIES, "no", "nr", "index", "condition", "column_1"):
        return first
    if in_order or (len(values) == len(table) and values.min() > 10):
        warn(f"{reading.source}: taking the numbers under {first!r} as names. If they are votes, give --votes '*'.")
        return first
    raise reading.refuse(
        f"the numbers under {first} can be votes or names. If names, give --column stimulus={first} or --column "
        f"observer={first}; if votes, --votes '*'. For a long table give {LONG_ADVICE}."
    )


def _without_summary_rows(table: pd.DataFrame, key: str, reading: Reading) -> pd.DataFrame:
    """Only rows at the foot are taken for summaries: further up, SD is somebody's initials."""
    names = as_text(table[key])
    extremes = _names.extremes(names[-200:])
    is_summary = names[-200:].map(lambda name: _names.is_summary(name) or name in extremes).astype(bool)
    foot = is_summary[::-1].cummin()
    foot |= names[-200:].str.lower().isin(["mos", "mean", "average", "total"])
    for row in foot.index[foot]:
        warn(f"{reading.source}, row {row}: {names[row]!r} looks like a summary, and is left out.")
    about = names.index[names.map(_names.is_about_observers).astype(bool)]
    for row in about:
        warn(f"{reading.source}, row {row}: {names[row]!r} seems to describe the observers, and is left out.")
    return table.drop(index=[*foot.index[foot], *about])


def _is_index(name: str, table: pd.DataFrame) -> bool:
    """The row numbers that pandas and R save, under no heading."""
    return header_key(name) in ("unnamed:_0", "#", "column_1") and "column_2" not in table


def _vote_columns(names: list[str], by_observer: bool, reading: Reading) -> list[str]:
    extremes = _names.extremes(names)
    names = [name for name in names if name not in extremes]
    if not by_observer:
        observers = _names.without_settings([name for name in names if not _names.cannot_be_observer(name)])
        observers += _names.people_despite_headings(names, observers)
        return [name for name in names if name in observers]
    wording = {name: reading.questions.get(name, name) for name in names}
    names = [
        name for name in names if not (_names.cannot_be_stimulus(name) or _names.cannot_be_stimulus(wording[name]))
    ]
    pictures = [name for name in names if _names.is_picture(wording[name])]
    return pictures if len(pictures) >= max(2, len(names) / 2) else names
