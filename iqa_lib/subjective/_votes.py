"""Votes as one tidy table, from whatever shape they were saved in."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError, unknown, warn
from .._files import write_atomically
from .._tables import header_key, read_table
from .._text import to_csv
from .._types import PathLike
from ..databases._table import evidence_of
from ._vote_layouts import FORMAT, KNOWN_HEADERS, VERSION, read_live_release_1, tidy_votes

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


def read_votes(source: Source | Iterable[Source], *, columns: Mapping[str, str] | None = None) -> pd.DataFrame:
    """Read and merge votes: a file, a DataFrame, a folder of a whole class's files, or several of these.

    A long table has a row for each vote, with the columns observer, stimulus and score, or a usual synonym. A
    wide one has a row for each stimulus and a column for each observer. Pair votes have winner and loser; or
    stimulus, other, and a score of 1 if `stimulus` was chosen and 0 if not. Empty scores and rows marked
    is_training are left out, and a vote of the widget's that is in two files counts once.

    Parameters
    ----------
    columns
        The table's own name for a column, such as ``{"observer": "Kürzel"}``.

    Examples
    --------
    >>> wide = pd.DataFrame({"image": ["a", "b"], "o1": [5, 2], "o2": [4, None]})
    >>> read_votes(wide)[["observer", "stimulus", "score"]].values.tolist()
    [['o1', 'a', 5.0], ['o1', 'b', 2.0], ['o2', 'a', 4.0]]
    """
    sources = [source] if isinstance(source, str | os.PathLike | pd.DataFrame) else list(source)
    tables = [tidy_votes(table, columns or {}) for item in sources for table in _tables(item, columns or {})]
    if not any(map(len, tables)):
        place = source if isinstance(source, str | os.PathLike) else "The input"
        raise IQAError(f"{place}: holds no votes. Give a CSV or xlsx file of votes, or a folder of them.")
    votes = pd.concat(tables, ignore_index=True)
    for column in set(votes) - {"score", "trial", "sitting", "repeat", "seconds", "is_reference"}:
        votes[column] = votes[column].fillna("")
    if {"format", "time", "trial", "question"} <= set(votes):
        ours, vote = votes["format"] != "", ["protocol", "observer", "trial", "question", "stimulus"]
        votes = votes[~(ours & votes.duplicated([*vote, "time", "score"]))].reset_index(drop=True)
        clashes = votes[(votes["format"] != "") & votes.duplicated(vote)]
        if len(clashes):
            warn(f"Two runs use the observer name {clashes['observer'].iloc[0]!r}, and count as one person's votes.")
    votes.attrs = {}
    return votes.drop(columns="format", errors="ignore")


def write_votes(votes: pd.DataFrame, path: PathLike) -> None:
    """Save a tidy table of votes, such as a class's merged files or a simulation, in the widget's format."""
    write_atomically(path, to_csv(votes.assign(format=f"{FORMAT}/{VERSION}")).encode("utf-8-sig"))


def _tables(source: Source, columns: Mapping[str, str]) -> list[pd.DataFrame]:
    if isinstance(source, pd.DataFrame):
        named_index = source.index.name is not None or source.index.dtype.kind == "O"
        return [source.reset_index() if named_index else source.reset_index(drop=True)]
    path = Path(source)
    files = [path]
    if path.is_dir():
        files = sorted(file for file in path.rglob("*") if file.suffix.lower() in (".csv", ".xlsx", ".tsv"))
        files = [file for file in files if not file.name.startswith((".", "~$"))]
    known = KNOWN_HEADERS | set(map(header_key, columns.values()))
    return [
        read_live_release_1(file) if "subjectscores" in file.name.lower() else read_table(file, known) for file in files
    ]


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


def vote_evidence(votes: pd.DataFrame) -> str:
    return evidence_of(pd.DataFrame({"evidence": votes["evidence"].unique()}).replace("", "human"))
