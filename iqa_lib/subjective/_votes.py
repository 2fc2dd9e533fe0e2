"""Votes as one tidy table, from whatever shape they were saved in."""

import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError, unknown, warn
from .._files import write_atomically
from .._readers.votes import FORMAT, LAYOUTS, VERSION, Options, tidy_votes
from .._text import to_csv
from .._types import PathLike
from ..databases._table import evidence_of

STORED_COLUMNS = (
    "format",
    "protocol",
    "observer",
    "trial",
    "sitting",
    "question",
    "stimulus",
    "other",
    "reference",
    "scene",
    "position",
    "repeat",
    "score",
    "seconds",
    "time",
    "evidence",
)
Source: TypeAlias = PathLike | pd.DataFrame


def read_votes(
    source: Source | Iterable[Source],
    *,
    columns: Mapping[str, str] | None = None,
    layout: str | None = None,
    header: bool | None = None,
    vote_columns: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    labels: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Read and merge votes: a file, a DataFrame, a folder of a whole class's files, or several of these.

    ``attrs["read_as"]`` says which layout was found, and which columns were taken for what. A table that speaks
    against that reading is refused. Empty scores and rows marked is_training are left out, and a vote of the
    widget's that is in two files counts once. docs/studies.md lists the layouts and exports.

    Parameters
    ----------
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

    Examples
    --------
    >>> wide = pd.DataFrame({"image": ["a", "b"], "o1": [5, 2], "o2": [4, None]})
    >>> read_votes(wide)[["observer", "stimulus", "score"]].values.tolist()
    [['o1', 'a', 5.0], ['o1', 'b', 2.0], ['o2', 'a', 4.0]]
    """
    layout = layout and layout.replace("-", "_")
    if layout and layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    chosen, ignored = ([names] if isinstance(names, str) else names for names in (vote_columns, ignore))
    options = Options(columns or {}, layout, header, chosen, ignored, where or {}, labels or {})
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    items = [item for given in sources for item in _files_or_table(given)]
    tables, read_alike = [], defaultdict(list)
    for item in items:
        table, read_as = tidy_votes(item, options, one_of_many=len(items) > 1)
        tables.append(table)
        read_alike[read_as].append(str(item) if isinstance(item, Path) else "The table")
    if not any(map(len, tables)):
        place = ", ".join(str(given) for given in sources if not isinstance(given, pd.DataFrame)) or "The input"
        raise IQAError(f"{place}: holds no votes. Give a CSV or xlsx file of votes, or a folder of them.")
    _doubt_files([(item, table) for item, table in zip(items, tables) if isinstance(item, Path) and len(table)])
    votes = pd.concat(tables, ignore_index=True)
    for column in set(votes) - {"score", "trial", "sitting", "repeat", "seconds", "is_reference"}:
        votes[column] = votes[column].fillna("")
    if {"format", "time", "trial", "question"} <= set(votes):
        ours, vote = votes["format"] != "", ["protocol", "observer", "trial", "question", "stimulus"]
        votes = votes[~(ours & votes.duplicated([*vote, "time", "score"]))].reset_index(drop=True)
        clashes = votes[(votes["format"] != "") & votes.duplicated(vote)]
        if len(clashes):
            warn(f"Two runs use the observer name {clashes['observer'].iloc[0]!r}, and count as one person's votes.")
    for column in {"stimulus", "scene"} & set(votes):
        _doubt_spellings(votes[column])
    lines = [f"{first}{f' and {len(more)} more' if more else ''}: {how}" for how, (first, *more) in read_alike.items()]
    votes.attrs = {"read_as": "\n".join(lines)}
    return votes.drop(columns="format", errors="ignore")


def write_votes(votes: pd.DataFrame, path: PathLike) -> None:
    """Save a tidy table of votes, such as a class's merged files or a simulation, in the widget's format."""
    write_atomically(path, to_csv(votes.assign(format=f"{FORMAT}/{VERSION}")).encode("utf-8-sig"))


def _doubt_files(files: list[tuple[Path, pd.DataFrame]]) -> None:
    """Signs that only show when several files are side by side."""
    files = [(path, table) for path, table in files if "format" not in table]
    if len(files) < 2:
        return
    observers = {name for _, table in files for name in table["observer"].unique()}
    holders = Counter(name for _, table in files for name in table["stimulus"].unique())
    if max(holders.values()) == 1:
        return
    if len(observers) == 1:
        name = observers.pop()
        warn(f"All files count as one observer, {name!r}. If that heads the votes, give --column score={name}.")
    for path, table in files:
        if all(holders[name] == 1 for name in table["stimulus"].unique()):
            return warn(f"{path}: shares no stimulus with the other files. If it holds no votes, move it away.")


def _doubt_spellings(names: pd.Series) -> None:
    spellings: dict[str, str] = {}
    for name in map(str, names.unique()):
        earlier = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)
        if earlier != name:
            return warn(
                f"The {names.name} names {earlier!a} and {name!a} count as two. If they are one, spell it one way."
            )


def _files_or_table(source: Source) -> Sequence[Path | pd.DataFrame]:
    if isinstance(source, pd.DataFrame):
        named_index = source.index.name is not None or source.index.dtype.kind == "O"
        return [source.reset_index() if named_index else source.reset_index(drop=True)]
    path = Path(source)
    if not path.is_dir():
        return [path]
    hidden = (".", "~$", "__MACOSX")
    files = sorted(f for f in path.rglob("*") if not any(part.startswith(hidden) for part in f.relative_to(path).parts))
    tables = [file for file in files if file.suffix.lower() in (".csv", ".xlsx", ".tsv")]
    return tables or [file for file in files if file.suffix.lower() == ".json"]


def one_question(votes: Source, question: str | None) -> pd.DataFrame:
    """Tidy votes that answer a single question."""
    tidy = isinstance(votes, pd.DataFrame) and {"observer", "stimulus", "score", "evidence"} <= set(votes)
    table: pd.DataFrame = votes if tidy else read_votes(votes)
    if tidy and not np.isfinite(table["score"].to_numpy(float)).all():
        table = read_votes(table)
    asked = list(table["question"].unique()) if "question" in table else []
    if question is None and len(asked) > 1:
        raise IQAError(
            f"The votes answer several questions: {', '.join(asked)}. Choose one (question=, or --question)."
        )
    if question is not None and question not in asked:
        raise unknown("question", question, asked)
    if table.empty:
        raise IQAError("There are no votes to analyse. Check the selection.")
    return table if question is None else table[table["question"] == question]


def ratings(votes: Source, question: str | None) -> pd.DataFrame:
    """The votes on one question. A name that occurs in several scenes becomes scene/name."""
    table = one_question(votes, question)
    if "scene" not in table:
        return table
    placed = table[["scene", "stimulus"]].drop_duplicates().dropna()
    placed = placed[placed["scene"] != ""]
    shared = placed["stimulus"][placed["stimulus"].duplicated()]
    if shared.empty:
        return table
    prefix = table["scene"].astype(str) + "/"
    columns = [table[name] for name in ("stimulus", "reference") if name in table]
    return table.assign(**{names.name: names.mask(names.isin(shared), prefix + names.astype(str)) for names in columns})


def vote_evidence(votes: pd.DataFrame) -> str:
    return evidence_of(pd.DataFrame({"evidence": votes["evidence"].unique()}).replace("", "human"))
