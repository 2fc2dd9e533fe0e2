"""A study's files of votes as one table, with what was noted about each observer."""

import json
import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError, unknown, warn
from .._types import PathLike
from .votes import LAYOUTS, tidy_votes
from .votes.copies import doubt_edited_copies, repeated_exports, with_codes_apart
from .votes.digests import require_same_images
from .votes.own import VIEWING
from .votes.reading import VoteReading

VoteSource: TypeAlias = PathLike | pd.DataFrame
_NOTES = ".notes.json"


def read_votes(
    source: VoteSource | Iterable[VoteSource],
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    header: bool | None = None,
    vote_columns: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    labels: Mapping[str, float] | None = None,
    everyone: bool = False,
) -> pd.DataFrame:
    """Read and merge votes, in any of the layouts and exports that docs/studies.md lists.

    A table that only looks odd is read with a warning, and one that speaks against its reading is refused. Empty
    scores and rows marked is_training are left out. A study's vote that is in two files counts once, also where one
    of them is an anonymous export.

    Parameters
    ----------
    source
        A CSV, xlsx or JSON file, a DataFrame, a folder of a whole class's files, or several of these.
    columns
        The table's own name for a column, such as ``{"observer": "Kürzel"}``.
    layout
        What a row is: "long" (a vote), "wide" (a stimulus), "observer_rows" (an observer) or "pairs" (a choice).
    header
        Whether a file has one. Without it the columns are column_1, column_2 and so on.
    vote_columns, ignore
        The columns that hold a wide table's votes, and columns to leave out. In a name, * stands for anything.
    where
        Keep only the rows with these values, such as ``{"task": "rating"}``.
    labels
        The number that each answer stands for, such as ``{"Awful": 1, "Fine": 2}``.
    everyone
        Also read the observers whom a study's teacher left out, and give the reason under `left_out`. By default
        they stay out, with a warning that names them.

    Returns
    -------
    pandas.DataFrame
        A row for each vote: observer, stimulus, score and evidence, and what else is known, such as scene, question
        or a pair's other stimulus. ``attrs["read_as"]`` says which columns were taken for what.

    Examples
    --------
    >>> wide = pd.DataFrame({"image": ["a", "b"], "o1": [5, 2], "o2": [4, None]})
    >>> read_votes(wide)[["observer", "stimulus", "score"]].values.tolist()
    [['o1', 'a', 5.0], ['o1', 'b', 2.0], ['o2', 'a', 4.0]]
    """
    layout = layout and layout.replace("-", "_")
    if layout and layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    if not all(isinstance(given or {}, Mapping) for given in (columns, where, labels)):
        raise IQAError("columns, where and labels are dictionaries, such as columns={'observer': 'Rater'}.")
    chosen, ignored = ([names] if isinstance(names, str) else names for names in (vote_columns, ignore))
    options = VoteReading(columns or {}, layout, header, chosen, ignored, where or {}, labels or {})
    is_several = isinstance(source, Iterable) and not isinstance(source, str | pd.DataFrame | Mapping)
    sources: list[Any] = list(source) if is_several else [source]  # type: ignore[arg-type]
    items = [item for given in sources for item in _files_or_table(given)]
    tables, readings, foreign = [], [], {}
    for item in items:
        name = str(item) if isinstance(item, Path) else item.attrs.get("source", "The table")
        author = item.with_suffix("").as_posix() if isinstance(item, Path) and len(items) > 1 else ""
        table, read_as = tidy_votes(item, replace(options, source=name, author=author))
        if isinstance(item, Path) and "trial" in table and (notes := read_notes(item)):
            table = with_notes(table, dict.fromkeys(table["observer"].unique(), notes))
        elif author and len(table) and "format" not in table:
            foreign[name] = table
        tables.append((name, table))
        readings.append(read_as)
    if not any(len(table) for _, table in tables):
        place = ", ".join(str(given) for given in sources if not isinstance(given, pd.DataFrame)) or "The input"
        raise IQAError(f"{place}: holds no votes. Give a CSV or xlsx file of votes, or a folder of them.")
    _doubt_files(foreign)
    repeated = repeated_exports(tables)
    kept = [k for k in range(len(tables)) if k not in repeated]
    require_same_images((item, tables[k][1]) for k in kept if isinstance(item := items[k], Path))
    doubt_edited_copies([tables[k] for k in kept])
    votes = pd.concat(with_codes_apart([tables[k] for k in kept]), ignore_index=True)
    for column in set(votes) - {"score", "trial", "sitting", "repeat", "seconds", "is_reference"}:
        votes[column] = votes[column].fillna("")
    if "left_out" in votes and not everyone:
        votes = _without_the_left_out(votes)
    if {"format", "protocol", "time", "trial", "question"} <= set(votes):
        votes = _checked_as_a_study(votes)
    for column in {"stimulus", "scene"} & set(votes):
        _doubt_spellings(votes[column])
    read_alike = defaultdict(list)
    for k in kept:
        read_alike[readings[k]].append(tables[k][0])
    lines = [f"{first}{f' and {len(more)} more' if more else ''}: {how}" for how, (first, *more) in read_alike.items()]
    votes.attrs = {"read_as": "\n".join(lines)}
    return votes.drop(columns="format", errors="ignore").reset_index(drop=True)


