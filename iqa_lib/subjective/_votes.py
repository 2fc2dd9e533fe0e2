"""Votes as one tidy table, from whatever shape they were saved in."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._errors import IQAError, unknown, warn
from .._files import write_atomically
from .._tables import check_format, header_key, name_columns, read_table, require_text, to_numbers
from .._text import to_csv
from .._types import PathLike
from ..databases._table import evidence_of

FORMAT, VERSION = "iqa-votes", 1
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
_ALIASES = {
    "observer": ("tester_id", "subject", "participant", "rater", "user", "observer_id", "subject_id", "worker"),
    "stimulus": ("image", "image_name", "file", "filename", "pvs", "pvs_id", "video", "winner", "condition_a"),
    "other": ("loser", "condition_b"),
    "score": ("rating", "vote", "grade", "is_a_selected"),
    "scene": ("content", "src_id"),
    **dict.fromkeys(("is_training", "is_reference", *STORED_COLUMNS[:2], "trial", "question", "reference"), ()),
    **dict.fromkeys(("sitting", "position", "repeat", "seconds", "time", "evidence"), ()),
}
_KNOWN = {*_ALIASES, *(alias for aliases in _ALIASES.values() for alias in aliases)}
_SUMMARIES = {"mos", "dmos", "mean", "average", "median", "ci", "ci95", "std", "sd", "se", "var", "n", "count"}
_SUMMARIES |= {"total", "sum", "remark", "remarks", "comment", "comments", "notes"}
_TRUTH = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0, "": 0}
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
    tables = [_tidy(table, columns or {}) for item in sources for table in _tables(item, columns or {})]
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
    known = _KNOWN | set(map(header_key, columns.values()))
    return [
        _live_release_1(file) if "subjectscores" in file.name.lower() else read_table(file, known) for file in files
    ]


def _live_release_1(path: Path) -> pd.DataFrame:
    """No header, a column for each observer, and 0 for a skipped image. A change of width starts another study."""
    rows = []
    try:
        for words in map(str.split, path.read_text(encoding="latin-1").splitlines()):
            names, scores = ([word for word in words if word.endswith(".bmp") == wanted] for wanted in (True, False))
            study = f"{path.stem} of {len(scores)}"
            rows += [(f"{study}: {k + 1}", names[-1], float(score)) for k, score in enumerate(scores) if float(score)]
    except (OSError, ValueError, IndexError) as error:
        raise IQAError(f"{path}: cannot be read as raw scores of LIVE Release 1 ({error}). Check the file.") from error
    return pd.DataFrame(rows, columns=["observer", "stimulus", "score"])


def _tidy(table: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    source, headers = table.attrs.get("source", "The table"), set(map(header_key, table.columns))
    for standard, own in columns.items():
        if standard not in _ALIASES:
            raise unknown("column of votes", standard, _ALIASES)
        if header_key(own) not in headers:
            raise unknown(f"column in {source}:", own, map(str, table.columns))
    chosen = {
        column: standard
        for standard, own in columns.items()
        for column in table
        if header_key(column) == header_key(own)
    }
    votes = name_columns(
        table.drop(columns=[c for c in columns if c in table and c not in chosen]).rename(columns=chosen), _ALIASES
    )
    check_format(votes, FORMAT, VERSION)
    if "winner" in headers and "score" not in votes:
        votes["score"] = 1.0
    if "other" in votes and "observer" not in votes:
        votes["observer"] = "unknown"
    if "score" not in votes and not {"observer", "stimulus"} <= set(votes):
        votes = _from_wide(votes, source)
    missing = [name for name in ("observer", "stimulus", "score") if name not in votes]
    if missing:
        raise IQAError(
            f"{source}: no column is named {missing[0]} (found: {', '.join(map(str, table.columns))}). "
            f"Rename it, or say which it is with --column {missing[0]}=NAME."
        )
    votes = votes[[column for column in votes if column in _ALIASES]]
    if "is_training" in votes:
        votes = votes[~_flags(votes.pop("is_training"), source)]
    for column in {"score", "trial", "sitting", "repeat", "seconds"} & set(votes) if "format" in votes else ["score"]:
        votes[column] = to_numbers(votes[column])
    votes = votes[votes["score"].notna()]
    if "is_reference" in votes:
        votes["is_reference"] = _flags(votes["is_reference"], source)
    names = {column: require_text(votes, column) for column in ("observer", "stimulus")}
    return votes.assign(**names, evidence=votes.get("evidence", "human"))


def _from_wide(table: pd.DataFrame, source: str) -> pd.DataFrame:
    rows_are, columns_are = ("observer", "stimulus") if "observer" in table else ("stimulus", "observer")
    if rows_are not in table:
        if table.iloc[:, 0].astype(str).str.fullmatch(r"[\d.,]+").all():
            warn(f"{source}: taking the numbers under {table.columns[0]!r} as names. If they are, call it stimulus.")
        table = table.rename(columns={table.columns[0]: rows_are})
    if len(table) and header_key(table[rows_are].iloc[-1]) in _SUMMARIES:
        warn(f"{source}, row {table.index[-1]}: {table[rows_are].iloc[-1]!r} looks like a summary, and is left out.")
        table = table[:-1]
    voters = [column for column in table if column not in _ALIASES and header_key(column) not in _SUMMARIES]
    if not voters:
        raise IQAError(
            f"{source}: holds no column of votes. Give observer, stimulus and score, or a column an observer."
        )
    table = table.assign(**{rows_are: require_text(table, rows_are)}).rename(columns=str)
    numbers = {str(voter): to_numbers(table[str(voter)]) for voter in voters}
    table = pd.concat([table[[column for column in table if column in _ALIASES]], pd.DataFrame(numbers)], axis=1)
    return table.melt([column for column in table if column in _ALIASES], var_name=columns_are, value_name="score")


def _flags(column: pd.Series, source: str) -> pd.Series:
    flags = column.astype(str).str.lower().map(_TRUTH)
    if flags.isna().any():
        row = flags.isna().idxmax()
        raise IQAError(f"{source}, row {row}: {column.name} is {column[row]!r}. Write true or false, or 1 or 0.")
    return flags.astype(bool)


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