def notes_file(vote_file: Path) -> Path:
    return vote_file.with_suffix(_NOTES)


def read_notes(vote_file: Path) -> dict[str, Any]:
    """An observer's consent, their displays by the first trial of each, and why the teacher left them out."""
    path = notes_file(vote_file)
    try:
        return {**json.loads(path.read_bytes())} if path.exists() else {}
    except (ValueError, TypeError) as error:
        raise IQAError(f"{path}: is damaged. Restore it; without it, an observer who was left out counts.") from error


def with_notes(votes: pd.DataFrame, notes: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Each vote with the display that it was cast on, and with the reason for leaving its observer out."""
    columns = np.full((len(votes), len(VIEWING) + 1), "", dtype=object)
    for observer, rows in votes.groupby("observer").indices.items():
        displays: list[dict[str, Any]] = notes[observer].get("displays", [])
        current = np.searchsorted([seen["trial"] for seen in displays], votes["trial"].to_numpy()[rows], side="right")
        known = np.array([[str(seen.get(name, "")) for name in VIEWING] for seen in [{}, *displays]], dtype=object)
        columns[rows, :-1], columns[rows, -1] = known[current], notes[observer].get("left_out", "")
    return votes.assign(**dict(zip([*VIEWING, "left_out"], columns.T)))


def _files_or_table(source: VoteSource) -> Sequence[Path | pd.DataFrame]:
    if isinstance(source, pd.DataFrame):
        named_index = source.index.name is not None or source.index.dtype.kind == "O"
        return [source.reset_index() if named_index else source.reset_index(drop=True)]
    if not isinstance(source, str | os.PathLike):
        raise IQAError(
            "Votes are a file, a folder or a DataFrame, since bare numbers do not say what they are. For ratings with "
            "a row for each stimulus, give read_votes(pd.DataFrame(matrix), layout='wide'). For wins, give a DataFrame "
            "with the columns winner, loser and count."
        )
    path = Path(source)
    if not path.is_dir():
        return [path]
    hidden = (".", "~$", "__MACOSX")
    files = sorted(f for f in path.rglob("*") if not any(part.startswith(hidden) for part in f.relative_to(path).parts))
    tables = [file for file in files if file.suffix.lower() in (".csv", ".xlsx", ".tsv")]
    return tables or [file for file in files if file.suffix.lower() == ".json" and not file.name.endswith(_NOTES)]


def _without_the_left_out(votes: pd.DataFrame) -> pd.DataFrame:
    """The mark on one file also holds for a copy of the same votes in another."""
    marked = votes[votes["left_out"] != ""]
    key = [name for name in ("observer", "protocol", "time") if name in votes]
    is_out = pd.MultiIndex.from_frame(votes[key]).isin(pd.MultiIndex.from_frame(marked[key]))
    who = ", ".join((marked["observer"] + " (" + marked["left_out"] + ")").unique())
    advice = "--everyone, or everyone=True, reads their votes too."
    if is_out.all():
        raise IQAError(f"The teacher left out every observer: {who}. {advice}")
    if who:
        warn(f"Left out by the teacher: {who}. {advice}")
    return votes[~is_out].drop(columns="left_out")


def _checked_as_a_study(votes: pd.DataFrame) -> pd.DataFrame:
    vote = ["protocol", "observer", "trial", "question", "stimulus"]
    votes = votes[(votes["format"] == "") | ~votes.duplicated([*vote, "time", "score"])]
    ours = votes[votes["format"] != ""]
    if twice := list(ours["observer"][ours.duplicated(vote)]):
        warn(f"Two runs use the observer name {twice[0]!r}, and count as one person's votes.")
    return votes


def _doubt_files(tables: dict[str, pd.DataFrame]) -> None:
    """Signs that only show when several files are side by side."""
    observers = {name for table in tables.values() for name in table["observer"].unique()}
    holders = Counter(name for table in tables.values() for name in table["stimulus"].unique())
    if max(holders.values(), default=1) == 1:
        return
    if len(observers) == 1:
        name = observers.pop()
        warn(f"All files count as one observer, {name!r}. If that heads the votes, give --column score={name}.")
    for path, table in tables.items():
        if all(holders[name] == 1 for name in table["stimulus"].unique()):
            warn(f"{path}: shares no stimulus with the other files. If it holds no votes, move it away.")
            return


def _doubt_spellings(names: pd.Series) -> None:
    spellings: dict[str, str] = {}
    for name in map(str, names.unique()):
        earlier = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
        if earlier != name:
            warn(f"The names {earlier!a} and {name!a} count as two. If they are one, spell it one way.")
            return
